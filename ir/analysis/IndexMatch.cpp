#include "ir/analysis/IndexMatch.h"

#include "ir/analysis/Facts.h"

namespace tutti::ir {

namespace {

/// `column op value`.
struct Bound {
  uint32_t column;
  Intrinsic op;
  Expr value;
  const Expr *condition;
};

} // namespace

/// Equal, Less or Greater, with the column on the left. A range includes its ends anyway.
static Intrinsic directionOf(Intrinsic op, bool columnIsOnTheRight) {
  using enum Intrinsic;
  if (op == Equal)
    return Equal;
  return (op == Less || op == LessOrEqual) != columnIsOnTheRight ? Less : Greater;
}

/// The strings that start like the pattern lie between these two.
static std::optional<std::pair<Value, Value>> rangeOfPattern(const Expr &like) {
  const Expr &pattern = like.operands[1];
  if (like.operands.size() != 2 || !pattern.is(ExprKind::Constant) ||
      !pattern.constant.is(types::text))
    return std::nullopt;
  std::string_view text = pattern.constant.bytes();
  std::string prefix(text.substr(0, text.find_first_of("%_*[\xff")));
  if (prefix.empty())
    return std::nullopt;
  Value low = Value::string(prefix);
  ++prefix.back();
  return std::pair(low, Value::string(prefix));
}

static std::vector<Bound> findBounds(const Scan &scan, std::span<const Expr *const> conditions,
                                     const Function &function) {
  VarList columns;
  for (TableColumn column : scan.columns)
    columns.push_back(column.variable);
  VarSet own(std::move(columns)), guarded;
  std::vector<Bound> bounds;
  for (const Expr *condition : conditions) {
    Intrinsic op = condition->builtin ? condition->builtin->intrinsic : Intrinsic::None;
    for (size_t side = 0; side < 2 && (isComparison(op) || op == Intrinsic::Like); ++side) {
      const Expr &tested = condition->operands[side], &value = condition->operands[1 - side];
      auto column = std::ranges::find(scan.columns, tested.variable, &TableColumn::variable);
      if (!tested.is(ExprKind::Variable) || column == scan.columns.end() ||
          op == Intrinsic::NotEqual)
        continue;
      if (op == Intrinsic::Like) {
        auto range = side == 0 ? rangeOfPattern(*condition) : std::nullopt;
        if (range && scan.table->columns[column->position].type.values().isWithin(types::text)) {
          bounds.push_back(
              {column->position, Intrinsic::Greater, constant(range->first), condition});
          bounds.push_back({column->position, Intrinsic::Less, constant(range->second), nullptr});
        }
        continue;
      }
      // A bound is computed before any condition, so it must not fail where one would guard it.
      Facts facts = factsOf(value, function);
      VarSet used = freeVariables(value);
      if (facts.isVolatile || used.intersects(own) || containsQuery(value) ||
          (facts.mayFail && used.intersects(guarded)))
        continue;
      bounds.push_back({column->position, directionOf(op, side == 1), value, condition});
    }
    if (!condition->is(Intrinsic::Equal))
      guarded.insert(freeVariables(*condition));
  }
  return bounds;
}

std::optional<IndexMatch> matchIndex(const Scan &scan, std::span<const Expr *const> conditions,
                                     const Function &function, Estimator &estimator) {
  const Table &table = *scan.table;
  if (table.remote || table.indexes.empty())
    return std::nullopt;
  std::vector<Bound> bounds = findBounds(scan, conditions, function);
  std::optional<IndexMatch> best;
  for (const Index &index : table.indexes) {
    if (bounds.empty() || (scan.indexHint && scan.indexHint != index.id))
      continue;
    IndexAccess access{index.id};
    ExprList used;
    auto take = [&](uint32_t column, Intrinsic op) -> std::optional<Expr> {
      for (const Bound &bound : bounds) {
        if (bound.column != column || bound.op != op)
          continue;
        if (bound.condition)
          used.push_back(*bound.condition);
        return bound.value;
      }
      return std::nullopt;
    };
    for (uint32_t column : index.columns) {
      std::optional<Expr> value = take(column, Intrinsic::Equal);
      if (!value) {
        access.low = take(column, Intrinsic::Greater);
        access.high = take(column, Intrinsic::Less);
        break;
      }
      access.prefix.push_back(std::move(*value));
    }
    if (used.empty())
      continue;
    double all = estimator.statistics.rowsOf(table);
    bool findsOne = index.isUnique() && access.prefix.size() == index.columns.size();
    double rows =
        findsOne ? 1 : all * estimator.selectivityOf(connect(ExprKind::And, std::move(used)));
    // A large table is mostly in segments, where a scan passes over a row far more cheaply.
    constexpr double fewSegments = 8192, mostHandicap = 16;
    double lookup = (cost::indexSeek + rows * cost::indexRow) *
                    std::clamp(all / fewSegments, 1.0, mostHandicap);
    // A plan may outlive the table's size, and on a small table a wrong lookup costs little.
    constexpr double smallTable = 1000;
    bool isWorthwhile =
        lookup < all || scan.indexHint || (!access.prefix.empty() && all < smallTable);
    if (!best || lookup < best->cost)
      best = {std::move(access), lookup, isWorthwhile};
  }
  return best;
}

const Scan *lookupScanOf(const Rel &join) {
  const Rel *right = &join.inputs[1];
  while (right->as<Filter>() || right->as<Map>() || right->as<Aggregate>())
    right = right->inputs.data();
  const auto *scan = right->as<Scan>();
  return scan && scan->access && scan->access->index != IndexAccess::byRowId ? scan : nullptr;
}

} // namespace tutti::ir
