// Views and sequences, and what all definitions share.
#include "frontend/define/Definer.h"

#include "frontend/syntax/Parser.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/security/Grants.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

bool isNameFree(const QualifiedName &name, SourceRange range, const Catalog &catalog,
                Diagnostics &diagnostics, bool quietly) {
  auto isNamesake = [&](const TableFunction &system) {
    return equalsIgnoringCase(system.fullName(), name.toString());
  };
  if (!catalog.hasRelation(name) && std::ranges::none_of(systemTables(), isNamesake))
    return true;
  if (!quietly)
    diagnostics.error(range, sqlstate::duplicateTable, "there is already a {} '{}'",
                      catalog.find<View>(name, {})       ? "view"
                      : catalog.find<Sequence>(name, {}) ? "sequence"
                                                         : "table",
                      name.toString());
  return false;
}

namespace definitions {

StoredText Definer::textOf(SourceRange range) const {
  const StoredText &source = diagnostics.source;
  Place place = Place::of(source, range);
  return {source.text.substr(range.begin, range.end - range.begin),
          source.qualifier,
          usesCEscapesAt(source, range.begin),
          source.file,
          place.line,
          place.column,
          author()};
}

StoredText Definer::source() const {
  StoredText whole = diagnostics.source;
  whole.author = author();
  return whole;
}

Identity Definer::bindCounter(const ast::OptionList &options) const {
  Identity counter;
  for (const ast::Option &option : options) {
    std::string name = lowerCase(option.name.text);
    Value number = settingOf(option.value);
    if (name != "start" && name != "increment")
      diagnostics
          .error(option.name.range, sqlstate::notSupported, "the option '{}' is not supported",
                 option.name.text)
          .hint = "the options are START WITH and INCREMENT BY";
    else if (number.kind() != Kind::Integer || (name == "increment" && number.asInteger() == 0))
      diagnostics.error(option.value->range, sqlstate::invalidArgument, "{} takes an integer{}",
                        upperCase(name), name == "start" ? "" : " other than 0");
    else
      (name == "start" ? counter.start : counter.increment) = number.asInteger();
  }
  return counter;
}

TablePtr Definer::bindLocalTable(const ast::Path &path) const {
  TablePtr table = bindTable(path, catalog, diagnostics);
  if (!table || !table->remote)
    return table;
  diagnostics
      .error(path.range, sqlstate::notSupported, "'{}' is an attached table", path.toString())
      .hint = "change it at its source, then run ALTER TABLE ... REFRESH";
  return nullptr;
}

static Defined apply(Definer definer, const ast::CreateView &statement) {
  auto [catalog, diagnostics] = definer;
  QualifiedName name = definer.fullName(*statement.name);
  auto replaced = statement.replaces ? catalog.find<View>(name, {}) : nullptr;
  if (!replaced &&
      !isNameFree(name, statement.name->range, catalog, diagnostics, statement.ifNotExists))
    return {};
  definer.actAsOwnerOf(name, replaced ? replaced->id : 0, statement.name->range);
  if (replaced) // So that the new query cannot refer to it.
    catalog.forget(replaced->id);

  View view = statement.procedure
                  ? describeProcedureTable(*statement.procedure, catalog, diagnostics)
                  : View{.columns = describeQuery(*statement.query, catalog, diagnostics)};
  view.id = replaced ? replaced->id : catalog.newId();
  view.name = name;
  view.query =
      definer.textOf(statement.procedure ? statement.procedure->range : statement.query->range);
  if (diagnostics.hasErrors())
    return {};
  if (!statement.columns.empty() && statement.columns.size() != view.columns.size()) {
    diagnostics.error({statement.columns.front().range.begin, statement.columns.back().range.end},
                      sqlstate::wrongValueCount, "{} for {}",
                      counted(statement.columns.size(), "name"),
                      counted(view.columns.size(), "column"));
    return {};
  }
  for (size_t i = 0; i < view.columns.size(); ++i) {
    view.queryColumns.push_back(view.columns[i].name);
    ast::Name column = statement.columns.empty()
                           ? ast::Name{view.columns[i].name, statement.name->range}
                           : statement.columns[i];
    view.columns[i].name = column.text;
    if (std::any_of(view.columns.data(), &view.columns[i], [&](const Column &earlier) {
          return equalsIgnoringCase(earlier.name, column.text);
        }))
      diagnostics
          .error(column.range, sqlstate::duplicateColumn, "the view has two columns named '{}'",
                 column.text)
          .hint = "rename one with AS";
  }
  catalog.put(std::make_shared<const View>(view));
  return {view.id};
}

static Defined apply(Definer definer, const ast::CreateSequence &statement) {
  QualifiedName name = definer.fullName(*statement.name);
  if (!isNameFree(name, statement.name->range, definer.catalog, definer.diagnostics,
                  statement.ifNotExists))
    return {};
  Identity counter = definer.bindCounter(statement.options);
  ObjectId id = definer.catalog.newId();
  definer.catalog.put(std::make_shared<const Sequence>(
      Sequence{id, name, counter.start, counter.increment, definer.ownerFor(name)}));
  return {id};
}

} // namespace definitions

Defined define(const ast::Statement &statement, Catalog &catalog, Diagnostics &diagnostics) {
  definitions::Definer definer{catalog, diagnostics};
  UserId author = diagnostics.author;
  Defined defined = std::visit(
      [&](const auto &node) -> Defined {
        if constexpr (requires { definitions::apply(definer, node); })
          return definitions::apply(definer, node);
        else
          invariantBroken("the statement defines nothing");
      },
      statement.node);
  diagnostics.author = author;
  if (!diagnostics.hasErrors())
    dropStalePermissions(catalog);
  return defined;
}

} // namespace tutti
