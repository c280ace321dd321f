// INSERT, UPDATE and DELETE, on a table, through a view of one table, or by a view's triggers.
#include "frontend/bind/Binding.h"
#include "runtime/security/Privileges.h"
#include "runtime/storage/Triggers.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

static ColumnList keyOf(const Table &table) {
  return table.primaryKey() ? table.primaryKey()->columns : ColumnList();
}

ir::Expr keyOfRow(const ir::Scan &scan) {
  ir::Expr key = ir::callBuiltin("vector");
  for (uint32_t position : keyOf(*scan.table))
    key.operands.push_back(ir::variable(scan.columns[position].variable));
  return key;
}

ir::ExprList hasKey(const ir::Scan &scan, const ir::Expr &id) {
  ir::ExprList conditions;
  for (uint32_t position : keyOf(*scan.table)) {
    ir::Expr part = ir::apply(Intrinsic::GetElement, id, ir::integer(std::ssize(conditions)));
    conditions.push_back(ir::apply(
        Intrinsic::Equal, ir::variable(scan.columns[position].variable),
        makeCast(ir::ExprKind::Comparand, std::move(part), scan.table->columns[position].type)));
  }
  return conditions;
}

namespace {

class ChangeBinder {
public:
  ChangeBinder(Context &context, const ast::Change &change) : context(context), change(change) {}

  ir::Expr run() {
    context.target = change.target;
    rows = bindFrom(context, *change.target, change.where, scope, {});
    context.target = nullptr;
    passages = std::exchange(context.passages, {});
    if (auto view = scope.isIncomplete || !change.target->link.text.empty()
                        ? nullptr
                        : findViewWithTriggers())
      return bindForBuiltin("change_view", *view);
    if (const TableFunction *system = scope.isIncomplete ? nullptr : findUpdatableSystemTable()) {
      context.diagnostics.check(change.target->range, requireDba(context.catalog, context.author(),
                                                                 "change a system table"));
      View view;
      for (std::string &name : system->columnNames())
        view.columns.push_back({std::move(name), {}});
      return bindForBuiltin(system->updatedBy, view);
    }
    if (scope.isIncomplete || !findTable())
      return {};
    std::erase_if(passages,
                  [&](const Passage &each) { return each.base != tableColumns[0].variable; });
    refuseToBypassTriggers();
    applyPolicy();
    ir::Expr bound = bindModify();
    if (change.cursor.text.empty())
      return bound;
    return ir::makeExpr(ir::ExprKind::Let, ir::listOf(bindCurrentRow(), std::move(bound)),
                        currentRow);
  }

private:
  /// Only the triggers of the view that is named fire, so nobody may wrap another's in a view.
  void refuseToBypassTriggers() {
    for (const Passage &each : passages)
      if (context.catalog.peek<View>(each.relation) && hasTriggers(each.relation) &&
          !owns(context.catalog, each.authors.back(), each.relation))
        context.error(change.target->range, sqlstate::notSupported,
                      "this would bypass the triggers of '{}'; change that view itself",
                      fullNameOf(context.catalog, each.relation));
  }

  /// Leaves the rows that may be changed, of those that may be read.
  void applyPolicy() {
    if (passages.empty() || (isInsert(change.kind) && change.kind != ChangeKind::InsertReplacing))
      return;
    ir::Rel &scanned = bottomOf(rows);
    scanned = hideRows(
        std::move(scanned),
        bindPolicies(context, *table,
                     change.kind == ChangeKind::Delete ? Privilege::Delete : Privilege::Update,
                     passages[0].authors, passages[0].columns, change.target->range));
    findTable();
    bool hidesRows = false;
    walkRels(rows, [&](const ir::Rel &rel) { hidesRows |= isBarrier(rel); });
    if (hidesRows && isInsert(change.kind))
      context
          .error(change.target->range, sqlstate::notSupported,
                 "INSERT REPLACING might overwrite a row that a policy or a view hides")
          .hint = "use UPDATE and INSERT";
  }

  void authorise(const ir::Modify &modify) {
    if (passages.empty() || context.diagnostics.hasErrors())
      return;
    VarList written;
    for (ir::TableColumn target : modify.values)
      written.push_back(passages[0].columns[target.position]);
    authoriseChange(context, passages, change.kind, written, change.target->range);
  }

  ir::Expr bindModify() {
    ir::Modify modify{.kind = change.kind,
                      .table = table,
                      .source = source,
                      .hasTriggers = mayFireTriggers(
                          context.catalog, table->id,
                          !isInsert(change.kind) || change.kind == ChangeKind::InsertReplacing)};
    if (isInsert(change.kind)) {
      rows = bindInsertion(modify);
    } else {
      identifyRows(modify);
      bindWhere();
      rows = mapped(std::move(rows), bindAssignments(modify));
    }
    authorise(modify);
    if (!passages.empty() && !context.diagnostics.hasErrors())
      rows = checkNewRows(context, modify, passages[0], std::move(rows), change.target->range);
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

  void identifyRows(ir::Modify &modify) {
    modify.rowId = context.function.addVariable("rowid");
    if (!change.cursor.text.empty())
      currentRow = context.function.addVariable("current");
    ir::ExprList isCurrent;
    if (currentRow != ir::noVariable)
      isCurrent = source ? hasKey(*scan, ir::variable(currentRow))
                         : ir::listOf(ir::apply(Intrinsic::Equal, ir::variable(modify.rowId),
                                                ir::variable(currentRow)));
    std::vector<ir::Binding> key;
    if (source) {
      scan->locksRows = true;
      key.push_back({modify.rowId, keyOfRow(*scan)});
    } else {
      scan->rowId = modify.rowId;
    }
    ir::Rel &scanned = bottomOf(rows);
    scanned = mapped(filtered(std::move(scanned), std::move(isCurrent)), std::move(key));
    // Vectored code takes the Maps at the top for those that compute the new values.
    if (source && !change.where)
      rows = filtered(std::move(rows), ir::listOf(ir::integer(1)));
  }

  void bindWhere() {
    if (change.where)
      rows = filtered(std::move(rows),
                      ir::listOf(bindExpr(context, *change.where, {&scope, "WHERE"})));
  }

  ir::Expr bindCurrentRow() {
    const ast::Name &name = change.cursor;
    const Local *cursor = context.findLocal(name.text, true);
    if (!cursor) {
      context.error(name.range, sqlstate::invalidCursorState, "there is no cursor '{}'", name.text);
      return {};
    }
    const std::vector<ObjectId> &tables = cursor->cursor->tables;
    if (std::ranges::count(tables, table->id) != 1 && cursor->cursor->width)
      context.error(name.range, sqlstate::notSupported,
                    "a row of the cursor '{}' is not one row of '{}'", name.text,
                    table->name.toString());
    size_t field =
        cursor->cursor->firstRowId + (std::ranges::find(tables, table->id) - tables.begin());
    ir::Expr id = ir::callBuiltin("current_field", ir::load(cursor->cell),
                                  ir::integer(static_cast<int64_t>(field)));
    id.offset = name.range.begin;
    return id;
  }

  TriggerEvent event() const {
    return isInsert(change.kind)               ? TriggerEvent::Insert
           : change.kind == ChangeKind::Update ? TriggerEvent::Update
                                               : TriggerEvent::Delete;
  }

  std::shared_ptr<const View> findView() const {
    return context.catalog.find<View>(bindName(*change.target->path, context.diagnostics),
                                      context.qualifier, context.author());
  }

  const TableFunction *findUpdatableSystemTable() const {
    const auto *listing = rows.as<ir::Generate>();
    return listing && change.kind == ChangeKind::Update && !listing->function->updatedBy.empty() &&
                   !findView()
               ? listing->function
               : nullptr;
  }

  bool hasTriggers(ObjectId view) const {
    return std::ranges::any_of(context.catalog.partsOf(view), [&](const ProcedurePtr &each) {
      return each->trigger.event == event();
    });
  }

  std::shared_ptr<const View> findViewWithTriggers() const {
    auto view = findView();
    return view && hasTriggers(view->id) ? view : nullptr;
  }

  /// The view stands in for a table, and its old and new rows go to the builtin.
  ir::Expr bindForBuiltin(std::string_view receiver, const View &view) {
    if (!change.returning.empty() || !change.cursor.text.empty() ||
        (isInsert(change.kind) && change.kind != ChangeKind::Insert))
      context.error(change.target->range, sqlstate::notSupported,
                    "a {} takes no RETURNING, CURRENT OF, SOFT or REPLACING",
                    view.id ? "view with triggers" : "system table");
    table = std::make_shared<Table>(Table{.name = view.name, .columns = view.columns});
    BoundQuery query;
    std::vector<ir::Binding> newRow;
    for (const Column &column : view.columns) {
      // Two columns of a view may be one variable.
      ScopeColumn &visible = scope.columns[newRow.size()];
      VarId old = context.copyOf(visible.variable);
      rows = mapped(std::move(rows), {{old, ir::variable(visible.variable)}});
      tableColumns.push_back({static_cast<uint32_t>(newRow.size()), visible.variable = old});
      newRow.push_back({context.function.addVariable("new." + column.name),
                        isInsert(change.kind) ? ir::Expr() : ir::variable(old)});
      if (!isInsert(change.kind))
        query.columns.push_back(old);
    }
    ir::Modify modify;
    if (isInsert(change.kind)) {
      rows = bindInsertion(modify);
    } else {
      bindWhere();
      rows = mapped(std::move(rows), bindAssignments(modify));
    }
    // The triggers of a view act for its owner, so only the view itself needs a privilege.
    if (!passages.empty())
      passages.erase(passages.begin(), passages.end() - 1);
    authorise(modify);
    std::vector<Value> targets;
    for (ir::TableColumn given : modify.values) {
      newRow[given.position].value = ir::variable(given.variable);
      targets.push_back(Value::integer(given.position));
    }
    for (size_t i = 0; i < newRow.size() && change.kind != ChangeKind::Delete; ++i)
      query.columns.push_back(newRow[i].variable);
    query.rel = mapped(std::move(rows), std::move(newRow));
    return ir::callBuiltin(
        receiver, ir::integer(view.id), ir::integer(static_cast<int64_t>(event())),
        ir::constant(Value::vectorOf(targets)),
        asExpr(std::move(query), ir::QueryMode::Cursor, change.target->range.begin));
  }

  /// Each row of the target must be one row of one table.
  bool findTable() {
    ir::Rel *rel = &bottomOf(rows);
    if (const auto *remote = rel->as<ir::Remote>()) {
      source = remote->source;
      rel = rel->inputs.data();
    }
    scan = rel->as<ir::Scan>();
    if (!scan) {
      context.error(change.target->path->range, sqlstate::notSupported, "cannot change '{}': {}",
                    change.target->path->toString(),
                    rel->as<ir::Generate>()
                        ? "system tables and procedure views are read-only"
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
    warnIfHidden(context, value, site);
    if (!value.is(ast::ExprKind::Default))
      return bindExpr(context, value, site);
    if (table->id == 0) // A view has no defaults.
      return {};
    if (source)
      return ir::callBuiltin("source_default");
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

    const ast::Query &given = *change.source;
    const auto *written = std::get_if<ast::ValueRows>(&given.body);
    if (written && given.with.empty() && given.order.empty() && !given.limit && !given.offset &&
        given.options.empty())
      return bindRows(*written, modify);
    BoundQuery query = bindQuery(context, given, nullptr);
    if (!query.isIncomplete)
      checkWidth(query.columns.size(), modify.values.size(), given.range);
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
  DataSourcePtr source; ///< If it is attached.
  std::vector<ir::TableColumn> tableColumns;
  std::vector<Passage> passages;     ///< From the table out to the target. None for `table@source`.
  VarId currentRow = ir::noVariable; ///< The id of the cursor's row.
};

} // namespace

ir::Expr bindChange(Context &context, const ast::Change &change) {
  ++context.queryDepth;
  ir::Expr bound = ChangeBinder(context, change).run();
  --context.queryDepth;
  return bound;
}

} // namespace tutti::bind
