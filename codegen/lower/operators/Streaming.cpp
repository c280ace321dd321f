// The operators that pass each row on at once, and keep nothing.
#include "codegen/lower/Lookups.h"
#include "codegen/lower/Pipeline.h"
#include "ir/analysis/Facts.h"

namespace tutti::codegen {

static void lowerFilter(const Stage &stage, const ir::Filter &filter) {
  Emitter &e = stage.e;
  Demand wanted{.columns = stage.demand.columns, .outlet = stage.streamedDemand().outlet};
  std::vector<const ir::Expr *> tested;
  for (bool hasEffects = false; const ir::Expr &condition : filter.conditions) {
    hasEffects |= factsOf(condition, e.function).isVolatile;
    if (auto test =
            hasEffects ? std::nullopt : asScanTest(condition, stage.rel.inputs[0], e.function)) {
      wanted.tests.push_back(*test);
      continue;
    }
    tested.push_back(&condition);
    wanted.columns.insert(freeVariables(condition));
  }
  produce(e, stage.rel.inputs[0], wanted, [&] {
    BlockId rejected = stage.b.newBlock();
    for (const ir::Expr *condition : tested)
      emitJumpUnless(e, *condition, rejected);
    stage.consume();
    stage.b.enter(rejected);
  });
}

void lowerOperator(const Stage &stage, const ir::Filter &filter) {
  stage.withSubqueriesAhead([&] { lowerFilter(stage, filter); });
}

void lowerOperator(const Stage &stage, const ir::Map &map) {
  if (const ir::Expr &first = map.bindings[0].value; first.callee && first.callee->forBatch)
    return lowerBatchedCall(stage, map.bindings[0]);
  if (const ir::Expr &first = map.bindings[0].value;
      first.callee && first.callee->form == ir::CallForm::Queued)
    return lowerProbedRows(stage, map.bindings[0]);
  produce(stage.e, stage.rel.inputs[0], stage.streamedDemand(), [&] {
    Scope scope(stage.e);
    for (const ir::Binding &binding : map.bindings)
      stage.e.values[binding.variable] = scope.hold(emit(stage.e, binding.value));
    stage.consume();
  });
}

void lowerOperator(const Stage &stage, const ir::Union &rows) {
  for (size_t input = 0; input < rows.sources.size(); ++input) {
    const VarList &sources = rows.sources[input];
    Demand wanted{.columns = VarSet(sources), .outlet = stage.demand.outlet};
    wanted.columns.insert(stage.demand.columns);
    produce(stage.e, stage.rel.inputs[input], wanted, [&] {
      for (size_t i = 0; i < sources.size(); ++i)
        stage.e.values[rows.columns[i]] = stage.e.values[sources[i]];
      stage.consume();
    });
  }
}

} // namespace tutti::codegen
