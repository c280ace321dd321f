// Grouping. A group is a tuple of a hash table: its keys, then a state for each aggregate. Each
// worker has a table of its own, and they are merged at the end.
#include "codegen/lower/TupleCode.h"
#include "ir/analysis/Facts.h"

namespace tutti::codegen {

static RawValue accumulate(Context &context, const AggregateFunction *function, TupleCursor *part,
                           Value *state, uint64_t head, uint64_t payload) {
  Status outcome = function->accumulate(*state, *ValueView({head, payload}));
  static_cast<TuplePart *>(part)->holdsCounted |= state->isCounted();
  return context.yield(std::move(outcome));
}

static RawValue mergeGroups(Context &context, HeapHeader *groups, uint64_t threads) {
  return context.yield(objectAt<Tuples>(groups).mergeGroups(threads));
}

static void *enterGroups(HeapHeader *groups) { return objectAt<Tuples>(groups).enterAlone(); }

namespace {

/// The values that each group has seen, for an aggregate with DISTINCT.
struct SeenValues {
  TupleCode code;
  Word part = {};
};

class Grouping {
public:
  Grouping(const Stage &stage, const ir::Aggregate &group)
      : stage(stage), e(stage.e), b(stage.b), group(group), code(e, true), scope(e) {
    for (VarId key : group.keys)
      code.addKey(e.function.typeOf(key), {});
    for (const ir::AggregateCall &call : group.calls)
      code.addState(*call.function);
    groups = scope.hold(code.create(true));
  }

  /// DISTINCT needs no second pass: a row goes on when its group is new.
  void passNewRows() {
    stage.produceInto(groups, 0, stage.inputDemand(), false, [&](Word part) {
      code.findOrAddGroup(part, valuesOf(e, group.keys), stage.consume);
    });
  }

  void collect() {
    std::vector<std::optional<SeenValues>> seen;
    for (const ir::AggregateCall &call : group.calls)
      seen.push_back(call.isDistinct ? std::optional(newSeenValues(call)) : std::nullopt);
    bool canMerge = std::ranges::all_of(
        group.calls, [&](const ir::AggregateCall &call) { return isMergeable(call); });
    stage.produceInto(groups, 0, stage.inputDemand(), canMerge, [&](Word part) {
      Word tuple = code.findOrAddGroup(part, valuesOf(e, group.keys));
      for (size_t i = 0; i < group.calls.size(); ++i)
        update(group.calls[i], part, tuple, stateOffset(i), seen[i]);
    });
    e.succeed(b.call(RUNTIME(mergeGroups), {e.context, groups.payload, e.engine.options.threads}));
  }

  void consumeGroups() {
    if (group.keys.empty()) // The first part's is the earliest.
      return consumeGroup(
          code.findOrAddGroup(b.call(RUNTIME(enterGroups), {groups.payload}).first, {}));
    code.forEachTuple(groups, stage.demand, [&](Word tuple) {
      BlockId skipped = b.newBlock();
      Word task = b.compute(Op::ShiftRight, b.load(tuple, offsetof(TupleHeader, hash)), 32);
      b.jumpIf(Condition::Equal, task, TupleHeader::merged, skipped);
      consumeGroup(tuple);
      b.enter(skipped);
    });
  }

private:
  int64_t stateOffset(size_t call) const { return code.offsetOf(group.keys.size() + call); }

  /// A sum of doubles depends on the order of its terms, and the result must not depend on threads.
  bool isMergeable(const ir::AggregateCall &call) const {
    Accumulation how = call.function->accumulation;
    return !call.isDistinct && how != Accumulation::Step &&
           (how != Accumulation::Sum ||
            typeOf(call.argument, e.function).isWithin({Kind::Null, Kind::Integer, Kind::Decimal}));
  }

  SeenValues newSeenValues(const ir::AggregateCall &call) {
    SeenValues seen{TupleCode(e, true)};
    seen.code.addKey(Kind::Integer, {});
    seen.code.addKey(typeOf(call.argument, e.function).notNull(), {});
    seen.part = b.call(RUNTIME(enterGroups), {scope.hold(seen.code.create(true)).payload}).first;
    return seen;
  }

  /// Where the argument has this kind, and the state is empty or has its head.
  void updateInline(Accumulation how, Kind kind, Word tuple, int64_t offset, Operand argument,
                    BlockId done) {
    BlockId otherwise = b.newBlock(), otherHead = b.newBlock();
    e.jumpUnlessKind(argument, kind, otherwise);
    argument = Emitter::narrow(argument, kind);
    if (kind == Kind::Decimal) {
      auto guarding = b.guards();
      b.jumpUnless(Condition::Equal, b.compute(Op::And, argument.head, layout::countedBit), 0,
                   otherwise);
    }
    Word head = b.load(tuple, offset);
    b.jumpUnless(Condition::Equal, head, argument.head, otherHead);
    Word state = e.load(tuple, offset, kind).payload, value = argument.payload;
    if (how == Accumulation::Sum)
      state = kind == Kind::Double ? b.compute(Op::FloatAdd, state, value)
                                   : b.checked(Op::Add, state, value, otherwise);
    else
      state = b.select(how == Accumulation::Minimum ? b.compare(Condition::Less, value, state)
                                                    : b.compare(Condition::Less, state, value),
                       value, state);
    b.store(tuple, offset + payloadOffset, state);
    b.jump(done);
    b.enter(otherHead);
    {
      auto guarding = b.guards();
      b.jumpUnless(Condition::Equal, head, 0, otherwise);
    }
    e.store(tuple, offset, argument);
    b.jump(done);
    b.enter(otherwise);
  }

  void update(const ir::AggregateCall &call, Word part, Word tuple, int64_t offset,
              std::optional<SeenValues> &seen) {
    Accumulation how = call.function->accumulation;
    Scope ofArgument(e);
    BlockId done = b.newBlock();
    Operand argument = e.jumpIfNull(ofArgument.hold(emit(e, call.argument)), done);
    if (seen) {
      BlockId isNew = b.newBlock();
      seen->code.findOrAddGroup(seen->part, {Emitter::scalar(Kind::Integer, tuple), argument},
                                [&] { b.jump(isNew); });
      b.jump(done);
      b.enter(isNew);
    }
    if (how == Accumulation::Count) {
      // A new group is all zeros, so the payload alone is the count.
      b.store(tuple, offset + payloadOffset, b.add(b.load(tuple, offset + payloadOffset), 1));
      return b.enter(done);
    }
    TypeSet inlined = how == Accumulation::Step ? TypeSet()
                      : how == Accumulation::Sum
                          ? TypeSet{Kind::Integer, Kind::Double, Kind::Decimal}
                          : TypeSet{Kind::Integer, Kind::Date, Kind::DateTime, Kind::Decimal};
    (inlined & argument.type).forEach([&](Kind kind) {
      updateInline(how, kind, tuple, offset, argument, done);
    });
    e.succeed(b.call(RUNTIME(accumulate), {e.context, call.function, part, b.add(tuple, offset),
                                           argument.head, argument.payload}));
    b.enter(done);
  }

  void consumeGroup(Word tuple) {
    for (size_t i = 0; i < group.keys.size(); ++i)
      e.values[group.keys[i]] = code.load(tuple, i);
    for (size_t i = 0; i < group.calls.size(); ++i) {
      const ir::AggregateCall &call = group.calls[i];
      bool counts = call.function->accumulation == Accumulation::Count;
      e.values[call.result] =
          e.load(tuple, stateOffset(i), counts ? Kind::Integer : e.function.typeOf(call.result));
    }
    stage.consume();
  }

  const Stage &stage;
  Emitter &e;
  low::Builder &b;
  const ir::Aggregate &group;
  TupleCode code;
  Scope scope;
  Operand groups;
};

} // namespace

void lowerOperator(const Stage &stage, const ir::Aggregate &group) {
  Grouping grouping(stage, group);
  // With an outlet all rows will be read, so nothing is gained by passing them on early.
  if (!group.keys.empty() && group.calls.empty() && !stage.demand.outlet)
    return grouping.passNewRows();
  grouping.collect();
  grouping.consumeGroups();
}

} // namespace tutti::codegen
