#include "ir/batching/Lookups.h"

#include "ir/analysis/Estimates.h"
#include "ir/analysis/Facts.h"

namespace tutti::ir {

static Error refusal(std::string reason) { return {{}, std::move(reason)}; }

static void walkAllRels(const Expr &root, FunctionRef<void(Rel &)> visit) {
  walkExprs(root, [&](const Expr &expr) {
    if (expr.query)
      walkRels(expr.query->root, visit);
  });
}

std::vector<TablePtr> tablesReadBy(const Expr &query) {
  std::vector<TablePtr> tables;
  walkAllRels(query, [&](const Rel &rel) {
    if (const auto *scan = rel.as<Scan>(); scan && !std::ranges::count(tables, scan->table))
      tables.push_back(scan->table);
  });
  return tables;
}

void forEachReading(const Expr &statement, ExprVisitor visit) {
  if (!statement.query) {
    for (const Expr &operand : statement.operands)
      forEachReading(operand, visit);
    return;
  }
  const Rel &root = statement.query->root;
  if (root.as<Modify>() && root.inputs[0].as<Values>())
    forEachExpr(root.inputs[0], [&](const Expr &value) { forEachReading(value, visit); });
  else if (statement.query->mode <= QueryMode::Cursor && !tablesReadBy(statement).empty())
    visit(const_cast<Expr &>(statement));
}

/// The conditions that equate a column with what only the keys decide. Each has the column first.
static ExprList findEqualities(const Expr &query, const VarSet &keys) {
  ExprList conditions, found;
  walkAllRels(query, [&](const Rel &rel) {
    if (rel.as<Filter>() || rel.as<Join>())
      forEachExpr(rel, [&](const Expr &condition) { splitConjuncts(condition, conditions); });
  });
  if (query.query->test)
    splitConjuncts(*query.query->test, conditions);
  for (const Expr &condition : conditions) {
    for (size_t side = 0; side < 2 && condition.is(Intrinsic::Equal); ++side) {
      const Expr &column = condition.operands[side], &value = condition.operands[1 - side];
      VarSet used = freeVariables(value);
      if (column.is(ExprKind::Variable) && !keys.contains(column.variable) && !used.empty() &&
          keys.includes(used))
        found.push_back(apply(Intrinsic::Equal, column, value));
    }
  }
  return found;
}

/// One join must beat a scan for each key. Against an index, or a scan that stops early, it may
/// not.
static Status judgeLocal(const Expr &query, const ExprList &equalities,
                         TableStatistics &statistics) {
  constexpr double smallTable = 1000, fewMatches = 10;
  std::vector<const Rel *> scans;
  VarList tested;
  bool stopsEarly = query.query->mode == QueryMode::Exists || query.query->mode == QueryMode::Any;
  walkAllRels(query, [&](const Rel &rel) {
    if (rel.as<Scan>())
      scans.push_back(&rel);
    if (rel.as<Filter>())
      forEachUse(rel, [&](VarId id) { tested.push_back(id); });
    stopsEarly |= rel.as<Limit>() != nullptr;
  });
  if (scans.size() > 1)
    return refusal("it joins local tables");
  const Scan &scan = *scans[0]->as<Scan>();
  for (const Index &index : scan.table->indexes)
    for (TableColumn column : scan.columns)
      if (column.position == index.columns[0] && std::ranges::count(tested, column.variable))
        return refusal("a local index finds its rows as fast");
  Estimator estimator(statistics);
  double rows = estimator.rowsOf(*scans[0]);
  if (rows < smallTable)
    return refusal("the table is local and small");
  if (stopsEarly && rows * estimator.selectivityOf(equalities[0]) > fewMatches)
    return refusal("its scan stops at the first match");
  return {};
}

Status judgeLookup(const Expr &query, const Function &function, TableStatistics &statistics) {
  bool isRemote = false, locks = false, computesRows = false, hasEffects = false;
  walkAllRels(query, [&](const Rel &rel) {
    isRemote |= rel.as<Remote>() != nullptr;
    locks |= rel.as<Scan>() && rel.as<Scan>()->locksRows;
    computesRows |= rel.as<Generate>() || rel.as<Recursive>();
  });
  hasEffects = factsOf(query.query->root, function).isVolatile ||
               (query.query->test && factsOf(*query.query->test, function).isVolatile);
  if (locks)
    return refusal("it locks its rows");
  if (computesRows)
    return refusal("it has a recursion or a table function");
  if (hasEffects)
    return refusal("it calls a procedure, or has effects");
  ExprList equalities = findEqualities(query, freeVariables(query));
  if (equalities.empty())
    return refusal("it does not equate a column with a variable");
  return isRemote ? Status() : judgeLocal(query, equalities, statistics);
}

void numberLookups(Function &function, TableStatistics &statistics) {
  uint32_t count = 0;
  auto number = [&](Expr &query) {
    if (!judgeLookup(query, function, statistics))
      return;
    VarSet cells(function.cells);
    query.index = ++count;
    for (VarId key : freeVariables(query))
      query.operands.push_back(cells.contains(key) || function.typeOf(key) == Kind::Reference
                                   ? load(key)
                                   : variable(key));
  };
  for (const Block &block : function.blocks)
    forEachExpr(block, [&](const Expr &statement) { forEachReading(statement, number); });
}

void forgetLookups(Function &function) {
  walkExprs(function, [](Expr &expr) {
    if (!isLookup(expr))
      return;
    expr.index = 0;
    expr.operands.clear();
  });
}

/// The largest parts that only the keys decide.
static void findKeyTerms(const Expr &expr, const VarSet &keys, ExprList &terms) {
  if (expr.query) {
    walkRels(expr.query->root, [&](const Rel &rel) {
      forEachExpr(rel, [&](const Expr &part) { findKeyTerms(part, keys, terms); });
    });
    if (expr.query->test)
      findKeyTerms(*expr.query->test, keys, terms);
  } else if (containsQuery(expr) || !keys.includes(freeVariables(expr))) {
    for (const Expr &operand : expr.operands)
      findKeyTerms(operand, keys, terms);
  } else if (!expr.operands.empty()) {
    terms.push_back(expr);
  }
}

/// A join need not keep the order of its input, so the rows are sorted after it.
static Rel joinInOrder(Rel keys, Rel rows) {
  std::optional<Sort> order;
  bool isLimited = false;
  for (Rel *rel = &rows; !order && rel->inputs.size() == 1; rel = rel->inputs.data()) {
    isLimited |= rel->as<Limit>() != nullptr;
    if (!rel->as<Map>() && !rel->as<Filter>() && !rel->as<Limit>() && !rel->as<Sort>())
      break;
    if (!rel->as<Sort>())
      continue;
    order = *rel->as<Sort>();
    if (!isLimited)
      *rel = std::move(rel->inputs[0]);
    break;
  }
  Rel joined(Join{.isDependent = true}, std::move(keys), std::move(rows));
  return order ? Rel(std::move(*order), std::move(joined)) : std::move(joined);
}

void addFetch(Expr &lookup, Function &function) {
  constexpr double expectedKeys = 200;
  Expr plain = lookup;
  plain.index = 0;
  ExprList keys = std::exchange(plain.operands, {});
  VarSet keyVariables = freeVariables(plain);

  Generate wanted{findTableFunction("wanted_keys"), keys, {}, expectedKeys};
  VarId number = wanted.columns.emplace_back(function.addVariable("number", Kind::Integer));
  std::map<VarId, VarId> renamed;
  for (const Expr &key : keys)
    wanted.columns.push_back(renamed[key.variable] =
                                 function.addVariable(function.variables[key.variable].name));
  Expr forKeys = copyInto(function, plain, function, renamed);
  walkExprs(forKeys, [](Expr &expr) {
    expr.kind = expr.is(ExprKind::Load) ? ExprKind::Variable : expr.kind;
  });

  Query fetch{QueryMode::Cursor, Rel(std::move(wanted)), {number}};
  if (Query &query = *forKeys.query;
      query.mode == QueryMode::Scalar || query.mode == QueryMode::Cursor) {
    fetch.columns.insert(fetch.columns.end(), query.columns.begin(), query.columns.end());
    fetch.root = joinInOrder(std::move(fetch.root), std::move(query.root));
  } else {
    fetch.columns.push_back(function.addVariable("found"));
    fetch.root = mapped(std::move(fetch.root), {{fetch.columns.back(), std::move(forKeys)}});
  }
  lookup.operands.push_back(makeQuery(std::move(fetch)));

  // The query itself may fail on these before it reads a row, where the join would not. So keys on
  // which they fail are left to it.
  ExprList terms;
  findKeyTerms(plain, keyVariables, terms);
  for (const Expr &term : terms) {
    std::map<VarId, VarId> same;
    for (VarId key : keyVariables)
      same[key] = key;
    lookup =
        makeExpr(ExprKind::Let, listOf(copyInto(function, term, function, same), std::move(lookup)),
                 function.addVariable("term"));
  }
}

} // namespace tutti::ir
