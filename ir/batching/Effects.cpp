#include "ir/batching/Effects.h"

#include "ir/batching/Lookups.h"
#include "ir/passes/Specialiser.h"
#include "runtime/remote/DialectProfile.h"
#include "runtime/support/Text.h"

namespace tutti::ir {

static bool isAmong(const Builtin &entry, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, entry.name);
}

bool suitsProbes(const Builtin &entry) {
  return entry.purity != Purity::Volatile || entry.intrinsic == Intrinsic::GetByKey ||
         isAmong(entry, {"advance", "current_field", "signal", "rethrow", "caught_matches",
                         "lookahead_spend"});
}

/// It changes only variables, which a checkpoint keeps.
static bool isReversible(const Builtin &entry) {
  return suitsProbes(entry) || isAmong(entry, {"advance_fused", "vector_extend_by_all"}) ||
         entry.intrinsic == Intrinsic::SetElement || entry.intrinsic == Intrinsic::Append ||
         entry.name.starts_with("lookahead_") || entry.name.starts_with("checkpoint_");
}

VarSet cellsWrittenBy(const Expr &statement) {
  VarList cells;
  walkExprs(statement, [&](const Expr &expr) {
    if (expr.is(ExprKind::Store) || (expr.is(ExprKind::Reference) && expr.operands.empty()))
      cells.push_back(expr.variable);
    if (expr.builtin &&
        (expr.builtin->name == "advance" || expr.builtin->name.starts_with("scroll")) &&
        expr.operands[0].is(ExprKind::Load))
      cells.push_back(expr.operands[0].variable);
  });
  return VarSet(std::move(cells));
}

bool containsTable(std::span<const TablePtr> tables, const Table &wanted) {
  return std::ranges::any_of(tables, [&](const TablePtr &table) {
    return table->remote && wanted.remote ? table->remote->source == wanted.remote->source &&
                                                table->remote->sqlName == wanted.remote->sqlName
                                          : table->id == wanted.id;
  });
}

std::string namesOf(std::span<const TablePtr> tables) {
  return joinMapped(tables, ", ", [](const TablePtr &table) { return table->name.toString(); });
}

bool usesOnlyCells(const Function &function) {
  return std::ranges::all_of(function.blocks, [](const Block &block) {
    return block.parameters.empty() &&
           std::ranges::count(block.instructions, noVariable, &Instruction::result) ==
               std::ssize(block.instructions);
  });
}

static void addTable(std::vector<TablePtr> &tables, const TablePtr &table) {
  if (!containsTable(tables, *table))
    tables.push_back(table);
}

static void setOnce(std::string &reason, std::string_view text) {
  reason = reason.empty() ? text : reason;
}

/// What it does besides changing rows, if anything.
static std::string_view sideEffectOf(const Rel &rel, const Modify &modify) {
  if (modify.hasTriggers)
    return "fires triggers";
  bool saysDefault = false;
  walkExprs(rel, [&](const Expr &expr) {
    saysDefault |= expr.builtin && isAmong(*expr.builtin, {"source_default", "column_default"});
  });
  for (uint32_t position = 0; const Column &column : modify.table->columns) {
    bool isGiven = std::ranges::count(modify.values, position++, &TableColumn::position);
    bool isImplicit = saysDefault || (!isGiven && isInsert(modify.kind));
    // Our own sequence also follows the values that are given.
    if (column.identity && (isImplicit || (isGiven && !modify.source)))
      return "takes an identity";
    if (column.defaultValue && isImplicit &&
        column.defaultValue->text.find('(') != std::string::npos)
      return "computes a default";
  }
  return {};
}

void EffectFinder::noteChange(const Rel &rel, const Modify &modify) {
  addTable(effects.changed, modify.table);
  effects.isPredictable = false;
  std::string name = modify.table->name.toString();
  std::string_view sideEffect = sideEffectOf(rel, modify);
  if (!sideEffect.empty())
    setOnce(effects.irreversible, fmt::format("a change of {} {}", name, sideEffect));
  const DialectProfile *profile = modify.source ? &profileOf(modify.source->dialect) : nullptr;
  std::string reason =
      !profile              ? "the table is local"
      : !sideEffect.empty() ? fmt::format("it {}", sideEffect)
      : modify.yieldsRows   ? "it returns rows"
      : profile->tiesQuery.empty() || (!isInsert(modify.kind) && !profile->hasArrays)
          ? "the source takes such statements one at a time"
          : "";
  if (reason.empty())
    addTable(effects.deferrable, modify.table);
  else
    effects.slowChanges.emplace_back(std::move(name), std::move(reason));
}

void EffectFinder::note(const Expr &statement, const Function &function) {
  auto noteOperator = [&](const Rel &rel) {
    if (const auto *scan = rel.as<Scan>(); scan && !scan->locksRows)
      addTable(effects.read, scan->table);
    if (const auto *modify = rel.as<Modify>())
      noteChange(rel, *modify);
    if (const auto *generate = rel.as<Generate>(); generate && generate->function->isVolatile) {
      setOnce(effects.irreversible, "it uses a procedure as a table");
      setOnce(effects.unbounded, "it uses a procedure as a table");
      effects.isPredictable = false;
    }
  };
  walkExprs(statement, [&](const Expr &expr) {
    if (expr.callee && expr.callee->form != CallForm::Queued &&
        (expr.callee->form != CallForm::Probe || function.isProbe)) {
      const Function *callee = &context.specialiser->genericOf(expr);
      if (!std::ranges::count(callees, callee))
        callees.push_back(callee);
    } else if (expr.builtin) {
      const Builtin &entry = *expr.builtin;
      effects.isPredictable &= suitsProbes(entry);
      if (!isReversible(entry))
        setOnce(effects.irreversible, fmt::format("it calls {}", entry.name));
      if (entry.runsAnyCode)
        setOnce(effects.unbounded, "it runs code that is not known in advance");
      if (isAmong(entry, {"delay", "aq_wait", "aq_wait_all"}))
        setOnce(effects.unbounded, "it waits, and should see what others do meanwhile");
    } else if (expr.query) {
      walkRels(expr.query->root, noteOperator);
      if (expr.query->mode == QueryMode::Emit)
        setOnce(effects.irreversible, "it sends a result set");
    }
  });
  forEachReading(statement, [&](const Expr &query) {
    std::vector<TablePtr> tables = tablesReadBy(query);
    for (const TablePtr &table : tables) {
      if (isLookup(query))
        addTable(effects.lookedUp, table);
      else
        effects.isPredictable &= !table->remote;
    }
    if (!explains || isLookup(query))
      return;
    if (Status judged = judgeLookup(query, function, context.statistics); !judged)
      effects.slowReads.emplace_back(namesOf(tables), std::move(judged.error().message));
  });
}

void EffectFinder::add(const Expr &statement, const Function &function) {
  note(statement, function);
  while (calleesSeen < callees.size()) {
    const Function &callee = *callees[calleesSeen++];
    for (const Block &block : callee.blocks)
      forEachExpr(block, [&](const Expr &own) { note(own, callee); });
  }
}

Effects effectsOf(const Expr &statement, const Function &function, PassContext &context) {
  EffectFinder finder(context);
  finder.add(statement, function);
  return std::move(finder.effects);
}

} // namespace tutti::ir
