// The left input of a loop join that looks up in batches. Its rows are collected, with the bounds
// of its lookup after each.
#include "codegen/lower/TupleCode.h"
#include "runtime/exec/Context.h"
#include "runtime/storage/IndexScan.h"

namespace tutti::codegen {

static RawValue makeBatches(Context &context, uint64_t head, uint64_t payload,
                            uint64_t firstBound) {
  return Value::make<LookupBatches>(*ValueView({head, payload}), firstBound,
                                    context.options.batchSize)
      .leak();
}

void produceInBatches(const Stage &stage, const ir::Scan &scan, const Demand &ofInputs,
                      Consumer consume) {
  Emitter &e = stage.e;
  ir::ExprList bounds = scan.access->prefix;
  for (const std::optional<ir::Expr> &end : {scan.access->low, scan.access->high})
    if (end)
      bounds.push_back(*end);
  VarList columns = Stage::wantedFrom(stage.rel.inputs[0], ofInputs);
  Scope scope(e);
  Operand buffer = scope.hold(newBuffer(e, columns.size() + bounds.size()));
  {
    Scope ofTuples(e);
    TupleCode left(e, false); // Unlike the buffer, it is filled in parallel.
    left.forEachTuple(left.collect(stage, 0, ofInputs, columns, ofTuples), {}, [&](Word tuple) {
      for (size_t i = 0; i < columns.size(); ++i)
        e.values[columns[i]] = left.load(tuple, i);
      Scope ofRow(e);
      Operands row = valuesOf(e, columns);
      std::ranges::copy(emitOperands(e, bounds, ofRow), std::back_inserter(row));
      appendRow(e, buffer, row);
    });
  }
  Operand batches = newObject(
      e.b.call(RUNTIME(makeBatches), {e.context, buffer.head, buffer.payload, columns.size()}));
  e.batchedScans[&scan] = batches.borrowed();
  consumeSource(e, batches, columns, consume);
  e.batchedScans.erase(&scan);
}

} // namespace tutti::codegen
