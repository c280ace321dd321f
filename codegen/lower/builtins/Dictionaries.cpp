// Lookups in a dictionary that no other thread has. A key that leads its bucket is found inline,
// and the others by calls that pass everything in registers.
#include "codegen/lower/builtins/BuiltinCall.h"
#include "runtime/values/Dictionary.h"

namespace tutti::codegen {

using Entry = KeyedValues::Entry;

static RawValue getByKey(HeapHeader *object, uint64_t keyHead, uint64_t keyPayload,
                         uint64_t fallbackHead, uint64_t fallbackPayload) {
  const Value *found =
      objectAt<Dictionary>(object).unshared().find(*ValueView({keyHead, keyPayload}));
  return found ? found->raw() : RawValue{fallbackHead, fallbackPayload};
}

static void putByKey(HeapHeader *object, uint64_t keyHead, uint64_t keyPayload, uint64_t head,
                     uint64_t payload) {
  objectAt<Dictionary>(object).unshared().findOrInsert(*ValueView({keyHead, keyPayload})) =
      Value::adopt(Value::retain({head, payload}));
}

/// As KeyedValues computes it. For a key that is not plain it is just some number.
static Word hashOf(low::Builder &b, Operand key) {
  Word left = b.compute(Op::Xor, key.head, KeyIndex::seed),
       right = b.compute(Op::Xor, b.compute(Op::ShiftRight, key.payload, KeyIndex::nearBits),
                         KeyIndex::seed);
  Word low = b.compute(Op::Multiply, left, right);
  return b.add(b.compute(Op::Xor, low, b.compute(Op::MultiplyHigh, left, right)), key.payload);
}

/// The address of the key's value, if the first entry of its bucket has the very same words.
static Word findInline(Emitter &e, Word index, Operand key, BlockId otherwise) {
  low::Builder &b = e.b;
  Word bucket = b.compute(Op::And, hashOf(b, key), b.load(index, offsetof(KeyIndex, bucketMask)));
  Word pairOffset = b.compute(Op::ShiftLeft, b.compute(Op::And, bucket, -2), 2);
  Word pair = b.load(b.add(b.load(index, offsetof(KeyIndex, buckets)), pairOffset), 0);
  Word shift = b.compute(Op::ShiftLeft, b.compute(Op::And, bucket, 1), 5);
  Word link = b.compute(Op::And, b.compute(Op::ShiftRight, pair, shift), UINT32_MAX);
  b.jumpIf(Condition::Equal, link, 0, otherwise);
  Word entry = b.add(b.load(index, offsetof(KeyIndex, entries)),
                     b.compute(Op::Multiply, b.add(link, -1), sizeof(Entry)));
  Operand known = e.load(entry, offsetof(Entry, key), TypeSet::any());
  b.jumpUnless(Condition::Equal, known.payload, key.payload, otherwise);
  b.jumpUnless(Condition::Equal, known.head, key.head, otherwise);
  return b.add(entry, offsetof(Entry, value));
}

Operand emitKeyAccess(BuiltinCall &call) {
  Emitter &e = call.e;
  low::Builder &b = call.b;
  bool puts = call.entry.intrinsic == Intrinsic::PutByKey;
  return call.dispatch({{Kind::Object}}, [&](Kinds) {
    Operand key = call.arguments[1],
            value = call.arguments.size() > 2 ? call.arguments[2] : Operand();
    Word index = b.load(call.payload(0), sizeof(HeapHeader));
    b.jumpIf(Condition::Equal, index, 0, call.askKernel());
    BlockId search = b.newBlock(), done = b.newBlock();
    Word place = findInline(e, index, key, search);
    Operand found = e.newVariable(puts ? TypeSet::any() : call.type).borrowed();
    e.assign(found, e.load(place, 0, TypeSet::any()));
    if (puts) {
      b.jumpUnless(Condition::Equal, b.compute(Op::And, found.head, layout::countedBit), 0, search);
      e.store(place, 0, e.own(value));
    }
    b.jump(done);
    b.enter(search);
    auto [head, payload] =
        b.call(puts ? RUNTIME(putByKey) : RUNTIME(getByKey),
               {call.payload(0), key.head, key.payload, value.head, value.payload});
    e.assign(found, {head, payload});
    b.enter(done);
    return puts ? integerOperand(b.load(index, offsetof(KeyIndex, size))) : e.own(found);
  });
}

} // namespace tutti::codegen
