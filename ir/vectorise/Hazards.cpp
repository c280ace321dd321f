#include "ir/vectorise/Hazards.h"

#include "ir/core/Walk.h"

#include <map>
#include <set>

namespace tutti::ir {

static bool calls(const Expr &expr, std::initializer_list<std::string_view> builtins) {
  return expr.builtin && std::ranges::count(builtins, expr.builtin->name);
}

static bool containsAny(const Expr &root, FunctionRef<bool(const Expr &)> test) {
  bool found = false;
  walkExprs(root, [&](const Expr &expr) { found = found || test(expr); });
  return found;
}

static bool containsAny(std::span<const Block> blocks, FunctionRef<bool(const Expr &)> test) {
  bool found = false;
  for (const Block &block : blocks)
    forEachExpr(block, [&](const Expr &root) { found = found || containsAny(root, test); });
  return found;
}

const Modify *changeOf(const Expr &expr) {
  const Modify *found = nullptr;
  if (expr.query)
    walkRels(expr.query->root, [&](const Rel &rel) { found = found ? found : rel.as<Modify>(); });
  return found;
}

static bool isTrace(const Expr &expr) { return calls(expr, {"row_count", "identity_value"}); }

bool readsConnection(const Expr &expr) {
  return isTrace(expr) ||
         calls(expr, {"caught_state", "caught_message", "caught_matches", "rethrow"});
}

bool readsTraces(std::span<const Block> blocks) {
  return containsAny(blocks, [](const Expr &expr) { return isTrace(expr); });
}

bool leavesTraces(const Expr &statement) {
  return containsAny(statement, [](const Expr &expr) {
    return changeOf(expr) || expr.is(ExprKind::Call) ||
           calls(expr, {"set_row_count", "change_view"}) ||
           (expr.builtin && expr.builtin->runsAnyCode);
  });
}

/// Not so the identity that an INSERT has taken, nor what a default may have done.
static bool isUndone(const Modify &modify) {
  for (uint32_t position = 0; const Column &column : modify.table->columns)
    if (!std::ranges::count(modify.values, position++, &TableColumn::position) &&
        isInsert(modify.kind) && (column.identity || column.defaultValue))
      return false;
  return !modify.table->remote;
}

bool canBeTriedAgain(const Expr &statement) {
  return !containsAny(statement, [&](const Expr &expr) {
    if (expr.builtin)
      return expr.builtin->purity == Purity::Volatile && !readsConnection(expr) &&
             !calls(expr, {"signal"});
    if (!expr.query)
      return expr.is(ExprKind::Call) || expr.is(ExprKind::Store) || expr.is(ExprKind::Reference);
    bool hasEffects = expr.query->mode == QueryMode::Emit;
    walkRels(expr.query->root, [&](const Rel &rel) {
      const auto *modify = rel.as<Modify>();
      const auto *generate = rel.as<Generate>();
      hasEffects |= (modify && (&expr != &statement || !isUndone(*modify))) ||
                    (generate && generate->function->isVolatile);
    });
    return hasEffects;
  });
}

bool movesOwnRows(const Expr &statement) {
  const Modify *modify = changeOf(statement);
  if (!modify || modify->kind != ChangeKind::Update)
    return false;
  VarSet tested, changed;
  walkRels(statement.query->root, [&](const Rel &rel) {
    if (rel.as<Filter>())
      forEachUse(rel, [&](VarId id) { tested.insert(id); });
    if (const auto *scan = rel.as<Scan>())
      for (TableColumn column : scan->columns)
        if (std::ranges::count(modify->values, column.position, &TableColumn::position))
          changed.insert(column.variable);
  });
  return tested.intersects(changed);
}

/// Whether a table is changed by one statement and used by another.
static bool sharesChangedTable(std::span<const Block> blocks) {
  std::map<ObjectId, std::set<const Expr *>> users;
  std::set<ObjectId> changed;
  auto note = [&](const Expr &statement, const Rel &rel) {
    if (const auto *scan = rel.as<Scan>())
      users[scan->table->id].insert(&statement);
    if (const auto *modify = rel.as<Modify>())
      users[*changed.insert(modify->table->id).first].insert(&statement);
  };
  for (const Block &block : blocks) {
    forEachExpr(block, [&](const Expr &statement) {
      walkExprs(statement, [&](const Expr &expr) {
        if (expr.query)
          walkRels(expr.query->root, [&](const Rel &rel) { note(statement, rel); });
      });
    });
  }
  return std::ranges::any_of(changed, [&](ObjectId table) { return users[table].size() > 1; });
}

bool needsSingleRows(std::span<const Block> blocks) {
  auto isSet = [](const Expr &expr) { return calls(expr, {"set_option"}); };
  auto isVaryingSet = [&](const Expr &expr) {
    return isSet(expr) && !expr.operands[2].is(ExprKind::Constant);
  };
  bool hasHandler =
      std::ranges::any_of(blocks, [](const Block &block) { return block.onError.has_value(); });
  // All lanes pass through the first block.
  return containsAny(blocks.first(1), isVaryingSet) || containsAny(blocks.subspan(1), isSet) ||
         containsAny(blocks,
                     [](const Expr &expr) { return calls(expr, {"savepoint", "switch_user"}); }) ||
         ((hasHandler || readsTraces(blocks)) && sharesChangedTable(blocks));
}

} // namespace tutti::ir
