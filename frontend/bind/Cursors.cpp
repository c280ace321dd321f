// The statements that read rows into variables.
//
// Every cursor reads its rows at OPEN. At each FETCH, a keyset cursor then reads the current row
// again by its id, and a dynamic one runs its whole query again if its tables have changed.
#include "frontend/bind/StatementBinder.h"

#include "runtime/support/Text.h"

namespace tutti::bind {

using ast::CursorKind;
using ir::callBuiltin;
using ir::listOf;

static ir::Expr fieldOf(VarId cursor, size_t index) {
  ir::Expr field = ir::makeExpr(ir::ExprKind::Field, listOf(load(cursor)));
  field.index = static_cast<uint32_t>(index);
  return field;
}

static ir::Expr number(auto value) { return ir::integer(static_cast<int64_t>(value)); }

static std::optional<size_t> widthOf(const BoundQuery &query) {
  return query.isIncomplete ? std::nullopt : std::optional(query.columns.size());
}

ir::Expr StatementBinder::asCursor(BoundQuery query) const {
  return asExpr(std::move(query), ir::QueryMode::Cursor, offset);
}

void StatementBinder::requireRow(ir::Expr isFound) {
  add(ir::makeExpr(ir::ExprKind::Or,
                   listOf(std::move(isFound),
                          ir::makeFailure(makeError(sqlstate::notFound, "no row was found")))));
}

void StatementBinder::assignRow(const ast::NameList &targets, std::optional<size_t> width,
                                FunctionRef<ir::Expr(size_t)> field) {
  if (width && targets.size() != *width)
    context.error({targets.front().range.begin, targets.back().range.end},
                  sqlstate::wrongValueCount, "{} for {}", counted(targets.size(), "variable"),
                  counted(*width, "column"));
  for (size_t i = 0; i < targets.size(); ++i) {
    if (std::optional<VarId> cell = bindTarget(context, targets[i])) {
      context.findLocal(targets[i].text, false)->isUsed = true; // Every column needs one.
      flow.add(store(*cell, field(i)));
    }
  }
}

void StatementBinder::bindNode(const ast::ForQuery &loop) {
  BoundQuery query = bindQuery(context, *loop.query, nullptr);
  if (query.isIncomplete)
    return; // Its columns are unknown, and the body would only report them.
  std::vector<std::string> names = query.names;
  ir::BlockId done = flow.addBlock("done");
  VarId cursor = flow.addCell("rows");
  run(store(cursor, asCursor(std::move(query))), done);
  ir::Expr advance = callBuiltin("advance", load(cursor));
  advance.offset = offset;
  emitLoop(
      done, [&] { return advance; },
      [&] {
        for (size_t i = 0; i < names.size(); ++i) {
          flow.add(store(declare(names[i]), fieldOf(cursor, i)));
          context.locals->isUsed = true;
        }
        bind(*loop.body);
      },
      [] {});
}

void StatementBinder::bindNode(ast::Query *const &written) {
  const auto *select = std::get_if<ast::Select>(&written->body);
  bool hasInto = select && !select->into.empty() && context.isProcedure;
  BoundQuery query = bindQuery(context, *written, nullptr, hasInto);
  if (!hasInto)
    return run(asExpr(std::move(query), ir::QueryMode::Emit, offset));
  std::optional<size_t> width = widthOf(query);
  query.rel = ir::Rel(ir::Limit{ir::integer(1), ir::integer(0)}, std::move(query.rel));
  // In vectored code the row is a scalar subquery's vector, which one join finds for all lanes.
  bool isPacked = mode != Mode::Scalar;
  if (isPacked) {
    ir::Binding packed{context.function.addVariable("row"), callBuiltin("vector")};
    for (VarId column : std::exchange(query.columns, {packed.variable}))
      packed.value.operands.push_back(ir::variable(column));
    query.rel = mapped(std::move(query.rel), {std::move(packed)});
  }
  VarId row = flow.addCell("row");
  flow.guarded([&] {
    add(store(row, asExpr(std::move(query),
                          isPacked ? ir::QueryMode::Scalar : ir::QueryMode::Cursor, offset)));
    flow.enter(flow.addBlock("fetch")); // Nothing that can fail may follow a store in its block.
    requireRow(isPacked ? ir::apply(Intrinsic::Length, load(row))
                        : callBuiltin("advance", load(row)));
    assignRow(select->into, width, [&](size_t i) {
      return isPacked ? ir::apply(Intrinsic::GetElement, load(row), number(i)) : fieldOf(row, i);
    });
  });
}

static bool keepsRowsApart(const ir::Rel &rel) {
  return rel.as<ir::Map>() || rel.as<ir::Filter>() || rel.as<ir::Sort>() || rel.as<ir::Limit>();
}

/// False unless each row of the result is one row of each of these tables, and has an id.
static bool findScans(ir::Rel &rel, std::vector<ir::Scan *> &scans) {
  if (auto *scan = (rel.as<ir::Remote>() ? rel.inputs[0] : rel).as<ir::Scan>())
    return scans.emplace_back(scan) && (!scan->table->remote || scan->table->primaryKey());
  const auto *join = rel.as<ir::Join>();
  return (keepsRowsApart(rel) ||
          (join && join->kind == ir::JoinKind::Inner && !join->isDependent)) &&
         std::ranges::all_of(rel.inputs, [&](ir::Rel &input) { return findScans(input, scans); });
}

/// The Sort that decides the order of the result. If there is none, a new one without keys.
static ir::Rel &sortOf(ir::Rel &root) {
  for (ir::Rel *rel = &root; keepsRowsApart(*rel); rel = rel->inputs.data())
    if (rel->as<ir::Sort>())
      return *rel;
  return root = ir::Rel(ir::Sort(), std::move(root));
}

StatementBinder::CursorQuery StatementBinder::bindCursorQuery(CursorShape &shape,
                                                              const ast::OptionList &options) {
  ast::Query *written = shape.declaration->query;
  CursorQuery bound{
      bindQuery(context, {.range = written->range, .body = written, .options = options}, nullptr)};
  BoundQuery &query = bound.query;
  shape.width = widthOf(query);
  shape.tables.clear();
  std::vector<ir::Scan *> scans;
  if (!findScans(query.rel, scans)) {
    shape.kind = std::min(shape.kind, CursorKind::Static);
    return bound;
  }
  std::vector<ir::SortKey> key;
  std::vector<ir::Binding> remoteIds;
  for (ir::Scan *scan : scans) {
    VarId id = key.emplace_back(ir::SortKey{context.function.addVariable("rowid"), {}}).variable;
    if (scan->table->remote)
      remoteIds.push_back({id, keyOfRow(*scan)});
    else
      scan->rowId = id;
    shape.tables.push_back(scan->table->id);
  }
  ir::Rel &identified =
      shape.kind == CursorKind::ForwardOnly ? query.rel : sortOf(query.rel).inputs[0];
  identified = mapped(std::move(identified), std::move(remoteIds));
  if (shape.kind != CursorKind::ForwardOnly) {
    ir::Sort &sort = *sortOf(query.rel).as<ir::Sort>();
    sort.keys.insert(sort.keys.end(), key.begin(), key.end());
    key = sort.keys;
  }
  for (ir::SortKey part : key) {
    query.columns.push_back(part.variable);
    bound.key.push_back(part.direction);
  }
  shape.firstRowId = query.columns.size() - scans.size();
  walkExprs(query.rel, [&](ir::Expr &expr) {
    if (!expr.is(ir::ExprKind::Load) || shape.kind <= CursorKind::Static)
      return;
    if (!shape.valuesAtOpen.contains(expr.variable))
      shape.valuesAtOpen[expr.variable] =
          flow.addCell(context.function.variables[expr.variable].name);
    expr.variable = shape.valuesAtOpen[expr.variable];
  });
  return bound;
}

/// The query sees the variables of its declaration.
StatementBinder::CursorQuery StatementBinder::rebind(const Local &cursor,
                                                     const ast::OptionList &options) {
  CursorShape shape = *cursor.cursor;
  const Local *visible = std::exchange(context.locals, cursor.previous);
  CursorQuery bound = bindCursorQuery(shape, options);
  context.locals = visible;
  return bound;
}

void StatementBinder::bindNode(const ast::DeclareCursor &declaration) {
  CursorShape &shape = cursors.emplace_back(CursorShape{&declaration, declaration.kind});
  bindCursorQuery(shape, {});
  context.tablesToLock.clear();
  Local &cursor = declare(declaration.name.text, flow.addCell(declaration.name.text));
  cursor.cursor = &shape;
  cursor.declaration = declaration.name.range;
}

static ir::Expr tablesOf(const CursorShape &shape) {
  std::vector<Value> ids;
  for (ObjectId table : shape.tables)
    ids.push_back(Value::integer(table));
  return ir::constant(Value::vectorOf(ids));
}

static ir::Expr isStale(const Local &cursor, Scroll direction) {
  return callBuiltin("scroll_is_stale", load(cursor.cell), number(direction),
                     tablesOf(*cursor.cursor));
}

void StatementBinder::emitOpen(const Local &cursor, const ast::OptionList &options) {
  const CursorShape &shape = *cursor.cursor;
  for (auto [variable, kept] : shape.valuesAtOpen)
    flow.add(store(kept, load(variable)));
  CursorQuery bound = rebind(cursor, options);
  ir::Expr rows = asCursor(std::move(bound.query));
  if (shape.kind != CursorKind::ForwardOnly) {
    std::vector<Value> directions;
    for (SortDirection direction : bound.key)
      directions.push_back(Value::integer(direction.descending | direction.nullsLast << 1));
    rows = callBuiltin("scroll_open", std::move(rows), ir::constant(Value::vectorOf(directions)),
                       number(shape.tables.size()), tablesOf(shape));
  }
  run(store(cursor.cell, std::move(rows)));
}

/// Leaves of a cursor's query just what computes its columns, from the rows with these ids.
/// What is behind a barrier stays whole, since a row may have become hidden.
static void restrictToRows(ir::Rel &rel, std::span<const VarId> &idCells, bool isGuarded = false) {
  if (const auto *scan = (rel.as<ir::Remote>() ? rel.inputs[0] : rel).as<ir::Scan>()) {
    ir::ExprList isWanted =
        rel.as<ir::Remote>()
            ? hasKey(*scan, load(idCells[0]))
            : listOf(ir::apply(Intrinsic::Equal, ir::variable(scan->rowId), load(idCells[0])));
    rel = filtered(std::move(rel), std::move(isWanted));
    idCells = idCells.subspan(1);
    return;
  }
  isGuarded |= isBarrier(rel);
  for (ir::Rel &input : rel.inputs)
    restrictToRows(input, idCells, isGuarded);
  if (isGuarded)
    return;
  if (auto *join = rel.as<ir::Join>())
    join->conditions.clear();
  else if (!rel.as<ir::Map>())
    rel = std::move(rel.inputs[0]);
}

void StatementBinder::emitScroll(const Local &cursor, const ast::CursorCommand &fetch) {
  const CursorShape &shape = *cursor.cursor;
  if (shape.kind == CursorKind::Dynamic) {
    ir::Expr reload = callBuiltin("scroll_reload", load(cursor.cell),
                                  asCursor(rebind(cursor).query), tablesOf(shape));
    add(ir::makeExpr(ir::ExprKind::And,
                     listOf(isStale(cursor, fetch.direction), std::move(reload))));
  }
  requireRow(callBuiltin("scroll", load(cursor.cell), number(fetch.direction),
                         fetch.bookmark ? bindValue(*fetch.bookmark) : ir::Expr(),
                         number(shape.kind != CursorKind::Dynamic)));
  if (shape.kind != CursorKind::Keyset)
    return;
  VarList ids;
  for (size_t i = 0; i < shape.tables.size(); ++i)
    flow.add(store(ids.emplace_back(flow.addCell("current")),
                   fieldOf(cursor.cell, shape.firstRowId + i)));
  flow.enter(flow.addBlock("refresh"));
  BoundQuery query = rebind(cursor).query;
  std::span<const VarId> rest = ids;
  restrictToRows(query.rel, rest);
  add(callBuiltin("scroll_refresh", load(cursor.cell), asCursor(std::move(query))));
}

void StatementBinder::bindNode(const ast::CursorCommand &command) {
  const Local *cursor = context.findLocal(command.cursor.text, true);
  if (!cursor) {
    context.error(command.cursor.range, sqlstate::invalidCursorState, "there is no cursor '{}'",
                  command.cursor.text);
    return;
  }
  cursor->isUsed = true;
  if (command.kind == ast::CursorCommand::Open)
    return emitOpen(*cursor, command.options);
  if (command.kind == ast::CursorCommand::Close)
    return flow.add(store(cursor->cell, ir::integer(0)));
  bool scrolls = cursor->cursor->kind != CursorKind::ForwardOnly;
  if (!scrolls && command.direction != Scroll::Next)
    context
        .error(command.cursor.range, sqlstate::syntaxError, "the cursor '{}' goes only forward",
               command.cursor.text)
        .hint = "declare it as a STATIC, KEYSET or DYNAMIC cursor";
  flow.guarded([&] {
    scrolls ? emitScroll(*cursor, command) : requireRow(callBuiltin("advance", load(cursor->cell)));
    assignRow(command.into, cursor->cursor->width,
              [&](size_t i) { return fieldOf(cursor->cell, i); });
  });
}

void StatementBinder::bindNode(const ast::Change &change) {
  const Local *cursor = context.findLocal(change.cursor.text, true);
  if (!cursor || cursor->cursor->kind != CursorKind::Dynamic)
    return run(bindChange(context, change));
  VarId wasStale = flow.addCell("stale");
  flow.guarded([&] {
    add(store(wasStale, isStale(*cursor, Scroll::Next)));
    flow.enter(flow.addBlock("change"));
    add(bindChange(context, change));
    add(callBuiltin("scroll_note_change", load(cursor->cell), load(wasStale),
                    tablesOf(*cursor->cursor)));
  });
}

} // namespace tutti::bind
