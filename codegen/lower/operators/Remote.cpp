#include "codegen/lower/Pipeline.h"
#include "ir/remote/SqlWriter.h"
#include "runtime/remote/RemoteScan.h"

namespace tutti::codegen {

/// `keys` is a RowBuffer, or null.
static RawValue openRemote(Context &context, const RemoteQuery *query, const Value *parameters,
                           HeapHeader *keys, int64_t *roundTrips) {
  Value scan = Value::make<RemoteScan>(context, *query, roundTrips);
  Status opened = scan.objectAs<RemoteScan>()->open({parameters, query->parameters.size()},
                                                    keys ? &objectAt<RowBuffer>(keys) : nullptr);
  return opened ? scan.leak() : context.fail(std::move(opened.error()));
}

static RawValue changeRemote(Context &context, const RemoteQuery *query, const Value *parameters,
                             ir::OperatorCounts *counts) {
  Status changed = runRemoteChange(context, *query, {parameters, query->parameters.size()},
                                   counts ? &counts->roundTrips : nullptr);
  if (changed && counts)
    counts->rows += std::max<int64_t>(context.rowCount, 0); // A deferred change has none yet.
  return context.yield(std::move(changed));
}

void lowerOperator(const Stage &stage, const ir::Remote &remote) {
  Emitter &e = stage.e;
  Result<ir::RemoteStatement> written = writeRemote(stage.rel, e.function);
  if (!written)
    return e.fail(std::move(written.error()));
  const ir::RemoteStatement *statement = e.keep(written.take());
  ir::OperatorCounts *counts = stage.counts();
  Scope scope(e);
  Word keys = 0;
  if (!remote.keys.empty()) {
    VarList columns;
    for (const ir::LookupKey &key : remote.keys)
      columns.push_back(key.key);
    Operand buffer = scope.hold(newBuffer(e, columns.size()));
    produce(e, stage.rel.inputs[1], {VarSet(columns)},
            [&] { appendRow(e, buffer, valuesOf(e, columns)); });
    keys = buffer.payload;
  }
  Word parameters = e.spill(emitOperands(e, statement->parameters, scope));
  if (statement->isChange) {
    e.succeed(e.b.call(RUNTIME(changeRemote), {e.context, &statement->query, parameters, counts}));
    return;
  }
  int64_t *roundTrips = counts ? &counts->roundTrips : nullptr;
  consumeSource(e,
                e.succeed(e.b.call(RUNTIME(openRemote),
                                   {e.context, &statement->query, parameters, keys, roundTrips}),
                          Kind::Object),
                statement->columns, stage.consume);
}

} // namespace tutti::codegen
