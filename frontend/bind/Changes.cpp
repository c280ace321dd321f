// INSERT, UPDATE and DELETE, on a table or through a view of one table.
#include "frontend/bind/Binding.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

namespace {

class ChangeBinder {
public:
  ChangeBinder(Context &context, const ast::Change &change) : context(context), change(change) {}

  ir::Expr run() {
    rows = bindFrom(context, *change.target, scope, {});
    if (scope.isIncomplete || !findTable())
      return {};
    ir::Modify modify{change.kind, table};
    if (isInsert(change.kind)) {
      rows = bindInsertion(modify);
    } else {
      scan->rowId = modify.rowId = context.function.addVariable("rowid");
      if (change.where)
        rows = filtered(std::move(rows),
                        ir::listOf(bindExpr(context, *change.where, {&scope, "WHERE"})));
      rows = mapped(std::move(rows), bindAssignments(modify));
    }
    uint32_t offset = change.target->range.begin;
    if (change.returning.empty())
      return asExpr({ir::Rel(std::move(modify), std::move(rows))}, ir::QueryMode::Run, offset);

    modify.yieldsRows = true;
    for (ScopeColumn &column : scope.columns) {
      std::optional<uint32_t> position = positionOf(column);
      if (!position)
        context.error(change.target->range, sqlstate::notSupported,
                      "RETURNING needs a view without computed columns");
      column.variable = context.copyOf(column.variable);
      modify.returned.push_back({position.value_or(0), column.variable});
    }
    return asExpr(bindProjection(context, change.returning,
                                 ir::Rel(std::move(modify), std::move(rows)), scope),
                  ir::QueryMode::Emit, offset);
  }

private:
  /// Each row of the target must be one row of one local table.
  bool findTable() {
    ir::Rel *rel = &rows;
    while (rel->as<ir::Filter>() || rel->as<ir::Map>() || rel->as<ir::Sort>())
      rel = rel->inputs.data();
    scan = rel->as<ir::Scan>();
    if (!scan) {
      context.error(change.target->path->range, sqlstate::notSupported, "cannot change '{}': {}",
                    change.target->path->toString(),
                    rel->as<ir::Remote>() ? "attached tables are read-only"
                    : rel->as<ir::Generate>()
                        ? "system tables are read-only"
                        : "a view can be changed only if it shows the rows of one table");
      return false;
    }
    table = scan->table;
    tableColumns = scan->columns;
    return true;
  }

  std::optional<uint32_t> positionOf(const ScopeColumn &column) const {
    auto found = std::ranges::find(tableColumns, column.variable, &ir::TableColumn::variable);
    return found == tableColumns.end() ? std::nullopt : std::optional(found->position);
  }

  /// Adds a column of the target to those that are written. Its variable is left for the caller.
  void addTarget(ir::Modify &modify, const ast::Name &name) {
    std::optional<uint32_t> position;
    auto column = std::ranges::find_if(
        scope.columns, [&](const ScopeColumn &c) { return equalsIgnoringCase(c.name, name.text); });
    if (column == scope.columns.end()) {
      std::vector<std::string> known;
      for (const ScopeColumn &candidate : scope.columns)
        known.push_back(candidate.name);
      suggest(context.error(name.range, sqlstate::unknownColumn, "table '{}' has no column '{}'",
                            change.target->path->toString(), name.text),
              name.text, known);
    } else if (position = positionOf(*column); !position) {
      context.error(name.range, sqlstate::notSupported,
                    "the view computes '{}', so it cannot be set", name.text);
    } else if (std::ranges::count(modify.values, *position, &ir::TableColumn::position)) {
      context.error(name.range, sqlstate::duplicateColumn, "column '{}' is set twice", name.text);
    }
    modify.values.push_back({position.value_or(0), ir::noVariable});
  }

  ir::Expr bindValue(const ast::Expr &value, uint32_t position, const Site &site) {
    if (!value.is(ast::ExprKind::Default))
      return bindExpr(context, value, site);
    return ir::makeBuiltin(builtin("column_default"),
                           ir::listOf(ir::integer(table->id), ir::integer(position)));
  }

  std::vector<ir::Binding> bindAssignments(ir::Modify &modify) {
    std::vector<ir::Binding> values;
    for (const ast::Assignment &assignment : change.assignments) {
      addTarget(modify, assignment.column);
      ir::TableColumn &target = modify.values.back();
      target.variable = context.function.addVariable("new." + assignment.column.text);
      values.push_back(
          {target.variable, bindValue(*assignment.value, target.position, {&scope, "SET"})});
    }
    return values;
  }

  void checkWidth(size_t given, size_t wanted, SourceRange range) {
    if (given != wanted)
      context.error(range, sqlstate::wrongValueCount, "{} for {}", counted(given, "value"),
                    counted(wanted, "column"));
  }

  /// Unlike any other VALUES, this one may say DEFAULT.
  ir::Rel bindRows(const ast::ValueRows &written, ir::Modify &modify) {
    ir::Values values;
    for (ir::TableColumn &target : modify.values)
      values.columns.push_back(
          target.variable = context.function.addVariable(table->columns[target.position].name));
    for (const ast::ExprList *row : written.rows) {
      checkWidth(row->size(), values.columns.size(),
                 {row->front()->range.begin, row->back()->range.end});
      ir::ExprList &bound = values.rows.emplace_back(values.columns.size());
      for (size_t i = 0; i < std::min(row->size(), bound.size()); ++i)
        bound[i] = bindValue(*(*row)[i], modify.values[i].position, {nullptr, "VALUES"});
    }
    return ir::Rel(std::move(values));
  }

  ir::Rel bindInsertion(ir::Modify &modify) {
    if (!change.source)
      return ir::singleRow();
    for (const ast::Name &name : change.columns)
      addTarget(modify, name);
    for (size_t i = 0; change.columns.empty() && i < scope.columns.size(); ++i)
      addTarget(modify, {scope.columns[i].name, change.target->range});

    const ast::Query &source = *change.source;
    const auto *written = std::get_if<ast::ValueRows>(&source.body);
    if (written && source.with.empty() && source.order.empty() && !source.limit && !source.offset &&
        source.options.empty())
      return bindRows(*written, modify);
    BoundQuery query = bindQuery(context, source, nullptr);
    if (!query.isIncomplete)
      checkWidth(query.columns.size(), modify.values.size(), source.range);
    for (size_t i = 0; i < std::min(query.columns.size(), modify.values.size()); ++i)
      modify.values[i].variable = query.columns[i];
    return std::move(query.rel);
  }

  Context &context;
  const ast::Change &change;
  Scope scope;
  ir::Rel rows;
  ir::Scan *scan = nullptr; ///< Inside `rows`, until that is changed.
  TablePtr table;
  std::vector<ir::TableColumn> tableColumns;
};

} // namespace

ir::Expr bindChange(Context &context, const ast::Change &change) {
  ++context.queryDepth;
  ir::Expr bound = ChangeBinder(context, change).run();
  --context.queryDepth;
  return bound;
}

} // namespace tutti::bind
