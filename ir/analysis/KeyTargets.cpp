#include "ir/analysis/KeyTargets.h"

#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "runtime/support/Overloaded.h"

#include <set>

namespace tutti::ir {

bool canNarrow(const Expr &narrowed, const Expr &by, bool nullsMatch, const Function &function) {
  TypeSet own = typeOf(narrowed, function), other = typeOf(by, function),
          both = (own | other).notNull();
  return narrowed.is(ExprKind::Variable) && both.onlyKind() &&
         both.isWithin({Kind::Integer, Kind::Date, Kind::DateTime}) &&
         !(nullsMatch && own.isNullable() && other.isNullable());
}

namespace {

struct TargetFinder {
  const Function &function;
  std::vector<KeyTarget> targets = {};
  std::set<std::pair<const Rel *, VarId>> seen = {};

  void visitJoin(const Rel &rel, const Join &join, VarId column) {
    visit(rel.inputs[0], column);
    if (join.isDependent || (join.kind != JoinKind::Inner && join.kind != JoinKind::Semi))
      return;
    visit(rel.inputs[1], column);
    for (const Expr &condition : join.conditions) {
      for (size_t side = 0; side < 2 && condition.is(Intrinsic::Equal); ++side) {
        const Expr &own = condition.operands[side], &other = condition.operands[1 - side];
        if (own.is(ExprKind::Variable) && own.variable == column &&
            canNarrow(other, own, false, function))
          visit(rel, other.variable);
      }
    }
  }

  void visit(const Rel &rel, VarId column) {
    if (!seen.emplace(&rel, column).second)
      return;
    match(
        rel.op,
        [&](const Scan &scan) {
          auto found = std::ranges::find(scan.columns, column, &TableColumn::variable);
          if (found != scan.columns.end() && !scan.access)
            targets.push_back({&scan, *found});
        },
        [&](const Map &map) {
          auto copy = std::ranges::find(map.bindings, column, &Binding::variable);
          if (copy == map.bindings.end())
            visit(rel.inputs[0], column);
          else if (copy->value.is(ExprKind::Variable))
            visit(rel, copy->value.variable);
        },
        [&](const Join &join) {
          if (join.kind != JoinKind::Full)
            visitJoin(rel, join, column);
        },
        [&](const Aggregate &group) {
          if (std::ranges::count(group.keys, column))
            visit(rel.inputs[0], column);
        },
        [&](const Union &rows) {
          auto own = std::ranges::find(rows.columns, column);
          for (size_t i = 0; own != rows.columns.end() && i < rel.inputs.size(); ++i)
            visit(rel.inputs[i], rows.sources[i][own - rows.columns.begin()]);
        },
        [&](const Share &) { visit(rel.inputs[1], column); },
        [&](const auto &) {
          if (rel.as<Filter>() || rel.as<Sort>())
            visit(rel.inputs[0], column);
        });
  }
};

} // namespace

std::vector<KeyTarget> findKeyTargets(const Rel &rel, VarId column, const Function &function) {
  TargetFinder finder{function};
  if (std::ranges::count(outputsOf(rel), column) && !factsOf(rel, function).isVolatile)
    finder.visit(rel, column);
  return std::move(finder.targets);
}

} // namespace tutti::ir
