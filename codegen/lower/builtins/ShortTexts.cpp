// Strings that fit a value's two words are built and searched in registers. Going through memory
// would be several times slower: a wide load must wait for the narrow stores before it.
#include "codegen/lower/builtins/BuiltinCall.h"

#include <charconv>

namespace tutti::codegen {

using enum Kind;
using namespace layout;

/// Of a head. In a long string they hold `longTextBits`, so it passes for too long.
constexpr uint64_t lengthBits = 0xff << shortLengthShift;
constexpr uint64_t eachByte = 0x0101'0101'0101'0101;

/// Of each number, a byte for each, the first lowest.
constexpr auto fourDigits = [] {
  std::array<uint32_t, 10'000> table{};
  for (uint32_t n = 0; n < table.size(); ++n)
    table[n] = n / 1000 | n / 100 % 10 << 8 | n / 10 % 10 << 16 | n % 10 << 24;
  return table;
}();

[[gnu::noinline]] static RawValue manyDigitsOf(int64_t number) {
  char digits[shortTextCapacity];
  auto [end, failure] = std::to_chars(digits, std::end(digits), number);
  return failure == std::errc() ? Value::string({digits, end}).leak() : RawValue{lengthBits, 0};
}

/// As a short string, or as one that is too long.
static RawValue digitsOf(uint64_t number) {
  if (number >= 100'000'000)
    return manyDigitsOf(static_cast<int64_t>(number));
  uint64_t digits = fourDigits[number / 10'000] | uint64_t{fourDigits[number % 10'000]} << 32;
  uint64_t zeros = std::countr_zero(digits | uint64_t{1} << 56) / 8;
  uint64_t text = (digits | '0' * eachByte) >> 8 * zeros;
  return {headOf(String) | (8 - zeros) << shortLengthShift | text << 16, text >> 48};
}

static RawValue appendShort(uint64_t head, uint64_t payload, uint64_t tailHead,
                            uint64_t tailPayload) {
  return Value::appendedShort(*ValueView({head, payload}), {tailHead, tailPayload}).leak();
}

/// Of an integer or a string. It may still be too long.
static Operand textOf(BuiltinCall &call, Operand part) {
  Emitter &e = call.e;
  Operand text = e.newVariable(String).borrowed();
  BlockId noInteger = e.b.newBlock(), done = e.b.newBlock();
  e.jumpUnlessKind(part, Integer, noInteger);
  auto [head, payload] = e.b.call(RUNTIME(digitsOf), {part.payload});
  e.assign(text, {head, payload});
  e.b.jump(done);
  e.b.enter(noInteger);
  e.jumpUnlessKind(part, String, call.askKernel());
  e.assign(text, part);
  e.b.enter(done);
  return part.type == String ? part : text;
}

static void requireShort(BuiltinCall &call, Word length) {
  call.b.jumpIf(Condition::Below, shortTextCapacity << shortLengthShift, length, call.askKernel());
}

/// Shifts the second's bytes behind the first's, as one number of 128 bits.
static Operand join(BuiltinCall &call, Operand first, Operand second) {
  low::Builder &b = call.b;
  Word before = b.compute(Op::And, first.head, lengthBits),
       added = b.compute(Op::And, second.head, lengthBits);
  requireShort(call, b.add(before, added));
  Word distance = b.compute(Op::ShiftRight, before, shortLengthShift - 3),
       inWord = b.compute(Op::And, distance, 63);
  Word start = b.compute(Op::And, second.head, ~(lengthBits | kindMask));
  Word low = b.compute(Op::ShiftLeft, start, inWord);
  Word carried = b.compute(Op::ShiftRight, b.compute(Op::ShiftRight, start, 1),
                           b.compute(Op::Xor, inWord, 63));
  Word high = b.compute(Op::Or, b.compute(Op::ShiftLeft, second.payload, inWord), carried);
  Word skipsHead = b.compute(Op::And, distance, 64);
  return {b.compute(Op::Or, b.add(first.head, added), b.select(skipsHead, 0, low)),
          b.compute(Op::Or, first.payload, b.select(skipsHead, low, high)), String};
}

/// Inline where the parts after the first make a short string.
Operand emitConcat(BuiltinCall &call) {
  constexpr size_t mostParts = 6;
  const Operands &parts = call.arguments;
  if (parts.size() < 2 || parts.size() > mostParts)
    return call.callKernel();
  low::Builder &b = call.b;
  return call.dispatch({{parts[0].type.mayBe(String) ? String : Integer}}, [&](Kinds kinds) {
    Operand first = Emitter::narrow(parts[0], *kinds.begin());
    Operand tail = textOf(call, parts.back()), whole = call.e.newVariable(String);
    for (size_t i = parts.size() - 2; i > 0; --i)
      tail = join(call, textOf(call, parts[i]), tail);
    BlockId startsShort = b.newBlock(), done = b.newBlock();
    b.jumpIf(Condition::Equal, b.compute(Op::And, first.head, countedBit), 0, startsShort);
    requireShort(call, b.compute(Op::And, tail.head, lengthBits));
    b.jumpUnless(Condition::Below, b.compute(Op::ShiftRight, first.head, extentShift),
                 maxTextSize - shortTextCapacity, call.askKernel());
    auto [head, payload] =
        b.call(RUNTIME(appendShort), {first.head, first.payload, tail.head, tail.payload});
    call.e.assign(whole, {head, payload});
    b.jump(done);
    b.enter(startsShort);
    call.e.assign(whole, join(call, textOf(call, first), tail));
    b.enter(done);
    return whole;
  });
}

/// The position of a byte in a string, or NULL.
static RawValue findByte(uint64_t head, uint64_t payload, uint64_t byte) {
  auto firstZero = [](uint64_t word) {
    return std::countr_zero((word - eachByte) & ~word & eachByte << 7) / 8;
  };
  size_t position = 0, length = shortLengthOf(head);
  if (head & longTextBits) {
    ValueView text({head, payload});
    position = text->bytes().find(static_cast<char>(byte));
    length = text->bytes().size();
  } else {
    int inHead = firstZero((head ^ byte * eachByte) | lengthBits | kindMask);
    position = inHead - 2 + (inHead == 8 ? firstZero(payload ^ byte * eachByte) : 0);
  }
  return position < length ? RawValue{headOf(Integer), position} : RawValue{};
}

Operand emitFindCharacter(BuiltinCall &call) {
  low::Builder &b = call.b;
  return call.dispatch({{String, String}}, [&](Kinds) -> Operand {
    Word wanted = call.arguments[1].head;
    b.jumpUnless(Condition::Equal, b.compute(Op::And, wanted, lengthBits), 1 << shortLengthShift,
                 call.askKernel());
    auto [head, payload] = b.call(RUNTIME(findByte), {call.arguments[0].head, call.payload(0),
                                                      b.compute(Op::ShiftRight, wanted, 16)});
    return {head, payload, call.type};
  });
}

} // namespace tutti::codegen
