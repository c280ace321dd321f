#include "codegen/lower/Lookups.h"

#include "ir/analysis/Facts.h"
#include "ir/batching/Lookups.h"
#include "ir/passes/Specialiser.h"
#include "runtime/exec/Cursor.h"
#include "runtime/exec/Lookahead.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/storage/Transaction.h"

namespace tutti::codegen {

static RawValue runProbe(void *routine, Context &context, const Value *arguments) {
  return static_cast<Routine *>(routine)->call(context,
                                               reinterpret_cast<const uint64_t *>(arguments));
}

namespace {

/// Passes on the rows of a buffer, and probes for the next ones as it goes.
class ProbedRows final : public RowSource {
public:
  /// The probe's arguments are the last columns, from `first` on.
  ProbedRows(Context &context, Routine &probe, Value held, size_t first, bool isRemote)
      : lookahead(context, isRemote, false), probe(probe), held(std::move(held)), first(first),
        all(buffer().rowPointers()) {}

  Result<size_t> next() override {
    if (position == all.size())
      return 0;
    if (lookahead.isDue()) {
      for (size_t i = position; i < all.size(); ++i)
        if (!lookahead.queue(runProbe, &probe, {all[i] + first, buffer().width() - first}))
          break;
      TRY(lookahead.runProbes());
    }
    morsel = all[position++];
    return 1;
  }

private:
  RowBuffer &buffer() const { return static_cast<RowBuffer &>(held.asObject()); }

  Lookahead lookahead;
  Routine &probe;
  Value held;
  size_t first, position = 0;
  std::vector<Value *> all;
};

} // namespace

static const Value *recallAnswer(Context &context, const Lookup *lookup, const Value *keys) {
  return Lookahead::recall(context, *lookup, keys);
}

static RawValue wantAnswer(Context &context, const Lookup *lookup, const Value *keys) {
  return context.yield(context.transaction->probing->want(*lookup, keys));
}

static RawValue learnAnswers(Context &context, HeapHeader *rows) {
  return context.yield(context.transaction->probing->learn(objectAt<Cursor>(rows)));
}

static RawValue answerAsCursor(Context &, const Value *rows) {
  size_t width = static_cast<RowBuffer &>(rows->asObject()).width();
  return Value::make<Cursor>(Value::make<BufferScan>(*rows), width).leak();
}

static RawValue answerAsValue(Context &context, const Value *rows) {
  auto &buffer = static_cast<RowBuffer &>(rows->asObject());
  if (buffer.size() > 1)
    return context.fail(severalRows());
  return buffer.size() == 0 ? RawValue{} : Value(*buffer.rowPointers()[0]).leak();
}

static uint64_t queueProbe(Context &context, Routine *probe, const Value *arguments,
                           uint64_t count) {
  return context.transaction->probing->gathering().queue(runProbe, probe, {arguments, count});
}

static RawValue probeRows(Context &context, Routine *probe, uint64_t head, uint64_t payload,
                          uint64_t first, uint64_t isRemote) {
  return Value::make<ProbedRows>(context, *probe, *ValueView({head, payload}), first, isRemote)
      .leak();
}

Operand emitLookup(Emitter &e, const ir::Expr &lookup) {
  low::Builder &b = e.b;
  bool isProbe = ir::hasFetch(lookup);
  size_t keyCount = lookup.operands.size() - isProbe;
  const Lookup *described = e.keep(
      Lookup{{&e.engine, e.function.procedure, lookup.index}, ir::tablesReadBy(lookup), keyCount});
  auto spillKeys = [&] {
    Operands keys; // Variables, constants and the contents of cells, which are all borrowed.
    for (size_t i = 0; i < keyCount; ++i)
      keys.push_back(emit(e, lookup.operands[i]));
    return e.spill(keys);
  };
  TypeSet type = typeOf(lookup, e.function);
  Operand result = e.newVariable(type);
  BlockId ask = b.newBlock(), missing = b.newBlock(), done = b.newBlock();
  b.enter(ask);
  Word rows = b.call(RUNTIME(recallAnswer), {e.context, described, spillKeys()}).first;
  b.jumpIf(Condition::Equal, rows, 0, missing);
  e.assign(result,
           e.succeed(b.call(lookup.query->mode == ir::QueryMode::Cursor ? RUNTIME(answerAsCursor)
                                                                        : RUNTIME(answerAsValue),
                            {e.context, rows}),
                     type));
  b.jump(done);

  b.enter(missing);
  if (isProbe) {
    e.succeed(b.call(RUNTIME(wantAnswer), {e.context, described, spillKeys()}));
    {
      Scope scope(e);
      Operand fetched = scope.hold(emit(e, lookup.operands.back()));
      e.succeed(b.call(RUNTIME(learnAnswers), {e.context, fetched.payload}));
    }
    b.jump(ask);
  } else {
    e.assign(result, e.own(emitQuery(e, *lookup.query)));
  }
  b.enter(done);
  return result;
}

Operand emitQueuedCall(Emitter &e, Routine &probe, const Operands &arguments) {
  return Emitter::scalar(
      Kind::Integer,
      e.b.call(RUNTIME(queueProbe), {e.context, &probe, e.spill(arguments), arguments.size()})
          .first);
}

static bool reachesSource(const ir::Function *probe) {
  bool found = false;
  for (const ir::Function *function : ir::reachableFrom(*probe))
    walkExprs(*function, [&](const ir::Expr &expr) {
      for (const TablePtr &table :
           ir::isLookup(expr) ? ir::tablesReadBy(expr) : std::vector<TablePtr>())
        found |= table->remote.has_value();
    });
  return found;
}

void lowerProbedRows(const Stage &stage, const ir::Binding &binding) {
  Emitter &e = stage.e;
  const ir::Expr &call = binding.value;
  VarList columns = Stage::wantedFrom(stage.rel.inputs[0], stage.demand);
  size_t first = columns.size();
  Scope scope(e);
  Operand buffer = scope.hold(newBuffer(e, first + call.operands.size()));
  stage.produceInput([&] {
    Operands row = valuesOf(e, columns);
    for (const ir::Expr &argument : call.operands)
      row.push_back(emit(e, argument));
    appendRow(e, buffer, row);
  });
  Routine &probe =
      e.engine.routineFor(*call.callee, std::vector(call.operands.size(), TypeSet::any()));
  bool isRemote = !call.callee->specialisation || reachesSource(call.callee->specialisation);
  columns.resize(first + call.operands.size(), ir::noVariable);
  e.values[binding.variable] = Emitter::scalar(Kind::Integer, 0);
  consumeSource(e,
                newObject(e.b.call(RUNTIME(probeRows), {e.context, &probe, buffer.head,
                                                        buffer.payload, first, isRemote})),
                columns, stage.consume);
}

} // namespace tutti::codegen
