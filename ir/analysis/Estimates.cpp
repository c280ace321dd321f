#include "ir/analysis/Estimates.h"

#include "runtime/support/Overloaded.h"
#include "runtime/values/Compare.h"

#include <cmath>
#include <numeric>

namespace tutti::ir {

constexpr double unknownRows = 1000;
constexpr double unknownEquality = 0.05;
constexpr double unknownSelectivity = 0.3;

double TableStatistics::rowsOf(const Table &table) {
  return table.remote && table.remote->rows > 0 ? table.remote->rows : unknownRows;
}

const Estimator::Origin *Estimator::originOf(const Expr &expr) const {
  auto found = expr.is(ExprKind::Variable) ? origins.find(expr.variable) : origins.end();
  return found == origins.end() ? nullptr : &found->second;
}

const ColumnStatistics *Estimator::statisticsOf(const Expr &expr) {
  const Origin *origin = originOf(expr);
  return origin ? statistics.columnOf(*origin->table, origin->column) : nullptr;
}

static bool isKey(const Table &table, uint32_t column) {
  return std::ranges::any_of(table.indexes, [&](const Index &index) {
    return index.isUnique() && index.columns == ColumnList{column};
  });
}

double Estimator::distinctValues(const Expr &expr) {
  const Origin *origin = originOf(expr);
  if (!origin)
    return 0;
  if (isKey(*origin->table, origin->column))
    return statistics.rowsOf(*origin->table);
  const ColumnStatistics *column = statisticsOf(expr);
  return column ? column->distinct : 0;
}

/// The variable that a builtin tests against constants, if that is what the condition is.
static const Expr *testedColumn(const Expr &condition) {
  constexpr size_t mostOperands = 16;
  const Expr *column = nullptr;
  if (!condition.is(ExprKind::Builtin) || !condition.builtin->isPure() ||
      condition.operands.size() > mostOperands)
    return nullptr;
  for (const Expr &operand : condition.operands) {
    if (operand.is(ExprKind::Constant))
      continue;
    if (column || !operand.is(ExprKind::Variable))
      return nullptr;
    column = &operand;
  }
  return column;
}

/// Tries conditions on one column on its sample, which covers ranges, lists and patterns alike.
std::optional<double> Estimator::selectivityInSample(std::span<const Expr *const> conditions) {
  constexpr size_t mostTried = 250;
  const Expr *column = testedColumn(*conditions[0]);
  const ColumnStatistics *known = column ? statisticsOf(*column) : nullptr;
  if (!known || known->sample.empty())
    return std::nullopt;
  if (conditions[0]->is(Intrinsic::IsNull))
    return known->nullFraction;
  double tried = 0, passed = 0;
  std::vector<Value> arguments;
  for (size_t i = 0; i < known->sample.size(); i += known->sample.size() / mostTried + 1) {
    ++tried;
    passed += std::ranges::all_of(conditions, [&](const Expr *condition) {
      arguments.clear();
      for (const Expr &operand : condition->operands)
        arguments.push_back(operand.is(ExprKind::Constant) ? operand.constant : known->sample[i]);
      Result<Value> outcome = condition->builtin->evaluate(arguments);
      return outcome && isTrue(*outcome);
    });
  }
  double unseen = std::min(0.5 / tried, 1 / known->distinct);
  return (passed > 0 ? passed / tried : unseen) * (1 - known->nullFraction);
}

double Estimator::selectivityOf(const Expr &condition) {
  const ExprList &operands = condition.operands;
  if (condition.is(ExprKind::Constant))
    return isTrue(condition.constant);
  if (condition.is(ExprKind::And))
    return selectivityOfAll(operands);
  if (condition.is(Intrinsic::Not))
    return std::max(1 - selectivityOf(operands[0]), 0.001);
  if (condition.is(ExprKind::Or)) {
    double rejected = 1;
    for (const Expr &operand : operands)
      rejected *= 1 - selectivityOf(operand);
    return 1 - rejected;
  }
  if (condition.is(Intrinsic::Equal) || condition.is(Intrinsic::NotDistinct)) {
    double distinct = std::max(distinctValues(operands[0]), distinctValues(operands[1]));
    // A sample overrates a column whose values repeat a few times. A key that it meets is exact.
    constexpr double mostOverrated = 8;
    auto meetsKey = [&](const Expr &side) {
      return originOf(side) && isKey(*originOf(side)->table, originOf(side)->column);
    };
    if (std::ranges::count_if(operands, meetsKey) == 1)
      if (double exact = distinctValues(*std::ranges::find_if(operands, meetsKey));
          distinct < exact * mostOverrated)
        distinct = exact;
    // Few values may be far from evenly spread, so there the sample knows better.
    if (distinct > 100 || !testedColumn(condition))
      return distinct >= 1 ? 1 / distinct : unknownEquality;
  }
  const Expr *alone = &condition;
  if (std::optional<double> sampled = selectivityInSample({&alone, 1}))
    return *sampled;
  if (condition.is(Intrinsic::In) || condition.is(Intrinsic::Equal)) {
    double distinct = distinctValues(operands[0]);
    return std::min(static_cast<double>(operands.size() - 1) *
                        (distinct >= 1 ? 1 / distinct : unknownEquality),
                    1.0);
  }
  return condition.is(Intrinsic::NotEqual) ? 1 - unknownEquality : unknownSelectivity;
}

double Estimator::selectivityOfAll(const ExprList &conditions) {
  // The two ends of a range are not independent.
  std::map<VarId, std::vector<const Expr *>> ranges;
  double selectivity = 1;
  for (const Expr &condition : conditions) {
    const Expr *column = testedColumn(condition);
    if (column && isComparison(condition.builtin->intrinsic) && !condition.is(Intrinsic::Equal))
      ranges[column->variable].push_back(&condition);
    else
      selectivity *= selectivityOf(condition);
  }
  for (const auto &[column, bounds] : ranges)
    selectivity *=
        selectivityInSample(bounds).value_or(std::pow(unknownSelectivity, bounds.size()));
  return selectivity;
}

double Estimator::selectivityOf(std::span<const Expr *const> conditions) {
  double ofKeys = 1, ofOthers = 1, ofBestKey = 1, smallerTable = HUGE_VAL;
  for (const Expr *condition : conditions) {
    double selectivity = selectivityOf(*condition);
    if (!condition->is(Intrinsic::Equal) && !condition->is(Intrinsic::NotDistinct)) {
      ofOthers *= selectivity;
      continue;
    }
    ofKeys *= selectivity;
    ofBestKey = std::min(ofBestKey, selectivity);
    for (const Expr &operand : condition->operands)
      if (const Origin *origin = originOf(operand))
        smallerTable = std::min(smallerTable, std::max(statistics.rowsOf(*origin->table), 1.0));
  }
  return ofOthers * std::max(ofKeys, std::min(1 / smallerTable, ofBestKey));
}

double Estimator::rowsOfJoin(const Join &join, double left, double right) {
  std::vector<const Expr *> conditions;
  for (const Expr &condition : join.conditions)
    conditions.push_back(&condition);
  double matches = right * selectivityOf(conditions);
  switch (join.kind) {
  case JoinKind::Inner:
    return left * matches;
  case JoinKind::Left:
    return left * std::max(matches, 1.0);
  case JoinKind::Full:
    return std::max({left * matches, left, right});
  case JoinKind::Semi:
    return left * std::min(matches, 1.0);
  case JoinKind::Anti:
    return left * std::max(1 - matches, unknownSelectivity);
  default:
    return left;
  }
}

double Estimator::rowsOf(const Rel &rel, std::span<const double> inputRows) {
  double input = inputRows.empty() ? 0 : inputRows[0];
  double rows = match(
      rel.op,
      [&](const Scan &scan) {
        for (TableColumn column : scan.columns)
          origins[column.variable] = {scan.table.get(), column.position};
        return statistics.rowsOf(*scan.table);
      },
      [&](const Values &values) { return static_cast<double>(values.rows.size()); },
      [&](const Generate &generate) {
        return generate.expectedRows > 0 ? generate.expectedRows : unknownRows;
      },
      [&](const Filter &filter) { return input * selectivityOfAll(filter.conditions); },
      [&](const Join &join) { return rowsOfJoin(join, input, inputRows[1]); },
      [&](const Aggregate &group) {
        double groups = 1;
        for (VarId key : group.keys) {
          double distinct = distinctValues(variable(key));
          groups *= distinct >= 1 ? distinct : std::sqrt(input);
        }
        return std::min(groups, input);
      },
      [&](const Limit &limit) {
        bool isKnown = limit.partition.empty() && limit.count.is(ExprKind::Constant) &&
                       limit.count.constant.is(types::number);
        return isKnown ? std::min(input, toDouble(limit.count.constant)) : input;
      },
      [&](const Map &map) {
        for (const Binding &binding : map.bindings)
          if (const Origin *origin = originOf(binding.value))
            origins[binding.variable] = *origin;
        return input;
      },
      [&](const Union &) { return std::accumulate(inputRows.begin(), inputRows.end(), 0.0); },
      [&](const Share &) { return inputRows[1]; },
      [&](const Remote &remote) {
        if (remote.keys.empty() || inputRows[1] > static_cast<double>(remote.mostKeys))
          return input;
        double perKey = input;
        for (const LookupKey &key : remote.keys)
          perKey *= selectivityOf(apply(Intrinsic::Equal, variable(key.column), variable(key.key)));
        return std::min(input, inputRows[1] * perKey);
      },
      [&](const Reuse &reuse) {
        for (Renaming column : reuse.columns)
          if (const Origin *origin = originOf(variable(column.from)))
            origins[column.to] = *origin;
        auto shared = sharedRows.find(reuse.relation);
        return shared == sharedRows.end() ? unknownRows : shared->second;
      },
      [&](const Recursive &) { return input + 10 * inputRows[1]; },
      [&](const auto &) { return input; });
  return std::clamp(rows, 1.0, 1e30);
}

double Estimator::rowsOf(const Rel &rel) {
  std::vector<double> inputRows;
  for (const Rel &input : rel.inputs) {
    inputRows.push_back(rowsOf(input));
    noteFirstInput(rel, inputRows[0]);
  }
  return rowsOf(rel, inputRows);
}

void Estimator::noteFirstInput(const Rel &rel, double rows) {
  if (const auto *share = rel.as<Share>())
    sharedRows[share->relation] = rows;
  else if (const auto *recursive = rel.as<Recursive>())
    sharedRows[recursive->relation] = rows;
}

} // namespace tutti::ir
