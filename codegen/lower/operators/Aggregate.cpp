// Grouping. A group is a row of a hash table: its keys, then a state for each aggregate.
#include "codegen/lower/Pipeline.h"

namespace tutti::codegen {

static RawValue accumulate(Context &context, const AggregateFunction *function, Value *state,
                           uint64_t head, uint64_t payload) {
  return context.yield(function->accumulate(*state, *ValueView({head, payload})));
}

/// Where both the state and the argument have this kind.
static void updateInline(Emitter &e, Accumulation how, Kind kind, Word group, int64_t offset,
                         Operand argument, BlockId otherwise) {
  low::Builder &b = e.b;
  e.jumpUnlessKind(argument, kind, otherwise);
  b.jumpUnless(Condition::Equal, b.load(group, offset), layout::headOf(kind), otherwise);
  Word state = e.load(group, offset, kind).payload, value = argument.payload;
  if (how == Accumulation::Sum)
    state = kind == Kind::Double ? b.compute(Op::FloatAdd, state, value)
                                 : b.checked(Op::Add, state, value, otherwise);
  else
    state = b.select(how == Accumulation::Minimum ? b.compare(Condition::Less, value, state)
                                                  : b.compare(Condition::Less, state, value),
                     value, state);
  b.store(group, offset + payloadOffset, state);
}

static void update(Emitter &e, const ir::AggregateCall &call, Word group, int64_t offset,
                   Operand seen) {
  low::Builder &b = e.b;
  Accumulation how = call.function->accumulation;
  Scope scope(e);
  BlockId done = b.newBlock();
  Operand argument = e.jumpIfNull(scope.hold(emit(e, call.argument)), done);
  if (call.isDistinct)
    b.jumpIf(Condition::Equal,
             findOrInsert(e, seen, {Emitter::scalar(Kind::Integer, group), argument}).second, 0,
             done);
  if (how == Accumulation::Count) {
    // A new row is all zeros, so the payload alone is the count.
    b.store(group, offset + payloadOffset, b.add(b.load(group, offset + payloadOffset), 1));
    return b.enter(done);
  }
  TypeSet inlined = how == Accumulation::Step  ? TypeSet()
                    : how == Accumulation::Sum ? TypeSet{Kind::Integer, Kind::Double}
                                               : TypeSet{Kind::Integer, Kind::Date};
  (inlined & argument.type).forEach([&](Kind kind) {
    BlockId otherwise = b.newBlock();
    updateInline(e, how, kind, group, offset, argument, otherwise);
    b.jump(done);
    b.enter(otherwise);
  });
  e.succeed(b.call(RUNTIME(accumulate), {e.context, call.function, b.add(group, offset),
                                         argument.head, argument.payload}));
  b.enter(done);
}

/// DISTINCT needs no second pass: a row goes on when its group is new.
static void passNewRows(const Stage &stage, const VarList &keys, Operand table) {
  stage.produceInput([&] {
    BlockId known = stage.b.newBlock();
    stage.b.jumpIf(Condition::Equal, findOrInsert(stage.e, table, valuesOf(stage.e, keys)).second,
                   0, known);
    stage.consume();
    stage.b.enter(known);
  });
}

void lowerOperator(const Stage &stage, const ir::Aggregate &group) {
  Emitter &e = stage.e;
  size_t width = group.keys.size() + group.calls.size();
  Scope scope(e);
  Operand table = scope.hold(group.keys.empty() ? newBuffer(e, width)
                                                : newHashTable(e, group.keys.size(), width));
  if (!group.keys.empty() && group.calls.empty())
    return passNewRows(stage, group.keys, table);

  Operands seen;
  for (const ir::AggregateCall &call : group.calls)
    seen.push_back(call.isDistinct ? scope.hold(newHashTable(e, 2, 2)) : Operand());
  auto offsetOf = [&](size_t call) {
    return static_cast<int64_t>(group.keys.size() + call) * valueSize;
  };
  Word onlyGroup = group.keys.empty() ? appendRow(e, table, {}) : Word();
  stage.produceInput([&] {
    Word row =
        group.keys.empty() ? onlyGroup : findOrInsert(e, table, valuesOf(e, group.keys)).first;
    for (size_t i = 0; i < group.calls.size(); ++i)
      update(e, group.calls[i], row, offsetOf(i), seen[i]);
  });

  auto consumeGroup = [&](Word row) {
    bindColumns(e, row, group.keys);
    for (size_t i = 0; i < group.calls.size(); ++i) {
      const ir::AggregateCall &call = group.calls[i];
      bool counts = call.function->accumulation == Accumulation::Count;
      e.values[call.result] =
          e.load(row, offsetOf(i), counts ? Kind::Integer : e.function.typeOf(call.result));
    }
    stage.consume();
  };
  if (group.keys.empty())
    consumeGroup(onlyGroup);
  else
    forEachRow(e, scanOf(e, table), width, consumeGroup);
}

} // namespace tutti::codegen
