// Vectors and narrow strings, in the layouts of runtime/values/Value.h.
#include "codegen/lower/builtins/BuiltinCall.h"

namespace tutti::codegen {

using enum Kind;
using namespace layout;

constexpr int64_t sizeOffset = sizeof(HeapHeader), elementsOffset = sizeof(ArrayHeader);
constexpr int64_t wordSize = 8, shortTextOffset = 2;

namespace {

/// A vector's header as it is now.
struct VectorHeader {
  VectorHeader(Emitter &e, Word address)
      : e(e), b(e.b), address(address), fields(b.load(address, sizeOffset)),
        size(b.compute(Op::And, fields, UINT32_MAX)) {}

  Word capacity() const {
    return b.compute(Op::ShiftRight, b.compute(Op::ShiftLeft, fields, 1), 33);
  }
  void jumpIfPacked(BlockId target) const { b.jumpIf(Condition::Less, fields, 0, target); }
  void jumpUnlessPacked(BlockId target) const { b.jumpUnless(Condition::Less, fields, 0, target); }

  Word integerAt(Word index) const {
    auto accessing = b.accessesOf(low::Memory::Elements);
    return b.load(slotAt(index, 3), elementsOffset);
  }
  void setInteger(Word index, Word number) const {
    auto accessing = b.accessesOf(low::Memory::Elements);
    b.store(slotAt(index, 3), elementsOffset, number);
  }
  Operand valueAt(Word index, TypeSet type = TypeSet::any()) const {
    auto accessing = b.accessesOf(low::Memory::Elements);
    return e.load(slotAt(index, 4), elementsOffset, type);
  }
  void setValue(Word index, Operand value) const {
    auto accessing = b.accessesOf(low::Memory::Elements);
    e.store(slotAt(index, 4), elementsOffset, value);
  }
  Word slotAt(Word index, int sizeShift) const {
    return b.add(address, b.compute(Op::ShiftLeft, index, sizeShift));
  }

  Emitter &e;
  low::Builder &b;
  Word address, fields, size;
};

} // namespace

static Word shortLength(low::Builder &b, Word head) {
  return b.compute(Op::And, b.compute(Op::ShiftRight, head, shortLengthShift), 0xff);
}

Operand emitLength(BuiltinCall &call) {
  low::Builder &b = call.b;
  return call.dispatch({{Vector}, {String}}, [&](Kinds kinds) {
    if (*kinds.begin() == Vector)
      return integerOperand(VectorHeader(call.e, call.payload(0)).size);
    Word head = call.arguments[0].head, isLong = b.compute(Op::And, head, longTextBits);
    Word ofLong = b.compute(Op::ShiftRight, head, extentShift);
    return integerOperand(b.select(isLong, ofLong, shortLength(b, head)));
  });
}

/// Of a byte in its word.
static Word bitOffset(low::Builder &b, Word position) {
  return b.compute(Op::ShiftLeft, b.compute(Op::And, position, wordSize - 1), 3);
}

/// Of the first argument, from the word that holds it.
static Word characterAt(BuiltinCall &call, Word index) {
  low::Builder &b = call.b;
  Word head = call.arguments[0].head, payload = call.payload(0);
  Word word = b.newRegister(), position = b.newRegister();
  b.jumpUnless(Condition::Equal, b.compute(Op::And, head, borrowedBit), 0, call.askKernel());
  BlockId isShort = b.newBlock(), found = b.newBlock();
  b.jumpIf(Condition::Equal, b.compute(Op::And, head, countedBit), 0, isShort);
  b.jumpUnless(Condition::Below, index, b.compute(Op::ShiftRight, head, extentShift),
               call.askKernel());
  b.move(word, b.load(b.add(payload, b.compute(Op::And, index, -wordSize)), elementsOffset));
  b.move(position, index);
  b.jump(found);
  b.enter(isShort);
  b.jumpUnless(Condition::Below, index, shortLength(b, head), call.askKernel());
  b.move(position, b.add(index, shortTextOffset));
  b.move(word, b.select(b.compare(Condition::Less, position, wordSize), head, payload));
  b.enter(found);
  return b.compute(Op::And, b.compute(Op::ShiftRight, word, bitOffset(b, position)), 0xff);
}

static Operand oneCharacter(low::Builder &b, Word code) {
  return {b.compute(Op::Or, b.compute(Op::ShiftLeft, code, 8 * shortTextOffset),
                    headOf(String) | 1 << shortLengthShift),
          0, String};
}

Operand emitFromCode(BuiltinCall &call) {
  return call.dispatch({{Integer}}, [&](Kinds) {
    call.b.jumpUnless(Condition::Below, call.payload(0), 0x100, call.kernelFails());
    return oneCharacter(call.b, call.payload(0));
  });
}

/// Inline for a single character, which is how most loops walk over a string.
Operand emitSlice(BuiltinCall &call) {
  if (call.arguments.size() != 3)
    return call.callKernel();
  low::Builder &b = call.b;
  return call.dispatch({{String, Integer, Integer}}, [&](Kinds) {
    bool takesLength = call.entry.intrinsic == Intrinsic::Substring;
    Word length =
        takesLength ? call.payload(2) : b.compute(Op::Subtract, call.payload(2), call.payload(1));
    b.jumpUnless(Condition::Equal, length, 1, call.askKernel());
    return oneCharacter(b, characterAt(call, b.add(call.payload(1), takesLength ? -1 : 0)));
  });
}

static VectorHeader withIndex(BuiltinCall &call, Word vector, Word index) {
  VectorHeader header(call.e, vector);
  call.b.jumpUnless(Condition::Below, index, header.size, call.askKernel());
  return header;
}

Operand emitGetElement(BuiltinCall &call) {
  low::Builder &b = call.b;
  call.borrowsResult = true;
  return call.dispatch({{Vector, Integer}, {String, Integer}}, [&](Kinds kinds) {
    Word index = call.payload(1);
    if (*kinds.begin() == String)
      return integerOperand(characterAt(call, index));
    VectorHeader header = withIndex(call, call.payload(0), index);
    Operand element = call.e.newVariable(call.type).borrowed();
    BlockId holdsValues = b.newBlock(), done = b.newBlock();
    header.jumpUnlessPacked(holdsValues);
    call.e.assign(element, integerOperand(header.integerAt(index)));
    b.jump(done);
    b.enter(holdsValues);
    call.e.assign(element, header.valueAt(index, call.type));
    b.enter(done);
    return element;
  });
}

static void requireUnshared(BuiltinCall &call, Operand container) {
  call.b.jumpUnless(Condition::Equal, call.b.load(container.payload, 0), 1, call.askKernel());
}

/// The vector may not convert its elements.
static void requireUnsharedVector(BuiltinCall &call, Operand vector) {
  call.b.jumpUnless(Condition::Equal, vector.head, vectorHead, call.askKernel());
  requireUnshared(call, vector);
}

/// Writes the last argument, in whichever form the vector has.
static void storeElement(BuiltinCall &call, const VectorHeader &header, Word index, bool replaces) {
  Emitter &e = call.e;
  low::Builder &b = call.b;
  Operand element = call.arguments.back();
  BlockId holdsValues = b.newBlock(), done = b.newBlock();
  header.jumpUnlessPacked(holdsValues);
  e.jumpUnlessKind(element, Integer, call.askKernel());
  header.setInteger(index, element.payload);
  b.jump(done);
  b.enter(holdsValues);
  Operand old = replaces ? header.valueAt(index) : Operand();
  header.setValue(index, e.own(element));
  old.isOwned = true;
  e.release(old);
  b.enter(done);
}

/// In place, if nobody shares the vector and it has room. The first element chooses the form.
Operand emitAppend(BuiltinCall &call) {
  if (call.arguments.size() != 2)
    return call.callKernel();
  low::Builder &b = call.b;
  return call.dispatch({{Reference}}, [&](Kinds) {
    Operand vector = call.e.load(call.payload(0), 0, TypeSet::any());
    requireUnsharedVector(call, vector);
    VectorHeader header(call.e, vector.payload);
    b.jumpIf(Condition::Equal, header.size, 0, call.askKernel());
    b.jumpUnless(Condition::Below, header.size, header.capacity(), call.askKernel());
    storeElement(call, header, header.size, false);
    b.store(vector.payload, sizeOffset, b.add(header.fields, 1));
    return integerOperand(b.add(header.size, 1));
  });
}

/// Of a long string, in the word that holds it.
static void storeCharacter(BuiltinCall &call, Operand text, Word index) {
  low::Builder &b = call.b;
  Operand code = call.arguments.back();
  call.e.jumpUnlessKind(code, Integer, call.askKernel());
  b.jumpUnless(Condition::Equal, b.compute(Op::And, text.head, countedBit | kindMask),
               countedBit | headOf(String), call.askKernel());
  requireUnshared(call, text);
  b.jumpUnless(Condition::Below, code.payload, 0x100, call.askKernel());
  b.jumpUnless(Condition::Below, index, b.compute(Op::ShiftRight, text.head, extentShift),
               call.askKernel());
  Word address = b.add(text.payload, b.compute(Op::And, index, -wordSize)),
       shift = bitOffset(b, index);
  Word others = b.compute(Op::And, b.load(address, elementsOffset),
                          b.compute(Op::Xor, b.compute(Op::ShiftLeft, 0xff, shift), -1));
  b.store(address, elementsOffset,
          b.compute(Op::Or, others, b.compute(Op::ShiftLeft, code.payload, shift)));
}

/// In place, if nobody shares a vector on the way and the element needs no conversion.
Operand emitSetElement(BuiltinCall &call) {
  Emitter &e = call.e;
  low::Builder &b = call.b;
  call.borrowsResult = true;
  return call.dispatch({{Reference, Integer}}, [&](Kinds) {
    Operand container = e.load(call.payload(0), 0, TypeSet::any()), element = call.arguments.back();
    Word index = call.payload(1);
    for (Operand inner : std::span(call.arguments).subspan(2, call.arguments.size() - 3)) {
      requireUnsharedVector(call, container);
      VectorHeader header = withIndex(call, container.payload, index);
      header.jumpIfPacked(call.askKernel());
      container = header.valueAt(index);
      e.jumpUnlessKind(inner, Integer, call.askKernel());
      index = inner.payload;
    }
    BlockId fits = b.newBlock(), noVector = b.newBlock(low::BlockRole::Cold), done = b.newBlock();
    b.jumpIf(Condition::Equal, container.head, vectorHead, fits);
    Word elementKind = b.compute(Op::And, element.head, kindMask);
    Word typedHead =
        b.compute(Op::Or, b.compute(Op::ShiftLeft, elementKind, elementKindShift), vectorHead);
    b.branch(Condition::Equal, container.head, typedHead, fits, noVector);
    b.enter(noVector);
    storeCharacter(call, container, index);
    b.jump(done);
    b.enter(fits);
    requireUnshared(call, container);
    storeElement(call, withIndex(call, container.payload, index), index, true);
    b.enter(done);
    return element;
  });
}

} // namespace tutti::codegen
