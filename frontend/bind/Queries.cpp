// What lies around a SELECT: WITH, set operations, VALUES, ORDER BY and limits.
#include "frontend/bind/Aggregation.h"
#include "runtime/support/Overloaded.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

using ast::SetOperator;

ir::Expr asExpr(BoundQuery query, ir::QueryMode mode, uint32_t offset) {
  ir::Query wrapped{mode, std::move(query.rel)};
  if (mode != ir::QueryMode::Exists && mode != ir::QueryMode::Any)
    wrapped.columns = std::move(query.columns);
  if (mode == ir::QueryMode::Emit)
    wrapped.names = std::move(query.names);
  ir::Expr expr = ir::makeQuery(std::move(wrapped));
  expr.offset = offset;
  return expr;
}

bool bindQueryOptions(Context &context, const ast::OptionList &options, JoinHints &hints) {
  bool locks = false;
  for (const ast::Option &option : options) {
    std::string name = option.value ? "" : lowerCase(option.name.text);
    if (name == "order")
      hints.keepsOrder = true;
    else if (name == "loop" || name == "hash")
      hints.method = name == "loop" ? ir::JoinMethod::Loop : ir::JoinMethod::Hash;
    else if (name == "exclusive")
      locks = true;
    // A query reads all its rows at once, so any amount of prefetching is met.
    else if (!equalsIgnoringCase(option.name.text, "prefetch") ||
             settingOf(option.value).kind() != Kind::Integer)
      context
          .error(option.name.range, sqlstate::notSupported, "the option '{}' is not supported",
                 option.name.text)
          .hint = "the options are ORDER, LOOP, HASH, EXCLUSIVE and PREFETCH n";
  }
  return locks;
}

static ir::Rel distinct(ir::Rel rel, const VarList &columns) {
  return {ir::Aggregate{ir::VarSet(columns).list()}, std::move(rel)};
}

/// Puts the definition in the place of the one Reuse of it.
static void inlineCommonTable(ir::Rel &body, VarId relation, ir::Rel &definition) {
  auto replace = [&](ir::Rel &rel) {
    const auto *reuse = rel.as<ir::Reuse>();
    if (!reuse || reuse->relation != relation)
      return;
    std::vector<ir::Binding> copies;
    for (ir::Renaming column : reuse->columns)
      copies.push_back({column.to, ir::variable(column.from)});
    rel = mapped(std::move(definition), std::move(copies));
  };
  walkExprs(body, [&](ir::Expr &expr) {
    if (expr.query)
      walkRels(expr.query->root, replace);
  });
  walkRels(body, replace);
}

namespace {

class QueryBinder {
public:
  QueryBinder(Context &context, const Scope *outer) : context(context), outer(outer) {}

  BoundQuery bind(const ast::Query &query, bool takesInto, JoinHints hints = {}) {
    if (stackIsLow()) {
      context.error(query.range, sqlstate::tooDeep, "the statement nests too deeply");
      return {.isIncomplete = true};
    }
    bool locks = bindQueryOptions(context, query.options, hints) || query.locksRows;
    bool lockedBefore = std::exchange(context.locksTables, context.locksTables || locks);
    std::deque<std::pair<CommonTable, ir::Rel>> defined;
    for (const ast::CommonTable &common : query.with) {
      for (const auto &[earlier, rel] : defined)
        if (equalsIgnoringCase(earlier.name, common.name.name.text))
          context.error(common.name.name.range, sqlstate::duplicateTable, "WITH names '{}' twice",
                        earlier.name);
      auto &[entry, rel] = defined.emplace_back(CommonTable{common.name.name.text}, ir::Rel());
      rel = define(entry, common, query.isRecursive);
      context.commonTables.push_back(&entry);
    }
    BoundQuery bound = bindBody(query, takesInto, hints);
    limit(bound, query.limit, query.offset);
    for (; !defined.empty(); defined.pop_back(), context.commonTables.pop_back()) {
      auto &[entry, rel] = defined.back();
      if (entry.uses == 1)
        inlineCommonTable(bound.rel, entry.relation, rel);
      else if (entry.uses > 1)
        bound.rel = ir::Rel(ir::Share{entry.relation}, std::move(rel), std::move(bound.rel));
    }
    context.locksTables = lockedBefore;
    return bound;
  }

private:
  BoundQuery bindBody(const ast::Query &query, bool takesInto, JoinHints hints) {
    if (const auto *select = std::get_if<ast::Select>(&query.body)) {
      if (!select->into.empty() && !takesInto)
        context.error(select->into[0].range, sqlstate::syntaxError,
                      "INTO may stand only in a SELECT statement of a procedure");
      BoundQuery bound = bindSelect(context, *select, query.order, hints, outer);
      limit(bound, select->topCount, select->topSkip);
      return bound;
    }
    BoundQuery bound = match(
        query.body, [&](const ast::ValueRows &values) { return bindValues(values, query.range); },
        [&](const ast::SetOperation &operation) { return bindSetOperation(operation, hints); },
        [&](const ast::Query *inner) { return bind(*inner, false, hints); },
        [](const ast::Select &) { return BoundQuery(); });
    sort(bound, query.order);
    return bound;
  }

  void limit(BoundQuery &query, const ast::Expr *count, const ast::Expr *offset) {
    if (!count && !offset)
      return;
    Site site{outer, "a limit"};
    ir::Limit op{count ? bindExpr(context, *count, site) : ir::Expr(),
                 offset ? bindExpr(context, *offset, site) : ir::integer(0)};
    query.rel = ir::Rel(std::move(op), std::move(query.rel));
  }

  void sort(BoundQuery &query, const ast::OrderingList &order) {
    if (order.empty())
      return;
    Scope scope{outer};
    addDerivedTable(scope, {}, query);
    ComputedColumns keys;
    ir::Sort op;
    for (const ast::Ordering &ordering : order) {
      std::optional<size_t> output = findOutput(context, *ordering.key, query);
      op.keys.push_back(sortKeyOf(
          ordering, output ? query.columns[*output]
                           : keys.columnFor(context, bindExpr(context, *ordering.key,
                                                              {&scope, "this ORDER BY"}))));
    }
    query.rel = ir::Rel(std::move(op), mapped(std::move(query.rel), std::move(keys.bindings)));
  }

  BoundQuery bindValues(const ast::ValueRows &values, SourceRange range) {
    BoundQuery query;
    for (size_t i = 1; i <= values.rows[0]->size(); ++i)
      query.columns.push_back(
          context.function.addVariable(query.names.emplace_back(fmt::format("column{}", i))));
    ir::Values op{query.columns, {}};
    for (const ast::ExprList *row : values.rows) {
      if (row->size() != query.columns.size())
        context.error({row->front()->range.begin, std::min(row->back()->range.end, range.end)},
                      sqlstate::wrongValueCount, "this row has {}, but the first has {}",
                      counted(row->size(), "value"), query.columns.size());
      ir::ExprList &bound = op.rows.emplace_back();
      for (const ast::Expr *value : *row)
        bound.push_back(bindExpr(context, *value, {outer, "VALUES"}));
      bound.resize(query.columns.size());
    }
    query.rel = ir::Rel(std::move(op));
    return query;
  }

  /// Makes a later operand as wide as the first, after reporting that it is not.
  BoundQuery bindOperand(const ast::Query &operand, BoundQuery &first, JoinHints hints) {
    BoundQuery bound = bind(operand, false, hints);
    if (bound.columns.size() != first.columns.size() && !bound.isIncomplete && !first.isIncomplete)
      context.error(operand.range, sqlstate::wrongValueCount,
                    "this query has {}, but the first has {}",
                    counted(bound.columns.size(), "column"), first.columns.size());
    while (bound.columns.size() < first.columns.size())
      bound.columns.push_back(context.function.addVariable("missing"));
    bound.columns.resize(first.columns.size());
    return bound;
  }

  /// Columns for the union of the inputs. They keep a declared type that all inputs share.
  VarList unionColumns(const std::vector<VarList> &sources, const std::vector<std::string> &names) {
    VarList columns;
    for (size_t i = 0; i < names.size(); ++i) {
      columns.push_back(context.function.addVariable(names[i]));
      auto kindOf = [&](const VarList &source) {
        auto declared = context.declaredTypes.find(source[i]);
        return declared == context.declaredTypes.end() ? std::nullopt : declared->second.kind();
      };
      std::optional<Kind> kind = kindOf(sources[0]);
      if (kind && std::ranges::all_of(
                      sources, [&](const VarList &source) { return kindOf(source) == kind; }))
        context.declaredTypes[columns.back()] = SqlType::of(*kind);
    }
    return columns;
  }

  /// Numbers the copies of each row, so that the nth copy can match the nth.
  VarId numberCopies(BoundQuery &query) {
    VarId number = context.function.addVariable("copy");
    query.rel = ir::Rel(ir::Window{query.columns, {}, {{number, WindowFunction::RowNumber}}},
                        std::move(query.rel));
    return number;
  }

  void subtractOrIntersect(BoundQuery &left, BoundQuery right, const ast::SetOperation &operation) {
    ir::Join join{operation.op == SetOperator::Except ? ir::JoinKind::Anti : ir::JoinKind::Semi};
    auto require = [&](VarId a, VarId b) {
      join.conditions.push_back(
          ir::apply(Intrinsic::NotDistinct, ir::variable(a), ir::variable(b)));
    };
    for (size_t i = 0; i < left.columns.size(); ++i)
      require(left.columns[i], right.columns[i]);
    if (operation.keepsDuplicates) {
      VarId ours = numberCopies(left);
      require(ours, numberCopies(right));
    }
    left.rel = ir::Rel(std::move(join), std::move(left.rel), std::move(right.rel));
  }

  BoundQuery bindUnionAll(std::span<ast::Query *const> operands, JoinHints hints) {
    BoundQuery result = bind(*operands[0], false, hints);
    if (operands.size() == 1)
      return result;
    ir::Rel all(ir::Union{{}, {result.columns}}, std::move(result.rel));
    ir::Union &rows = *all.as<ir::Union>();
    for (const ast::Query *operand : operands.subspan(1)) {
      BoundQuery next = bindOperand(*operand, result, hints);
      rows.sources.push_back(std::move(next.columns));
      all.inputs.push_back(std::move(next.rel));
    }
    result.columns = rows.columns = unionColumns(rows.sources, result.names);
    result.rel = std::move(all);
    return result;
  }

  BoundQuery bindSetOperation(const ast::SetOperation &operation, JoinHints hints) {
    bool isUnion = operation.op == SetOperator::Union;
    std::span<ast::Query *const> operands = operation.operands;
    BoundQuery result = bindUnionAll(isUnion ? operands : operands.first(1), hints);
    for (size_t i = 1; !isUnion && i < operands.size(); ++i)
      subtractOrIntersect(result, bindOperand(*operands[i], result, hints), operation);
    if (!operation.keepsDuplicates)
      result.rel = distinct(std::move(result.rel), result.columns);
    return result;
  }

  ir::Rel define(CommonTable &entry, const ast::CommonTable &common, bool mayRecur) {
    const ast::Query *query = *std::get_if<ast::Query *>(&common.query->body);
    const auto *operation = std::get_if<ast::SetOperation>(&query->body);
    bool isUnion = operation && operation->op == SetOperator::Union && query->with.empty() &&
                   query->order.empty() && query->options.empty();
    BoundQuery bound =
        mayRecur && isUnion ? bindRecursive(common.name, *operation) : bind(*query, false);
    if (mayRecur && isUnion)
      limit(bound, query->limit, query->offset);
    renameColumns(context, common.name, bound.names, bound.isIncomplete);
    entry = {entry.name, context.function.addVariable(entry.name), bound.columns, bound.names};
    return std::move(bound.rel);
  }

  /// The last operand is the step, and may read the rows that the round before added.
  BoundQuery bindRecursive(const ast::Alias &name, const ast::SetOperation &operation) {
    BoundQuery start =
        bindUnionAll(std::span(operation.operands).first(operation.operands.size() - 1), {});
    renameColumns(context, name, start.names, start.isIncomplete);
    ir::Union rows{unionColumns({start.columns}, start.names), {start.columns}};
    CommonTable previous{name.name.text, context.function.addVariable(name.name.text), rows.columns,
                         start.names};
    context.commonTables.push_back(&previous);
    BoundQuery step = bindOperand(*operation.operands.back(), start, {});
    context.commonTables.pop_back();
    if (previous.uses > 1)
      context.error(operation.operands.back()->range, sqlstate::notSupported,
                    "the recursive part may read '{}' only once", previous.name);

    start.columns = rows.columns;
    rows.sources.push_back(step.columns);
    bool isDistinct = !operation.keepsDuplicates;
    ir::Operator op =
        previous.uses > 0 ? ir::Operator(ir::Recursive{previous.relation, rows, isDistinct}) : rows;
    start.rel = ir::Rel(std::move(op), std::move(start.rel), std::move(step.rel));
    if (previous.uses == 0 && isDistinct)
      start.rel = distinct(std::move(start.rel), start.columns);
    return start;
  }

  Context &context;
  const Scope *outer;
};

} // namespace

BoundQuery bindQuery(Context &context, const ast::Query &query, const Scope *outer,
                     bool takesInto) {
  ++context.queryDepth;
  BoundQuery bound = QueryBinder(context, outer).bind(query, takesInto);
  --context.queryDepth;
  return bound;
}

} // namespace tutti::bind
