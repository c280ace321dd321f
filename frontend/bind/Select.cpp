// One SELECT, in the standard's order: FROM, WHERE, GROUP BY, HAVING, windows, the select list,
// DISTINCT, ORDER BY.
#include "frontend/bind/Aggregation.h"
#include "frontend/syntax/Parser.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

using ir::listOf;

ir::SortKey sortKeyOf(const ast::Ordering &ordering, VarId column) {
  return {column, {ordering.descending, ordering.nullsLast.value_or(ordering.descending)}};
}

static std::optional<size_t> findByNumber(Context &context, const ast::Expr &key, size_t count,
                                          bool isIncomplete) {
  if (!key.is(ast::ExprKind::Literal) || key.literal.kind() != Kind::Integer ||
      key.pivot != key.range.begin)
    return std::nullopt;
  int64_t number = key.literal.asInteger();
  if (number >= 1 && std::cmp_less_equal(number, count))
    return number - 1;
  if (!isIncomplete)
    context.error(key.range, sqlstate::unknownColumn,
                  "the select list has {}, so there is no number {}", counted(count, "column"),
                  number);
  return std::nullopt;
}

std::optional<size_t> findOutput(Context &context, const ast::Expr &key, const BoundQuery &query) {
  std::optional<size_t> found;
  for (size_t i = 0; key.asName() && i < query.names.size(); ++i) {
    if (!equalsIgnoringCase(query.names[i], key.asName()->text))
      continue;
    if (found && query.columns[*found] != query.columns[i])
      context.error(key.range, sqlstate::unknownColumn, "several result columns are named '{}'",
                    key.asName()->text);
    found = found.value_or(i);
  }
  return found ? found : findByNumber(context, key, query.names.size(), query.isIncomplete);
}

static bool isTruthValue(const ast::Expr &expr) {
  using enum ast::ExprKind;
  constexpr ast::ExprKind tests[] = {Comparison, And, Or, Between, Exists, Any, All};
  constexpr std::string_view operators[] = {"truth", "not",  "isnull",
                                            "like",  "same", "regexp_like"};
  return std::ranges::count(tests, expr.kind) || std::ranges::count(operators, expr.text);
}

namespace {

/// A column of the select list, with `*` expanded.
struct Output {
  std::string name;
  const ast::Expr *written = nullptr;
  VarId column = ir::noVariable; ///< Of one that comes from a `*`.
};

/// Each is a list of positions in the list of all keys.
using GroupingSets = std::vector<std::vector<size_t>>;

class SelectBinder {
public:
  SelectBinder(Context &context, const ast::Select &select, Scope scope, ir::Rel input)
      : context(context), select(select), scope(std::move(scope)), rel(std::move(input)),
        aggregation(select) {}

  BoundQuery run(const ast::OrderingList &order, bool allowsAggregates) {
    if (select.where)
      rel = filtered(std::move(rel), listOf(bindExpr(context, *select.where, {&scope, "WHERE"})));
    rel = joinRowFunctions(context, select.items, std::move(rel), scope);
    listOutputs();
    GroupingSets sets = productOf(select.groupBy);

    Site site{&scope, "RETURNING", &aggregation, allowsAggregates, allowsAggregates};
    for (size_t i = 0; i < outputs.size(); ++i)
      values.push_back(keyOfOutput.contains(i) ? ir::Expr() : bindOutput(outputs[i], site));
    site.aliases = &select.items;
    std::vector<size_t> sortedBy;
    for (const ast::Ordering &ordering : order)
      sortedBy.push_back(bindSortKey(*ordering.key, site));
    site.clause = "HAVING";
    site.allowsWindows = false;
    ir::ExprList having =
        select.having ? listOf(bindExpr(context, *select.having, site)) : ir::ExprList();

    if (!select.groupBy.empty() || select.having || !aggregation.calls.empty() ||
        !aggregation.groupings.empty())
      group(sets, having);
    rel = mapped(filtered(std::move(rel), std::move(having)),
                 std::move(aggregation.windowInputs.bindings));
    for (ir::Window &window : aggregation.windows)
      rel = ir::Rel(std::move(window), std::move(rel));
    return project(order, sortedBy);
  }

private:
  std::string nameOf(const ast::SelectItem &item) const {
    if (!item.alias.text.empty())
      return item.alias.text;
    const ast::Expr &value = *item.value;
    if (value.path)
      return value.path->last().text;
    return fmt::format("column{}", outputs.size() + 1);
  }

  void expandStar(const ast::Expr &star) {
    size_t before = outputs.size();
    for (const ScopeColumn &column : scope.columns)
      if (!column.isParameter &&
          (star.path ? column.table && namesTable(scope.tables[*column.table], star.path->parts)
                     : !column.needsQualifier))
        outputs.push_back({column.name, &star, readColumn(context, column, star.range)});
    if (outputs.size() > before || scope.isIncomplete)
      return;
    if (star.path)
      context.error(star.range, sqlstate::unknownColumn, "the query has no table '{}'",
                    star.path->toString());
    else
      context.error(star.range, sqlstate::syntaxError, "'*' needs a FROM clause");
    scope.isIncomplete = true;
  }

  void listOutputs() {
    for (const ast::SelectItem &item : select.items) {
      if (item.value->is(ast::ExprKind::Star))
        expandStar(*item.value);
      else
        outputs.push_back({nameOf(item), item.value});
    }
  }

  ir::Expr bindOutput(const Output &output, const Site &site) {
    if (output.column == ir::noVariable)
      return bindExpr(context, *output.written, site);
    ir::Expr column = ir::variable(output.column);
    column.offset = context.offsetOf(*output.written);
    return column;
  }

  /// The position of the key among the values, which it may extend.
  size_t bindSortKey(const ast::Expr &key, const Site &site) {
    std::optional<size_t> found = findByNumber(context, key, outputs.size(), scope.isIncomplete);
    for (size_t i = 0; key.asName() && i < outputs.size(); ++i) {
      if (!equalsIgnoringCase(outputs[i].name, key.asName()->text))
        continue;
      if (found && !sameExpr(values[*found], values[i]))
        context.error(key.range, sqlstate::unknownColumn, "several result columns are named '{}'",
                      outputs[i].name);
      found = found.value_or(i);
    }
    if (found)
      return *found;
    ir::Expr value = bindExpr(context, key, site);
    for (size_t i = 0; i < values.size(); ++i)
      if (sameExpr(keyOfOutput.contains(i) ? keys[keyOfOutput[i]] : values[i], value))
        return i;
    if (select.isDistinct)
      context.error(key.range, sqlstate::syntaxError,
                    "with DISTINCT, an ORDER BY key must be in the select list");
    values.push_back(std::move(value));
    return values.size() - 1;
  }

  // GROUP BY.

  /// A number, or an alias that is no column's name, stands for that part of the select list.
  size_t addKey(const ast::Expr &key) {
    std::optional<size_t> output = findByNumber(context, key, outputs.size(), scope.isIncomplete);
    for (size_t i = 0; key.asName() && !output && i < outputs.size(); ++i)
      if (equalsIgnoringCase(outputs[i].name, key.asName()->text) &&
          findColumns(scope, *key.path).empty())
        output = i;
    Site site{.scope = &scope, .clause = "GROUP BY"};
    ir::Expr value = output ? bindOutput(outputs[*output], site) : bindExpr(context, key, site);
    auto known =
        std::ranges::find_if(keys, [&](const ir::Expr &other) { return sameExpr(other, value); });
    size_t position = known - keys.begin();
    if (known == keys.end())
      keys.push_back(std::move(value));
    if (output)
      keyOfOutput[*output] = position;
    return position;
  }

  GroupingSets setsOf(const ast::Grouping &grouping) {
    GroupingSets sets(grouping.kind != ast::Grouping::Sets);
    if (grouping.key) {
      bool isRow = grouping.key->is(ast::ExprKind::Row);
      for (const ast::Expr *key : isRow ? grouping.key->operands : ast::ExprList{grouping.key})
        sets[0].push_back(addKey(*key));
    }
    for (const ast::Grouping *part : grouping.parts) {
      GroupingSets own = setsOf(*part);
      if (grouping.kind == ast::Grouping::Cube)
        own.emplace_back();
      if (grouping.kind == ast::Grouping::Sets) {
        sets.insert(sets.end(), own.begin(), own.end());
      } else if (grouping.kind == ast::Grouping::Cube) {
        sets = combine(sets, own, grouping.range);
      } else {
        GroupingSets longer = combine({sets[0]}, own, grouping.range);
        sets.insert(sets.begin(), longer.begin(), longer.end());
      }
    }
    return sets;
  }

  GroupingSets combine(const GroupingSets &first, const GroupingSets &second, SourceRange range) {
    constexpr size_t mostSets = 1024;
    if (first.size() * second.size() > mostSets) {
      context.error(range, sqlstate::limitExceeded, "GROUP BY makes more than {} grouping sets",
                    mostSets);
      return first;
    }
    GroupingSets combined;
    for (const std::vector<size_t> &a : first)
      for (const std::vector<size_t> &b : second)
        std::ranges::copy(b, std::back_inserter(combined.emplace_back(a)));
    return combined;
  }

  GroupingSets productOf(const ast::GroupingList &groupings) {
    GroupingSets sets(1);
    for (const ast::Grouping *grouping : groupings)
      sets = combine(sets, setsOf(*grouping), grouping->range);
    return sets;
  }

  /// Makes the expression use the keys' columns.
  void substituteKeys(ir::Expr &expr, const VarList &keyColumns) {
    for (size_t i = 0; i < keys.size(); ++i) {
      if (sameExpr(expr, keys[i]) && !expr.is(ir::ExprKind::Constant)) {
        expr = ir::variable(keyColumns[i]);
        return;
      }
    }
    for (ir::Expr &operand : expr.operands)
      substituteKeys(operand, keyColumns);
    if (!expr.query)
      return;
    forEachUse(expr, [&](VarId &id) {
      for (size_t i = 0; i < keys.size(); ++i)
        id = keys[i].is(ir::ExprKind::Variable) && keys[i].variable == id ? keyColumns[i] : id;
    });
  }

  /// A column is as good as a key if its table's primary key is among the keys. It then joins them.
  void checkGrouped(const ir::Expr &expr, VarList &keyColumns, bool canExtend) {
    for (VarId used : freeVariables(expr)) {
      auto column = std::ranges::find(scope.columns, used, &ScopeColumn::variable);
      if (column == scope.columns.end() || std::ranges::count(keyColumns, used))
        continue;
      const VarList &primaryKey =
          column->table ? scope.tables[*column->table].primaryKey : VarList();
      if (canExtend && !primaryKey.empty() &&
          ir::VarSet(keyColumns).includes(ir::VarSet(primaryKey))) {
        keyColumns.push_back(used);
        continue;
      }
      uint32_t offset = expr.offset;
      walkExprs(expr, [&](const ir::Expr &part) {
        offset = part.variable == used ? part.offset : offset;
      });
      context.error(tokenAt(context.diagnostics.source, offset), sqlstate::syntaxError,
                    "column '{}' must be in GROUP BY, or inside an aggregate", column->name);
    }
  }

  /// The bits of the keys that the set leaves out.
  ir::Expr groupingValue(const Aggregation::GroupingCall &call, const std::vector<size_t> &set) {
    int64_t bits = 0;
    for (const ir::Expr &argument : call.keys) {
      auto key = std::ranges::find_if(
          keys, [&](const ir::Expr &other) { return sameExpr(other, argument); });
      if (key == keys.end())
        context.error(call.range, sqlstate::syntaxError,
                      "GROUPING takes only keys of the GROUP BY");
      bits = bits << 1 | !std::ranges::count(set, key - keys.begin());
    }
    return ir::integer(bits);
  }

  /// Aggregates the shared input by one set, and adds that to the union of all.
  void addSet(ir::Rel &all, VarId shared, const VarList &inputKeys,
              const std::vector<size_t> &set) {
    ir::Reuse reuse{shared, {}};
    ir::VarSet ownColumns(outputsOf(rel));
    auto reused = [&](VarId column) {
      auto known = std::ranges::find(reuse.columns, column, &ir::Renaming::from);
      if (known != reuse.columns.end() || !ownColumns.contains(column))
        return known == reuse.columns.end() ? column : known->to;
      return reuse.columns.emplace_back(ir::Renaming{column, context.copyOf(column)}).to;
    };
    ir::Aggregate group{{}, aggregation.calls};
    std::vector<ir::Binding> constants;
    VarList &sources = all.as<ir::Union>()->sources.emplace_back();
    auto addConstant = [&](const char *name, ir::Expr value) {
      constants.push_back(
          {sources.emplace_back(context.function.addVariable(name)), std::move(value)});
    };
    for (size_t i = 0; i < keys.size(); ++i) {
      if (std::ranges::count(set, i))
        group.keys.push_back(sources.emplace_back(reused(inputKeys[i])));
      else
        addConstant("omitted", ir::Expr());
    }
    for (ir::AggregateCall &call : group.calls) {
      forEachUse(call.argument, [&](VarId &id) { id = reused(id); });
      sources.push_back(call.result = context.copyOf(call.result));
    }
    for (const Aggregation::GroupingCall &call : aggregation.groupings)
      addConstant("grouping", groupingValue(call, set));
    all.inputs.push_back(
        mapped(ir::Rel(std::move(group), ir::Rel(std::move(reuse))), std::move(constants)));
  }

  void group(const GroupingSets &sets, ir::ExprList &having) {
    bool isSimple = sets.size() == 1;
    VarList inputKeys, keyColumns;
    for (const ir::Expr &key : keys) {
      inputKeys.push_back(aggregation.aggregateInputs.columnFor(context, key));
      keyColumns.push_back(isSimple ? inputKeys.back() : context.copyOf(inputKeys.back()));
    }
    auto regroup = [&](ir::Expr &expr) {
      substituteKeys(expr, keyColumns);
      checkGrouped(expr, keyColumns, isSimple);
    };
    std::ranges::for_each(values, regroup);
    std::ranges::for_each(having, regroup);
    std::ranges::for_each(aggregation.windowInputs.bindings, regroup, &ir::Binding::value);
    for (ir::Window &window : aggregation.windows) {
      ir::Rel holder(std::move(window));
      forEachColumnUse(holder, [&](VarId &id) {
        ir::Expr column = ir::variable(id);
        column.offset = context.offsetOf(*select.items[0].value);
        regroup(column);
        id = column.variable;
      });
      window = std::move(*holder.as<ir::Window>());
    }
    for (auto [output, key] : keyOfOutput)
      values[output] = ir::variable(keyColumns[key]);

    rel = mapped(std::move(rel), std::move(aggregation.aggregateInputs.bindings));
    if (isSimple) {
      std::vector<ir::Binding> constants;
      for (const Aggregation::GroupingCall &call : aggregation.groupings)
        constants.push_back({call.result, groupingValue(call, sets[0])});
      rel = mapped(ir::Rel(ir::Aggregate{keyColumns, std::move(aggregation.calls)}, std::move(rel)),
                   std::move(constants));
      return;
    }
    for (const ir::AggregateCall &call : aggregation.calls)
      keyColumns.push_back(call.result);
    for (const Aggregation::GroupingCall &call : aggregation.groupings)
      keyColumns.push_back(call.result);
    ir::Rel all(ir::Union{keyColumns, {}});
    VarId shared = context.function.addVariable("grouped");
    for (const std::vector<size_t> &set : sets)
      addSet(all, shared, inputKeys, set);
    rel = ir::Rel(ir::Share{shared}, std::move(rel), std::move(all));
  }

  BoundQuery project(const ast::OrderingList &order, const std::vector<size_t> &sortedBy) {
    BoundQuery query{.isIncomplete = scope.isIncomplete};
    ir::VarSet available(outputsOf(rel));
    std::vector<ir::Binding> computed;
    for (size_t i = 0; i < values.size(); ++i) {
      ir::Expr &value = values[i];
      if (value.is(ir::ExprKind::Variable) && available.contains(value.variable)) {
        query.columns.push_back(value.variable);
        continue;
      }
      VarId column = context.function.addVariable(i < outputs.size() ? outputs[i].name : "key");
      if (value.is(ir::ExprKind::Cast))
        context.declaredTypes[column] = value.sqlType;
      else if (i < outputs.size() && isTruthValue(*outputs[i].written))
        context.truthValues.insert(column);
      computed.push_back({query.columns.emplace_back(column), std::move(value)});
    }
    query.rel = mapped(std::move(rel), std::move(computed));
    if (select.isDistinct)
      query.rel = ir::Rel(ir::Aggregate{ir::VarSet(query.columns).list()}, std::move(query.rel));
    ir::Sort sort;
    for (size_t i = 0; i < order.size(); ++i)
      sort.keys.push_back(sortKeyOf(order[i], query.columns[sortedBy[i]]));
    if (!order.empty())
      query.rel = ir::Rel(std::move(sort), std::move(query.rel));
    query.columns.resize(outputs.size());
    for (Output &output : outputs)
      query.names.push_back(std::move(output.name));
    return query;
  }

  Context &context;
  const ast::Select &select;
  Scope scope;
  ir::Rel rel;
  Aggregation aggregation;
  std::vector<Output> outputs;
  ir::ExprList values; ///< Of the outputs, then of further sort keys.
  ir::ExprList keys;
  std::map<size_t, size_t> keyOfOutput;
};

} // namespace

BoundQuery bindSelect(Context &context, const ast::Select &select, const ast::OrderingList &order,
                      JoinHints hints, const Scope *outer) {
  Scope scope{outer};
  ir::Rel input =
      select.from ? bindFrom(context, *select.from, select.where, scope, hints) : ir::singleRow();
  applyHints(context, select.hints, input, scope);
  return SelectBinder(context, select, std::move(scope), std::move(input)).run(order, true);
}

BoundQuery bindProjection(Context &context, const ast::SelectList &items, ir::Rel input,
                          const Scope &scope) {
  ast::Select select{.items = items};
  return SelectBinder(context, select, scope, std::move(input)).run({}, false);
}

} // namespace tutti::bind
