// The operators that pass each row on at once, and keep nothing.
#include "codegen/lower/Lookups.h"
#include "codegen/lower/Pipeline.h"

namespace tutti::codegen {

void lowerOperator(const Stage &stage, const ir::Filter &filter) {
  stage.produceInput([&] {
    BlockId rejected = stage.b.newBlock();
    for (const ir::Expr &condition : filter.conditions)
      emitJumpUnless(stage.e, condition, rejected);
    stage.consume();
    stage.b.enter(rejected);
  });
}

void lowerOperator(const Stage &stage, const ir::Map &map) {
  if (const ir::Expr &first = map.bindings[0].value; first.callee && first.callee->forBatch)
    return lowerBatchedCall(stage, map.bindings[0]);
  if (const ir::Expr &first = map.bindings[0].value;
      first.callee && first.callee->form == ir::CallForm::Queued)
    return lowerProbedRows(stage, map.bindings[0]);
  stage.produceInput([&] {
    Scope scope(stage.e);
    for (const ir::Binding &binding : map.bindings)
      stage.e.values[binding.variable] = scope.hold(emit(stage.e, binding.value));
    stage.consume();
  });
}

void lowerOperator(const Stage &stage, const ir::Union &rows) {
  for (size_t input = 0; input < rows.sources.size(); ++input) {
    const VarList &sources = rows.sources[input];
    produce(stage.e, stage.rel.inputs[input], {VarSet(sources)}, [&] {
      for (size_t i = 0; i < sources.size(); ++i)
        stage.e.values[rows.columns[i]] = stage.e.values[sources[i]];
      stage.consume();
    });
  }
}

} // namespace tutti::codegen
