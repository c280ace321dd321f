// Collects the rows of its input, with the call's arguments after each and room for its result.
#include "codegen/lower/Pipeline.h"
#include "runtime/exec/Batch.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/RowBuffer.h"

namespace tutti::codegen {

/// The arguments start at column `first`.
static Status callForRows(Context &context, Routine &routine, std::span<Value *const> rows,
                          size_t first, size_t count) {
  Value held = Value::make<Batch>(rows.size());
  Batch &batch = *held.objectAs<Batch>();
  for (size_t slot = 0; slot < count; ++slot) {
    std::vector<Value> column;
    column.reserve(rows.size());
    for (const Value *row : rows)
      column.push_back(valueOf(row[first + slot]));
    batch.setColumn(slot, std::move(column));
  }
  TRY(run(routine, context, {&held, 1}));
  for (size_t slot = 0; slot <= count; ++slot) {
    if (slot < count && rows[0][first + slot].kind() != Kind::Reference)
      continue;
    const Lanes &column = batch.column(slot);
    for (size_t lane = 0; lane < rows.size(); ++lane) {
      Value &place = rows[lane][first + slot];
      (slot < count ? place.referent() : place) = column.at(lane);
    }
  }
  return {};
}

static RawValue callInBatches(Context &context, Routine *routine, HeapHeader *buffer,
                              uint64_t first, uint64_t count) {
  std::vector<Value *> all = objectAt<RowBuffer>(buffer).rowPointers();
  for (std::span<Value *> rest = all; !rest.empty();) {
    size_t size = std::min(rest.size(), context.options.batchSize);
    if (Status called = callForRows(context, *routine, rest.first(size), first, count); !called)
      return context.yield(std::move(called));
    rest = rest.subspan(size);
  }
  return {};
}

void lowerBatchedCall(const Stage &stage, const ir::Binding &binding) {
  Emitter &e = stage.e;
  const ir::Expr &call = binding.value;
  VarList columns = Stage::wantedFrom(stage.rel.inputs[0], stage.demand);
  size_t first = columns.size(), count = call.operands.size();
  Scope scope(e);
  Operand buffer = scope.hold(newBuffer(e, first + count + 1));
  stage.produceInput([&] {
    Scope ofRow(e);
    Operands row = valuesOf(e, columns), arguments = emitOperands(e, call.operands, ofRow);
    row.insert(row.end(), arguments.begin(), arguments.end());
    appendRow(e, buffer, row);
  });
  uint32_t outer = std::exchange(e.offset, call.offset);
  e.succeed(
      e.b.call(RUNTIME(callInBatches), {e.context, &e.engine.routineFor(*call.callee->forBatch),
                                        buffer.payload, first, count}));
  e.offset = outer;
  columns.resize(first + count, ir::noVariable);
  columns.push_back(binding.variable);
  consumeSource(e, scanOf(e, buffer), columns, stage.consume);
}

} // namespace tutti::codegen
