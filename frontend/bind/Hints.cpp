// Oracle's hints, in a comment after SELECT. They steer what goes to the data sources.
#include "frontend/bind/Binding.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

static void sealTopJoin(ir::Rel &rel) {
  if (auto *join = rel.as<ir::Join>())
    join->isSealed = true;
  else if (rel.inputs.size() == 1)
    sealTopJoin(rel.inputs[0]);
}

static void forEachAttached(ir::Rel &root,
                            FunctionRef<void(const DataSource &, ir::Scan &)> visit) {
  walkRels(root, [&](ir::Rel &rel) {
    if (const auto *remote = rel.as<ir::Remote>())
      visit(*remote->source, *rel.inputs[0].as<ir::Scan>());
  });
}

/// The join runs at that site, as far as sending it keys can do that. Without one it runs here.
static void driveFrom(ir::Rel &from, std::optional<std::string_view> site) {
  sealTopJoin(from);
  forEachAttached(from, [&](const DataSource &source, ir::Scan &scan) {
    bool isThere = site && (site->empty() || equalsIgnoringCase(source.name, *site));
    scan.methodHint = isThere ? ir::JoinMethod::Loop : ir::JoinMethod::Hash;
  });
}

/// The part of FROM that gives just this table's columns.
static ir::Rel *findTable(ir::Rel &from, const Scope &scope, std::string_view name) {
  auto column = std::ranges::find_if(scope.columns, [&](const ScopeColumn &each) {
    return each.table && equalsIgnoringCase(scope.tables[*each.table].name.name, name);
  });
  if (column == scope.columns.end())
    return nullptr;
  ir::VarList others;
  for (const ScopeColumn &each : scope.columns)
    if (each.table && each.table != column->table)
      others.push_back(each.variable);
  ir::Rel *rel = &from;
  while (!rel->inputs.empty() && ir::VarSet(outputsOf(*rel)).intersects(ir::VarSet(others)))
    rel = &rel->inputs[std::ranges::count(outputsOf(rel->inputs[0]), column->variable)
                           ? 0
                           : rel->inputs.size() - 1];
  return rel;
}

void applyHints(Context &context, const ast::HintList &hints, ir::Rel &from, const Scope &scope) {
  for (const ast::Hint &hint : hints) {
    std::string name = lowerCase(hint.name.text);
    if (name == "remote_mapped") {
      driveFrom(from, hint.argument);
      continue;
    }
    ir::Rel *table = hint.argument.empty() ? &from : findTable(from, scope, hint.argument);
    if (name != "no_merge" && name != "driving_site") {
      context.diagnostics.warn(hint.name.range,
                               fmt::format("the hint '{}' is only a comment here", hint.name.text));
    } else if (!table) {
      context.diagnostics.warn(hint.name.range,
                               fmt::format("the query has no table '{}'", hint.argument));
    } else if (name == "no_merge") {
      sealTopJoin(*table);
    } else {
      std::optional<std::string_view> site;
      forEachAttached(*table, [&](const DataSource &source, ir::Scan &) { site = source.name; });
      driveFrom(from, site);
    }
  }
}

} // namespace tutti::bind
