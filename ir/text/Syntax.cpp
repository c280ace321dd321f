#include "ir/text/Syntax.h"

#include "runtime/remote/DialectProfile.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <cctype>

namespace tutti::ir {

// Each list is in the order of its enum or variant.
constexpr std::string_view exprNames[] = {"",      "",         "",      "call", "and",       "or",
                                          "case",  "coalesce", "let",   "cast", "comparand", "load",
                                          "store", "ref",      "field", "query"};
constexpr std::string_view operatorNames[] = {
    "values", "scan",  "generate", "filter", "map",   "join",      "aggregate", "window",
    "sort",   "limit", "union",    "share",  "reuse", "recursive", "remote",    "modify"};
constexpr std::string_view callForms[] = {"plain", "vectored", "batched", "probe", "queued"};
constexpr std::string_view queryModes[] = {"scalar", "exists", "any", "cursor", "emit", "run"};
constexpr std::string_view joinKinds[] = {"inner", "left", "full", "single",
                                          "semi",  "anti", "mark"};
constexpr std::string_view joinMethods[] = {"any", "hash", "loop"};
constexpr std::string_view changeKinds[] = {"insert", "insert_soft", "insert_replacing", "update",
                                            "delete"};
constexpr std::string_view frameUnits[] = {"rows", "range", "groups"};
constexpr std::string_view frameBounds[] = {"start", "preceding", "current", "following", "end"};
constexpr std::string_view indexRoles[] = {"plain", "unique", "constraint", "primary", "foreign"};

bool isNameCharacter(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) || c == '_' || c == '.' || c == '|' ||
         c == '?';
}

// Building blocks.

/// The item to print, or a new one to parse into.
template <class T>
static T &itemAt(std::vector<T> &items, size_t index) {
  return index < items.size() ? items[index] : items.emplace_back();
}

void Syntax::token(std::string_view text) {
  if (!optional(text, true))
    fail(fmt::format("expected '{}'", text));
}

void Syntax::flag(std::string_view keyword, bool &isSet) { isSet = optional(keyword, isSet); }

template <class Enum, size_t count>
void Syntax::choice(Enum &value, const std::string_view (&names)[count]) {
  for (size_t i = 0; i < count; ++i) {
    if (optional(names[i], static_cast<size_t>(value) == i)) {
      value = static_cast<Enum>(i);
      return;
    }
  }
  fail("expected one of " + joinMapped(names, ", ", [](std::string_view name) { return name; }));
}

template <class T>
void Syntax::number(T &value) {
  Value spelled = Value::integer(static_cast<int64_t>(value));
  constant(spelled);
  if (spelled.kind() != Kind::Integer || spelled.asInteger() < 0)
    fail("expected a count");
  else
    value = static_cast<T>(spelled.asInteger());
}

template <class T, class Item>
void Syntax::separated(std::vector<T> &items, bool hasAny, const Item &item) {
  for (size_t i = 0; i == 0 ? hasAny : optional(",", i < items.size()); ++i)
    item(itemAt(items, i));
}

template <class T, class Item>
void Syntax::list(std::string_view open, std::vector<T> &items, std::string_view close,
                  const Item &item) {
  token(open);
  separated(items, !startsWith(close[0], items.empty()), item);
  token(close);
}

/// A row of one of the runtime's tables, by name.
template <class Entry, class Find>
void Syntax::entry(const Entry *&pointer, std::string spelling, std::string_view what,
                   const Find &find) {
  name(0, spelling);
  if (isReading && !(pointer = find(spelling)))
    fail(fmt::format("unknown {} '{}'", what, spelling));
}

void Syntax::sqlType(SqlType &type) {
  std::string spelling = SqlType{type.name}.toString();
  name(0, spelling);
  std::optional<TypeName> known = SqlType::lookUp(spelling);
  if (!known)
    fail(fmt::format("unknown type '{}'", spelling));
  type.name = known.value_or(TypeName::Any);
  if (!optional("[", type.length != 0))
    return;
  number(type.length);
  if (optional(",", type.scale != 0))
    number(type.scale);
  token("]");
}

void Syntax::typeAfter(std::string_view mark, TypeSet &type) {
  if (!optional(mark, type != TypeSet::any()))
    return;
  std::string spelling = type.toString();
  name(0, spelling);
  if (std::optional<TypeSet> known = TypeSet::parse(spelling))
    type = *known;
  else
    fail(fmt::format("unknown type '{}'", spelling));
}

void Syntax::definition(VarId &id) {
  variable(id);
  typeAfter(":", current->variables[id].type);
}

void Syntax::definitions(VarList &ids) {
  list("[", ids, "]", [&](VarId &id) { definition(id); });
}

void Syntax::uses(VarList &ids) {
  list("[", ids, "]", [&](VarId &id) { variable(id); });
}

// Expressions.

void Syntax::expressions(ExprList &exprs) {
  list("[", exprs, "]", [&](Expr &item) { expr(item); });
}

void Syntax::optionalExpr(std::string_view keyword, std::optional<Expr> &value) {
  if (optional(keyword, value.has_value()))
    expr(value ? *value : value.emplace());
}

void Syntax::exprHead(Expr &node) {
  std::string head(node.builtin ? node.builtin->name : exprNames[static_cast<size_t>(node.kind)]);
  name(0, head);
  const auto *known = std::ranges::find(exprNames, head);
  if (known != std::end(exprNames) && !head.empty())
    node.kind = static_cast<ExprKind>(known - exprNames);
  else if ((node.builtin = findBuiltin(head)))
    node.kind = ExprKind::Builtin;
  else
    fail(fmt::format("unknown operation '{}'", head));
}

void Syntax::expr(Expr &node) {
  if (startsWith('%', node.is(ExprKind::Variable))) {
    node.kind = ExprKind::Variable;
    return variable(node.variable);
  }
  if (!optional("(", !node.isLeaf()))
    return constant(node.constant);
  if (stackIsLow())
    return fail("the expression nests too deeply");
  exprHead(node);
  switch (node.kind) {
  case ExprKind::Call:
    if (isReading)
      node.callee = Callee();
    name('@', node.callee->name);
    if (optional("as", node.callee->form != CallForm::Plain))
      choice(node.callee->form, callForms);
    typeAfter(":", node.inferred);
    break;
  case ExprKind::Field:
    number(node.index);
    typeAfter(":", node.inferred);
    break;
  case ExprKind::Cast:
  case ExprKind::Comparand:
    sqlType(node.sqlType);
    token("of");
    break;
  case ExprKind::Let:
    definition(node.variable);
    token("=");
    break;
  case ExprKind::Load:
  case ExprKind::Store:
    variable(node.variable);
    break;
  case ExprKind::Reference:
    if (!optional("temporary", node.variable == noVariable))
      variable(node.variable);
    break;
  case ExprKind::Query:
    if (isReading)
      node.query = Query();
    query(*node.query);
    if (optional("lookup", node.index != 0))
      number(node.index);
    break;
  default:
    break;
  }
  separated(node.operands, !startsWith(')', node.operands.empty()),
            [&](Expr &item) { expr(item); });
  token(")");
}

void Syntax::query(Query &node) {
  choice(node.mode, queryModes);
  flag("once", node.isInvariant);
  flag("at_source", node.runsAtSource);
  uses(node.columns);
  if (optional("as", !node.names.empty()))
    list("[", node.names, "]", [&](std::string &column) { name(0, column); });
  optionalExpr("test", node.test);
  token("{");
  rel(node.root);
  newLine(depth);
  token("}");
}

// Operators. Inputs follow their operator, indented.

template <size_t index = 0>
static Operator operatorAt(size_t wanted) {
  if constexpr (index + 1 < std::variant_size_v<Operator>)
    if (wanted != index)
      return operatorAt<index + 1>(wanted);
  return Operator(std::in_place_index<index>);
}

void Syntax::rel(Rel &node) {
  if (stackIsLow())
    return fail("the query nests too deeply");
  newLine(++depth);
  size_t index = node.op.index();
  choice(index, operatorNames);
  if (isReading)
    node.op = operatorAt(index);
  node.inputs.resize(std::visit([&](auto &held) { return op(held); }, node.op));
  for (Rel &input : node.inputs)
    rel(input);
  --depth;
}

void Syntax::sourceName(DataSourcePtr &source) {
  std::string spelling = source ? source->name : "";
  name('@', spelling);
  for (const DataSourcePtr &declared : unit->sources)
    source = isReading && declared->name == spelling ? declared : source;
  if (!source) {
    fail(fmt::format("unknown source '{}'", spelling));
    source = std::make_shared<DataSource>();
  }
}

void Syntax::tableName(TablePtr &table) {
  std::string spelling = table ? table->name.toString() : "";
  name('@', spelling);
  for (const TablePtr &declared : unit->tables)
    table = isReading && declared->name.toString() == spelling ? declared : table;
  if (!table) {
    fail(fmt::format("unknown table '{}'", spelling));
    table = std::make_shared<Table>();
  }
}

void Syntax::columnName(const Table &table, uint32_t &position) {
  std::string spelling = isReading ? "" : table.columns[position].name;
  name(0, spelling);
  if (std::optional<uint32_t> found = table.findColumn(spelling))
    position = *found;
  else
    fail(fmt::format("unknown column '{}'", spelling));
}

void Syntax::indexName(const Table &table, ObjectId &id) {
  std::string spelling = isReading ? "" : table.findIndex(id)->name;
  name(0, spelling);
  if (auto found = std::ranges::find(table.indexes, spelling, &Index::name);
      found != table.indexes.end())
    id = found->id;
  else
    fail(fmt::format("unknown index '{}'", spelling));
}

void Syntax::tableColumns(const Table &table, std::vector<TableColumn> &columns, bool defines) {
  list("[", columns, "]", [&](TableColumn &column) {
    columnName(table, column.position);
    token(defines ? "->" : "=");
    defines ? definition(column.variable) : variable(column.variable);
  });
}

void Syntax::sortKeys(std::vector<SortKey> &keys) {
  list("[", keys, "]", [&](SortKey &key) {
    variable(key.variable);
    flag("desc", key.direction.descending);
    flag("nulls_last", key.direction.nullsLast);
  });
}

void Syntax::methodHint(JoinMethod &method) {
  if (optional("by", method != JoinMethod::Any))
    choice(method, joinMethods);
}

size_t Syntax::op(Values &values) {
  definitions(values.columns);
  list("[", values.rows, "]", [&](ExprList &row) { expressions(row); });
  return 0;
}

size_t Syntax::op(Scan &scan) {
  tableName(scan.table);
  if (optional("as", !scan.alias.empty()))
    name(0, scan.alias);
  tableColumns(*scan.table, scan.columns, true);
  if (optional("rowid", scan.rowId != noVariable))
    definition(scan.rowId);
  flag("locking", scan.locksRows);
  methodHint(scan.methodHint);
  if (optional("prefer", scan.indexHint != 0))
    indexName(*scan.table, scan.indexHint);
  if (optional("index", scan.access.has_value())) {
    IndexAccess &access = scan.access ? *scan.access : scan.access.emplace(IndexAccess{});
    if (!optional("rowid", access.index == IndexAccess::byRowId))
      indexName(*scan.table, access.index);
    expressions(access.prefix);
    optionalExpr("from", access.low);
    optionalExpr("to", access.high);
  }
  return 0;
}

size_t Syntax::op(Generate &generate) {
  entry(generate.function, isReading ? "" : generate.function->fullName(), "table function",
        findTableFunction);
  expressions(generate.arguments);
  token("->");
  definitions(generate.columns);
  if (optional("rows", generate.expectedRows >= 1))
    number(generate.expectedRows);
  return 0;
}

size_t Syntax::op(Filter &filter) {
  separated(filter.conditions, true, [&](Expr &condition) { expr(condition); });
  return 1;
}

size_t Syntax::op(Map &map) {
  separated(map.bindings, true, [&](Binding &binding) {
    definition(binding.variable);
    token("=");
    expr(binding.value);
  });
  return 1;
}

size_t Syntax::op(Join &join) {
  choice(join.kind, joinKinds);
  if (join.kind == JoinKind::Mark)
    definition(join.mark);
  flag("dependent", join.isDependent);
  flag("ordered", join.keepsOrder);
  flag("sealed", join.isSealed);
  flag("left_first", join.readsLeftFirst);
  methodHint(join.methodHint);
  separated(join.conditions, optional("on", !join.conditions.empty()),
            [&](Expr &condition) { expr(condition); });
  optionalExpr("test", join.test);
  return 2;
}

size_t Syntax::op(Aggregate &group) {
  uses(group.keys);
  separated(group.calls, startsWith('%', !group.calls.empty()), [&](AggregateCall &call) {
    definition(call.result);
    token("=");
    entry(call.function, isReading ? "" : std::string(call.function->name), "aggregate",
          findAggregate);
    flag("distinct", call.isDistinct);
    expr(call.argument);
  });
  return 1;
}

size_t Syntax::op(Window &window) {
  uses(window.partition);
  sortKeys(window.order);
  separated(window.calls, true, [&](WindowCall &call) {
    definition(call.result);
    token("=");
    if (optional("aggregate", call.aggregate != nullptr)) {
      entry(call.aggregate, isReading ? "" : std::string(call.aggregate->name), "aggregate",
            findAggregate);
    } else {
      const WindowFunctionEntry *found = nullptr;
      entry(found, isReading ? "" : std::string(nameOf(call.function)), "window function",
            findWindowFunction);
      call.function = found ? found->function : call.function;
    }
    uses(call.arguments);
    choice(call.unit, frameUnits);
    choice(call.from, frameBounds);
    choice(call.to, frameBounds);
    uses(call.distances);
  });
  return 1;
}

size_t Syntax::op(Sort &sort) {
  sortKeys(sort.keys);
  return 1;
}

size_t Syntax::op(Limit &limit) {
  expr(limit.count);
  token("offset");
  expr(limit.offset);
  if (optional("per", !limit.partition.empty()))
    uses(limit.partition);
  limit.isBarrier = optional("barrier", limit.isBarrier);
  return 1;
}

size_t Syntax::op(Union &rows) {
  definitions(rows.columns);
  token("of");
  separated(rows.sources, true, [&](VarList &columns) { uses(columns); });
  return rows.sources.size();
}

size_t Syntax::op(Share &share) {
  variable(share.relation);
  return 2;
}

size_t Syntax::op(Reuse &reuse) {
  variable(reuse.relation);
  list("[", reuse.columns, "]", [&](Renaming &column) {
    variable(column.from);
    token("->");
    definition(column.to);
  });
  return 0;
}

size_t Syntax::op(Recursive &recursive) {
  variable(recursive.relation);
  flag("distinct", recursive.isDistinct);
  op(recursive.rows);
  return 2;
}

size_t Syntax::op(Remote &remote) {
  sourceName(remote.source);
  if (optional("withhold", !remote.withheld.empty()))
    uses(remote.withheld);
  if (optional("remarks", !remote.remarks.empty()))
    list("[", remote.remarks, "]", [&](std::string &remark) { name(0, remark); });
  if (!optional("keys", !remote.keys.empty()))
    return 1;
  list("[", remote.keys, "]", [&](LookupKey &key) {
    variable(key.column);
    token("=");
    variable(key.key);
    flag("or_null", key.nullsMatch);
  });
  token("most");
  auto most = static_cast<double>(remote.mostKeys);
  number(most);
  remote.mostKeys = static_cast<size_t>(most);
  return 2;
}

size_t Syntax::op(Modify &modify) {
  choice(modify.kind, changeKinds);
  tableName(modify.table);
  if (optional("via", modify.source != nullptr))
    sourceName(modify.source);
  flag("triggered", modify.hasTriggers);
  tableColumns(*modify.table, modify.values, false);
  if (!isInsert(modify.kind)) {
    token("at");
    variable(modify.rowId);
  }
  flag("returning", modify.yieldsRows);
  if (modify.yieldsRows)
    tableColumns(*modify.table, modify.returned, true);
  return 1;
}

// Functions and declarations.

void Syntax::edge(Edge &link) {
  label(link.target);
  if (!link.arguments.empty() || startsWith('[', false))
    expressions(link.arguments);
}

void Syntax::block(size_t index) {
  newLine(depth = 0);
  Block &body = blockAt(index);
  if (!body.parameters.empty() || startsWith('[', false))
    definitions(body.parameters);
  if (optional("catch", body.onError.has_value()))
    edge(body.onError ? *body.onError : body.onError.emplace());
  token(":");
  depth = 1;

  for (size_t i = 0;; ++i) {
    newLine(depth);
    bool remains = i < body.instructions.size();
    bool hasResult = startsWith('%', remains && body.instructions[i].result != noVariable);
    if (!hasResult && !startsWith('(', remains) && !optional("discard", false))
      break;
    Instruction &instruction = itemAt(body.instructions, i);
    if (hasResult) {
      definition(instruction.result);
      token("=");
    } else {
      optional("discard", instruction.value.isLeaf());
    }
    expr(instruction.value);
  }

  constexpr std::string_view byEdgeCount[] = {"return", "jump", "branch"};
  Terminator &end = body.terminator;
  size_t edges = end.edges.size();
  choice(edges, byEdgeCount);
  end.edges.resize(edges);
  if (edges != 1)
    expr(end.value ? *end.value : end.value.emplace());
  for (Edge &link : end.edges) {
    if (edges == 2)
      token(",");
    edge(link);
  }
}

void Syntax::function(Function &body) {
  current = &body;
  beginFunction();
  if (startsWith('@', !body.name.empty()))
    name('@', body.name);
  noSpace();
  list("(", body.parameters, ")", [&](VarId &id) { definition(id); });
  typeAfter("->", body.result);
  flag("probe", body.isProbe);
  if (optional("cells", !body.cells.empty()))
    uses(body.cells);
  token("{");
  for (size_t i = 0; startsWith('^', i < body.blocks.size()); ++i)
    block(i);
  newLine(0);
  token("}");
  endFunction();
}

void Syntax::declare(DataSourcePtr &pointer) {
  DataSource source = pointer ? *pointer : DataSource{.id = nextId++};
  name('@', source.name);
  std::string dialect(profileOf(source.dialect).name);
  name(0, dialect);
  if (std::optional<Dialect> known = dialectNamed(dialect))
    source.dialect = *known;
  else
    fail(fmt::format("unknown dialect '{}'", dialect));
  if (optional("quote", source.identifierQuote != "\""))
    name(0, source.identifierQuote);
  if (isReading)
    pointer = std::make_shared<DataSource>(std::move(source));
}

void Syntax::declare(TablePtr &pointer) {
  Table table = pointer ? *pointer : Table{.id = nextId++};
  std::string spelling = table.name.toString();
  name('@', spelling);
  table.name.name = spelling;
  noSpace();
  list("(", table.columns, ")", [&](Column &column) {
    name(0, column.name);
    sqlType(column.type);
    flag("not_null", column.notNull);
    column.comparesRemotely = !optional("incomparable", !column.comparesRemotely);
  });
  for (size_t i = 0; optional("index", i < table.indexes.size()); ++i) {
    Index &index = isReading ? table.indexes.emplace_back(Index{.id = nextId++}) : table.indexes[i];
    choice(index.role, indexRoles);
    name(0, index.name);
    list("[", index.columns, "]", [&](uint32_t &position) { columnName(table, position); });
  }
  if (optional("remote", table.remote.has_value())) {
    RemoteTable &remote = table.remote ? *table.remote : table.remote.emplace(RemoteTable{});
    name(0, remote.sqlName);
    if (optional("rows", remote.rows >= 1))
      number(remote.rows);
  }
  if (isReading)
    pointer = std::make_shared<Table>(std::move(table));
}

void Syntax::module(Module &whole) {
  unit = &whole;
  for (size_t sources = 0, tables = 0, functions = 0;; newLine(0)) {
    if (optional("source", sources < whole.sources.size()))
      declare(itemAt(whole.sources, sources++));
    else if (optional("table", tables < whole.tables.size()))
      declare(itemAt(whole.tables, tables++));
    else if (optional("func", functions < whole.functions.size()))
      function(itemAt(whole.functions, functions++));
    else
      return;
  }
}

} // namespace tutti::ir
