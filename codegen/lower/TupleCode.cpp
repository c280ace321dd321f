#include "codegen/lower/TupleCode.h"

#include "runtime/values/Compare.h"

namespace tutti::codegen {

using namespace layout;

static TuplePart &partAt(TupleCursor *cursor) { return static_cast<TuplePart &>(*cursor); }

static RawValue makeTuples(const TupleLayout *shape, uint64_t holdsGroups) {
  return Value::make<Tuples>(*shape, holdsGroups).leak();
}
static RawValue makeTupleScan(HeapHeader *tuples) {
  return Value::make<TupleScan>(objectAt<Tuples>(tuples)).leak();
}
static void finishTuples(HeapHeader *tuples) { objectAt<Tuples>(tuples).finish(); }
static char *growPart(TupleCursor *part) { return partAt(part).grow(); }
static TupleHeader *addGroup(TupleCursor *part, uint64_t hash) {
  return partAt(part).addGroup(hash);
}
static RawValue keepInPart(TupleCursor *part, uint64_t head, uint64_t payload) {
  return partAt(part).keep({head, payload});
}
static uint64_t hashValue(uint64_t head, uint64_t payload) {
  return hash(*ValueView({head, payload}));
}
static uint64_t areSameKey(uint64_t head, uint64_t payload, uint64_t otherHead,
                           uint64_t otherPayload) {
  return notDistinct(*ValueView({head, payload}), *ValueView({otherHead, otherPayload}));
}

TupleCode::TupleCode(Emitter &e, bool hasHeader)
    : e(e), b(e.b), layout(*e.keep(TupleLayout{hasHeader ? uint32_t{sizeof(TupleHeader)} : 0})) {}

size_t TupleCode::add(TypeSet type, uint64_t head) {
  fieldTypes.push_back(type);
  layout.fields.push_back({layout.size, head});
  layout.size += head ? sizeof(uint64_t) : sizeof(Value);
  return layout.fields.size() - 1;
}

size_t TupleCode::addField(TypeSet type) { return add(type, Emitter::knownHead(type).value_or(0)); }

size_t TupleCode::addKey(TypeSet type, TypeSet sought) {
  constexpr TypeSet words{Kind::Integer, Kind::Date, Kind::Time, Kind::DateTime};
  TypeSet both = (type | sought).notNull();
  keyClasses.push_back(!both.onlyKind()              ? KeyClass::General
                       : both.isWithin(words)        ? KeyClass::Word
                       : both.isWithin(types::bytes) ? KeyClass::Text
                                                     : KeyClass::General);
  ++layout.keyCount;
  return addField(type);
}

size_t TupleCode::addState(const AggregateFunction &aggregate) {
  layout.aggregates.push_back(&aggregate);
  return add(TypeSet::any(), 0);
}

Operand TupleCode::create(bool holdsGroups) {
  layout.size = std::max<uint32_t>(layout.size, sizeof(uint64_t));
  return newObject(b.call(RUNTIME(makeTuples), {&layout, holdsGroups}));
}

Operand TupleCode::load(Word tuple, size_t field) {
  return e.load(tuple, offsetOf(field) - (layout.fields[field].head ? payloadOffset : 0),
                fieldTypes[field]);
}

void TupleCode::store(Word part, Word tuple, size_t field, Operand value) {
  auto write = [&](Word head, Word payload) {
    if (layout.fields[field].head)
      b.store(tuple, offsetOf(field), payload);
    else
      e.store(tuple, offsetOf(field), {head, payload});
  };
  if (!value.type.mayBe(types::indirect))
    return write(value.head, value.payload);
  auto guarding = b.guards();
  BlockId isIndirect = b.newBlock(), done = b.newBlock();
  b.jumpUnless(Condition::Equal, b.compute(Op::And, value.head, countedBit | borrowedBit), 0,
               isIndirect);
  write(value.head, value.payload);
  b.jump(done);
  b.enter(isIndirect);
  auto [head, payload] = b.call(RUNTIME(keepInPart), {part, value.head, value.payload});
  write(head, payload);
  b.enter(done);
}

Word TupleCode::append(Word part) {
  Word tuple = b.variable(b.load(part, offsetof(TupleCursor, next)));
  BlockId hasRoom = b.newBlock();
  b.jumpIf(Condition::Equal, tuple, b.load(part, offsetof(TupleCursor, end)), b.aside([&] {
    b.move(tuple, b.call(RUNTIME(growPart), {part}).first);
    b.jump(hasRoom);
  }));
  b.enter(hasRoom);
  b.store(part, offsetof(TupleCursor, next), b.add(tuple, size()));
  return tuple;
}

Operands TupleCode::normalise(Operands keys) {
  for (Operand &key : keys)
    if (key.type.isNullable())
      key.payload = b.select(key.head, key.payload, 0);
  return keys;
}

static Word mix(low::Builder &b, Word word) {
  constexpr uint64_t seed = 0x2d358dccaa6c78a5, factor = 0x9e3779b97f4a7c15;
  Word seeded = b.compute(Op::Xor, word, seed);
  return b.compute(Op::Xor, b.compute(Op::Multiply, seeded, factor),
                   b.compute(Op::MultiplyHigh, seeded, factor));
}

Word TupleCode::wordOf(Operand key, KeyClass how) {
  constexpr uint64_t factor = 0xc2b2ae3d27d4eb4f;
  if (how == KeyClass::Word)
    return key.payload;
  auto guarding = b.guards();
  Word word = b.newRegister();
  BlockId byBytes = b.newBlock(), done = b.newBlock();
  if (how == KeyClass::Text) {
    b.jumpUnless(Condition::Equal, b.compute(Op::And, key.head, longTextBits), 0, byBytes);
    b.move(word, b.add(b.compute(Op::Multiply, key.head, factor), key.payload));
    b.jump(done);
  }
  b.enter(byBytes);
  b.move(word, b.call(RUNTIME(hashValue), {key.head, key.payload}).first);
  b.enter(done);
  return word;
}

/// Numbers that are near each other get slots that are too, so a table that is clustered by its key
/// walks through the directory and does not miss the cache.
Word TupleCode::hash(const Operands &keys) {
  constexpr int64_t nearBits = 10;
  Word combined = 0;
  for (size_t i = 0; i < keys.size(); ++i) {
    Word word = wordOf(keys[i], keyClasses[i]);
    if (i + 1 < keys.size() || keyClasses[i] != KeyClass::Word)
      combined = mix(b, b.add(word, combined));
    else
      combined = b.add(mix(b, b.add(b.compute(Op::ShiftRight, word, nearBits), combined)),
                       b.compute(Op::And, word, (1 << nearBits) - 1));
  }
  return combined;
}

void TupleCode::jumpUnlessKeysMatch(Word tuple, const Operands &keys, BlockId target) {
  for (size_t i = 0; i < keys.size(); ++i) {
    Operand key = keys[i], stored = load(tuple, i);
    BlockId differs = keyClasses[i] == KeyClass::Word ? target : b.newBlock(),
            matches = b.newBlock();
    b.jumpUnless(Condition::Equal, stored.payload, key.payload, differs);
    b.branch(Condition::Equal, stored.head, key.head, matches, differs);
    if (differs != target) {
      b.enter(differs);
      if (keyClasses[i] == KeyClass::Text)
        b.jumpIf(Condition::Equal, b.compute(Op::And, key.head, longTextBits), 0, target);
      b.jumpIf(
          Condition::Equal,
          b.call(RUNTIME(areSameKey), {key.head, key.payload, stored.head, stored.payload}).first,
          0, target);
    }
    b.enter(matches);
  }
}

TupleCode::Directory TupleCode::directoryOf(Word part) {
  return {b.load(part, offsetof(TupleCursor, slots)), b.load(part, offsetof(TupleCursor, mask))};
}

Word TupleCode::slotOf(Directory directory, Word hash) {
  if (hash == Word(0))
    return directory.slots;
  return b.add(directory.slots,
               b.compute(Op::ShiftLeft, b.compute(Op::And, hash, directory.mask), 3));
}

Word TupleCode::chainOf(Directory directory, Word hash) {
  return b.load(slotOf(directory, hash), 0);
}

void TupleCode::prefetch(Directory directory, const Operands &keys) {
  constexpr int64_t cachedSlots = 1 << 16, slotsAhead = 16, tuplesAhead = 8;
  auto isInRow = [&](Operand key) { return e.morsel->payloadOffsets.contains(key.payload.reg); };
  if (!e.morsel || keys.empty() || !std::ranges::all_of(keys, isInRow) ||
      std::ranges::count(keyClasses, KeyClass::Word) != std::ssize(keys))
    return;
  auto slotAhead = [&](int64_t rows) {
    Operands coming = keys;
    for (Operand &key : coming)
      key.payload = b.load(e.morsel->row, rows * static_cast<int64_t>(e.morsel->rowSize) +
                                              e.morsel->payloadOffsets[key.payload.reg]);
    return slotOf(directory, hash(coming));
  };
  BlockId done = b.newBlock();
  b.jumpIf(Condition::Less, directory.mask, cachedSlots, done);
  b.jumpIf(Condition::LessOrEqual, e.morsel->remaining, slotsAhead, done);
  b.prefetch(slotAhead(slotsAhead));
  b.prefetch(b.load(slotAhead(tuplesAhead), 0));
  b.enter(done);
}

Word TupleCode::findOrAddGroup(Word part, const Operands &given, FunctionRef<void()> ifNew) {
  Directory directory = directoryOf(part);
  prefetch(directory, given);
  Operands keys = normalise(given);
  Word code = hash(keys), group = b.variable(chainOf(directory, code));
  if (keys.empty())
    return group;
  BlockId look = b.newBlock(), other = b.newBlock(), missing = b.newBlock(), found = b.newBlock();
  b.enter(look);
  b.jumpIf(Condition::Equal, group, 0, missing);
  jumpUnlessKeysMatch(group, keys, other);
  b.jump(found);
  b.enter(other);
  b.move(group, b.load(group, offsetof(TupleHeader, next)));
  b.jump(look);
  b.enter(missing);
  b.move(group, b.call(RUNTIME(addGroup), {part, code}).first);
  for (size_t i = 0; i < keys.size(); ++i)
    store(part, group, i, keys[i]);
  ifNew();
  b.enter(found);
  return group;
}

Operand TupleCode::collect(const Stage &stage, size_t input, const Demand &demand,
                           const VarList &columns, Scope &scope) {
  for (VarId column : columns)
    addField(e.function.typeOf(column));
  Operand tuples = scope.hold(create());
  stage.produceInto(tuples, input, demand, true, [&](Word part) {
    Word tuple = append(part);
    for (size_t i = 0; i < columns.size(); ++i)
      store(part, tuple, i, e.values[columns[i]]);
  });
  b.call(RUNTIME(finishTuples), {tuples.payload});
  return tuples;
}

void TupleCode::forEachTuple(Operand tuples, const Demand &demand, FunctionRef<void(Word)> body) {
  if (demand.outlet)
    demand.outlet->tuplesRead.push_back(tuples);
  forEachRowInParallel(e, demand, newObject(b.call(RUNTIME(makeTupleScan), {tuples.payload})),
                       size(), body);
  if (demand.outlet)
    demand.outlet->tuplesRead.pop_back();
}

} // namespace tutti::codegen
