#include "codegen/lower/Pipeline.h"
#include "runtime/values/Cast.h"

namespace tutti::codegen {

/// Beyond any result, and small enough that two can be added.
constexpr int64_t noLimit = INT64_MAX / 2;

static RawValue rowNumber(Context &context, uint64_t head, uint64_t payload, int64_t ifNull) {
  ValueView value({head, payload});
  Result<int64_t> number = value->isNull() ? ifNull : toInteger(*value);
  if (number && *number < 0)
    number = makeError(sqlstate::invalidArgument, "a limit or offset cannot be negative");
  return number ? Value::integer(std::min(*number, noLimit)).leak()
                : context.fail(std::move(number.error()));
}

static Word emitRowNumber(Emitter &e, const ir::Expr &expr, int64_t ifNull) {
  if (expr.is(ir::ExprKind::Constant) && expr.constant.is(Kind::Integer) &&
      expr.constant.asInteger() >= 0)
    return std::min(expr.constant.asInteger(), noLimit);
  Scope scope(e);
  Operand value = scope.hold(emit(e, expr));
  return e
      .succeed(e.b.call(RUNTIME(rowNumber), {e.context, value.head, value.payload, ifNull}),
               Kind::Integer)
      .payload;
}

static void limitEachPartition(const Stage &stage, const VarList &partition, Word first, Word end) {
  Emitter &e = stage.e;
  low::Builder &b = stage.b;
  Scope scope(e);
  Operand counters = scope.hold(newHashTable(e, partition.size(), partition.size() + 1));
  stage.produceInput([&] {
    // The count is the payload of the row's last column, which starts as zero.
    int64_t counter = static_cast<int64_t>(partition.size()) * valueSize + payloadOffset;
    Word row = findOrInsert(e, counters, valuesOf(e, partition)).first, seen = b.load(row, counter);
    b.store(row, counter, b.add(seen, 1));
    BlockId skipped = b.newBlock();
    b.jumpIf(Condition::Less, seen, first, skipped);
    b.jumpUnless(Condition::Less, seen, end, skipped);
    stage.consume();
    b.enter(skipped);
  });
}

void lowerOperator(const Stage &stage, const ir::Limit &limit) {
  if (limit.isBarrier)
    return produce(stage.e, stage.rel.inputs[0], stage.streamedDemand(), stage.consume);
  Emitter &e = stage.e;
  low::Builder &b = stage.b;
  Word count = emitRowNumber(e, limit.count, noLimit), first = emitRowNumber(e, limit.offset, 0);
  Word end = b.add(first, count);
  if (!limit.partition.empty())
    return limitEachPartition(stage, limit.partition, first, end);

  Scope scope(e);
  BlockId done = b.newBlock();
  b.jumpIf(Condition::Equal, count, 0, done);
  Word seen = b.variable(0);
  produce(e, stage.rel.inputs[0], {stage.demand.columns, end}, [&] {
    BlockId skipped = b.newBlock();
    b.move(seen, b.add(seen, 1));
    b.jumpUnless(Condition::Less, first, seen, skipped);
    stage.consume();
    b.branch(Condition::Less, seen, end, skipped, scope.exitTo(done));
    b.enter(skipped);
  });
  b.enter(done);
}

} // namespace tutti::codegen
