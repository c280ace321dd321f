#include "codegen/lower/Pipeline.h"
#include "runtime/remote/RemoteModification.h"

namespace tutti::codegen {

static RawValue beginChange(Context &context, const ChangePlan *plan) {
  Value change =
      plan->source ? Value::make<RemoteModification>(*plan) : Value::make<Modification>(*plan);
  Status begun = static_cast<PendingChange &>(change.asObject()).begin(context);
  return begun ? change.leak() : context.fail(std::move(begun.error()));
}

static RawValue applyChange(Context &context, HeapHeader *change) {
  Result<bool> isDone = objectAt<PendingChange>(change).apply(context);
  return isDone ? Value::boolean(*isDone).leak() : context.fail(std::move(isDone.error()));
}

static RawValue scanChangedRows(HeapHeader *change) {
  return Value::make<BufferScan>(objectAt<PendingChange>(change).takeChangedRows()).leak();
}

void lowerOperator(const Stage &stage, const ir::Modify &modify) {
  Emitter &e = stage.e;
  low::Builder &b = stage.b;
  ChangePlan *plan =
      e.keep(ChangePlan{modify.kind, modify.table, {}, modify.yieldsRows, modify.source});
  if (ir::OperatorCounts *counts = stage.counts())
    plan->roundTrips = &counts->roundTrips;
  VarList columns;
  for (ir::TableColumn target : modify.values) {
    plan->targets.push_back(target.position);
    columns.push_back(target.variable);
  }
  if (!isInsert(modify.kind))
    columns.push_back(modify.rowId);

  BlockId attempt = b.newBlock();
  b.enter(attempt);
  Scope scope(e);
  Operand change =
      scope.hold(e.succeed(b.call(RUNTIME(beginChange), {e.context, plan}), Kind::Object));
  stage.produceInput([&] { appendRow(e, change, valuesOf(e, columns)); });
  Operand isDone =
      e.succeed(b.call(RUNTIME(applyChange), {e.context, change.payload}), Kind::Integer);
  b.jumpIf(Condition::Equal, isDone.payload, 0, b.aside([&] {
    // What was computed once came from the older snapshot.
    for (const auto &[query, once] : e.onceValues) {
      e.release(once.value);
      e.assign(once.value, {});
      b.move(once.isComputed, 0);
    }
    b.jump(scope.exitTo(attempt));
  }));
  if (!modify.yieldsRows)
    return;
  forEachRow(e, newObject(b.call(RUNTIME(scanChangedRows), {change.payload})),
             modify.table->columns.size(), [&](Word row) {
               for (ir::TableColumn column : modify.returned)
                 bindColumns(e, row, {column.variable}, column.position);
               stage.consume();
             });
}

} // namespace tutti::codegen
