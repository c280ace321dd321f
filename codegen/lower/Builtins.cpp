// Calls of builtins. An intrinsic has inline paths for the common kinds. Everything else, and
// every error, is left to its kernel, so the two can never disagree on a message.
#include "codegen/lower/Emitter.h"
#include "runtime/exec/HashTable.h"
#include <cmath>

namespace tutti::codegen {

using enum Kind;

constexpr int64_t sizeOffset = sizeof(HeapHeader), elementsOffset = sizeof(ArrayHeader);

static RawValue callBuiltin(Context &context, const Builtin *entry, const Value *arguments,
                            uint64_t count) {
  return entry->call(context, {arguments, count});
}

/// The kernel itself, for native code. The VM finds it through the entry.
static low::RuntimeFunction kernelOf(const Builtin &entry) {
  return {entry.name, reinterpret_cast<const void *>(entry.kernel.call),
          RUNTIME(callBuiltin).callWith, 2};
}

/// In registers, so that an inline path leaves no trace in the frame.
static RawValue callWithTwo(Context &context, const Builtin *entry, uint64_t head, uint64_t payload,
                            uint64_t secondHead, uint64_t secondPayload) {
  Value arguments[] = {Value::adopt({head, payload}), Value::adopt({secondHead, secondPayload})};
  RawValue result =
      entry->call(context, {arguments, std::min<size_t>(entry->kernel.maxArguments, 2)});
  for (Value &borrowed : arguments)
    borrowed.leak();
  return result;
}

static uint64_t isInSet(HashTable *set, uint64_t head, uint64_t payload) {
  return set->find(&*ValueView({head, payload})) != nullptr;
}

namespace {

using Kinds = std::initializer_list<Kind>;

class BuiltinCall {
public:
  BuiltinCall(Emitter &e, const Builtin &entry, const Operands &arguments)
      : e(e), b(e.b), entry(entry), arguments(arguments) {
    absl::InlinedVector<TypeSet, 4> types;
    for (Operand argument : arguments)
      types.push_back(argument.type);
    type = entry.resultType(types);
  }

  Operand emit() {
    Intrinsic op = entry.intrinsic;
    if (type.isEmpty())
      return callKernel();
    if (isComparison(op) || op == Intrinsic::NotDistinct)
      return comparison();
    switch (op) {
    case Intrinsic::Add:
      return arithmetic(Op::Add, Op::FloatAdd);
    case Intrinsic::Subtract:
      return arithmetic(Op::Subtract, Op::FloatSubtract);
    case Intrinsic::Multiply:
      return arithmetic(Op::Multiply, Op::FloatMultiply);
    case Intrinsic::Divide:
      return arithmetic(Op::Divide, Op::FloatDivide);
    case Intrinsic::Modulo:
      return dispatch({{Integer, Integer}}, [&](Kinds) { return onIntegers(Op::Remainder); });
    case Intrinsic::BitAnd:
    case Intrinsic::BitOr:
    case Intrinsic::BitXor:
      return dispatch({{Integer, Integer}}, [&](Kinds) {
        return integer(b.compute(op == Intrinsic::BitAnd  ? Op::And
                                 : op == Intrinsic::BitOr ? Op::Or
                                                          : Op::Xor,
                                 payload(0), payload(1)));
      });
    case Intrinsic::Negate:
    case Intrinsic::Abs:
      return dispatch({{Integer}, {Double}},
                      [&](Kinds kinds) { return negation(*kinds.begin(), op == Intrinsic::Abs); });
    case Intrinsic::SquareRoot:
      return dispatch({{Double}, {Integer}}, [&](Kinds kinds) {
        Word x = asFloat(kinds, 0);
        b.jumpIf(Condition::FloatLess, x, 0, otherKinds());
        return Emitter::scalar(Double, b.compute(Op::FloatSquareRoot, x));
      });
    case Intrinsic::Not:
      return dispatch({{Integer}},
                      [&](Kinds) { return integer(b.compare(Condition::Equal, payload(0), 0)); });
    case Intrinsic::IsNull:
      return integer(
          arguments[0].type.isNullable() ? b.compare(Condition::Equal, arguments[0].head, 0) : 0);
    case Intrinsic::Length:
      return dispatch({{Vector}, {String}}, [&](Kinds kinds) { return length(*kinds.begin()); });
    case Intrinsic::Append:
      return arguments.size() == 2 ? dispatch({{Reference}}, [&](Kinds) { return append(); })
                                   : callKernel();
    case Intrinsic::GetElement:
      borrowsResult = true;
      return dispatch({{Vector, Integer}, {String, Integer}}, [&](Kinds kinds) {
        if (*kinds.begin() == String)
          return character();
        return e.load(elementAt(payload(0), payload(1)), elementsOffset, type);
      });
    case Intrinsic::SetElement:
      borrowsResult = true;
      return arguments.size() == 3
                 ? dispatch({{Reference, Integer}}, [&](Kinds) { return setElement(); })
                 : callKernel();
    default:
      return callKernel();
    }
  }

private:
  Word payload(size_t index) const { return arguments[index].payload; }
  static Operand integer(Word number) { return Emitter::scalar(Integer, number); }

  Word asFloat(Kinds kinds, size_t index) {
    return kinds.begin()[index] == Integer ? b.compute(Op::ToFloat, payload(index))
                                           : payload(index);
  }

  low::Builder::Results invoke() {
    auto isNullable = [](Operand argument) { return argument.type.isNullable(); };
    if (entry.intrinsic == Intrinsic::None &&
        (entry.nulls != Nulls::Propagate || std::ranges::none_of(arguments, isNullable)))
      return b.call(*e.keep(kernelOf(entry)),
                    {e.context, &entry, e.spill(arguments), arguments.size()});
    if (entry.intrinsic == Intrinsic::None || arguments.size() != entry.kernel.maxArguments ||
        arguments.size() > 2)
      return b.call(RUNTIME(callBuiltin),
                    {e.context, &entry, e.spill(arguments), arguments.size()});
    Operand second = arguments.size() == 2 ? arguments[1] : Operand();
    return b.call(RUNTIME(callWithTwo),
                  {e.context, &entry, arguments[0].head, payload(0), second.head, second.payload});
  }

  Operand callKernel() { return e.succeed(invoke(), type); }

  /// For an inline path: where to go if the kernel must decide.
  BlockId otherKinds() {
    return general ? *general : general.emplace(b.newBlock(low::BlockRole::Cold));
  }
  /// Where to go if the kernel is sure to fail.
  BlockId kernelFails() {
    return b.aside([&] { e.succeed(invoke(), {}); });
  }

  /// Two unknown operands get only the paths for one kind, which keeps the code small.
  bool isWorthInlining(Kinds kinds) const {
    size_t index = 0, unknown = 0;
    for (Kind kind : kinds) {
      TypeSet possible = arguments[index++].type.notNull();
      if (!possible.mayBe(kind))
        return false;
      unknown += !possible.isWithin({Integer, Double}) && possible != kind;
    }
    Kind first = *kinds.begin(), last = *(kinds.end() - 1);
    if (entry.intrinsic == Intrinsic::GetElement &&
        first == String) // What may be a vector usually is.
      return !arguments[0].type.mayBe(Vector);
    if (types::temporal.mayBe(first))
      return unknown == 0;
    return unknown < 2 || first == last || !types::number.mayBe(first);
  }

  /// Tries each list of kinds in turn, then NULL, then the kernel.
  Operand dispatch(std::initializer_list<Kinds> paths, FunctionRef<Operand(Kinds)> emitPath) {
    Operand result = e.newVariable(type);
    BlockId done = b.newBlock();
    auto yield = [&](Operand value) {
      e.assign(result, value);
      b.jump(done);
    };
    bool onlyNullRemains = false;
    for (Kinds kinds : paths) {
      if (!b.isReachable() || !isWorthInlining(kinds))
        continue;
      BlockId next = b.newBlock();
      bool covers = true;
      for (size_t i = 0; i < kinds.size(); ++i) {
        e.jumpUnlessKind(arguments[i], kinds.begin()[i], next);
        covers &= arguments[i].type.notNull() == kinds.begin()[i];
      }
      Operand value = emitPath(kinds);
      if (!b.isTargeted(next) && !general)
        return value;
      yield(value);
      b.enter(next);
      onlyNullRemains |= covers && entry.nulls == Nulls::Propagate;
    }
    if (onlyNullRemains)
      yield({});
    if (general)
      b.enter(*general);
    if (b.isReachable()) {
      Operand value = callKernel();
      if (borrowsResult) // The container keeps it alive.
        e.release(value);
      yield(value);
    }
    b.enter(done);
    result.isOwned = !borrowsResult;
    return result;
  }

  Operand onIntegers(Op op) {
    if (op != Op::Divide && op != Op::Remainder)
      return integer(b.checked(op, payload(0), payload(1), kernelFails()));
    if (!payload(1).isConstant() || payload(1).bits <= 0) // 0 and -1 are the special ones.
      b.jumpIf(Condition::Below, b.add(payload(1), 1), 2, otherKinds());
    return integer(b.compute(op, payload(0), payload(1)));
  }

  Operand arithmetic(Op onWords, Op onFloats) {
    return dispatch({{Integer, Integer}, {Double, Double}, {Double, Integer}, {Integer, Double}},
                    [&](Kinds kinds) {
                      if (std::ranges::count(kinds, Integer) == 2)
                        return onIntegers(onWords);
                      Word left = asFloat(kinds, 0), right = asFloat(kinds, 1);
                      if (onFloats == Op::FloatDivide)
                        b.jumpIf(Condition::FloatEqual, right, 0, kernelFails());
                      Word result = b.compute(onFloats, left, right);
                      // Without its sign, a finite double is below infinity as an integer too.
                      b.jumpUnless(Condition::Below, b.compute(Op::ShiftLeft, result, 1),
                                   std::bit_cast<uint64_t>(HUGE_VAL) << 1, otherKinds());
                      return Emitter::scalar(Double, result);
                    });
  }

  Operand negation(Kind kind, bool onlyIfNegative) {
    Word negated = kind == Integer ? b.checked(Op::Subtract, 0, payload(0), kernelFails())
                                   : b.compute(Op::FloatSubtract, 0, payload(0));
    if (onlyIfNegative)
      negated = b.select(
          b.compare(kind == Integer ? Condition::Less : Condition::FloatLess, payload(0), 0),
          negated, payload(0));
    return Emitter::scalar(kind, negated);
  }

  Word compare(Word left, Word right, bool areFloats) {
    using enum Intrinsic;
    Intrinsic op = entry.intrinsic;
    if (op == Greater || op == GreaterOrEqual)
      std::swap(left, right);
    if (op == Less || op == Greater)
      return b.compare(areFloats ? Condition::FloatLess : Condition::Less, left, right);
    if (op == LessOrEqual || op == GreaterOrEqual)
      return b.compare(areFloats ? Condition::FloatLessOrEqual : Condition::LessOrEqual, left,
                       right);
    if (op == NotEqual)
      return b.compare(areFloats ? Condition::FloatNotEqual : Condition::NotEqual, left, right);
    return b.compare(areFloats ? Condition::FloatEqual : Condition::Equal, left, right);
  }

  Operand comparison() {
    auto onPayloads = [&](Kinds kinds) {
      bool areFloats = std::ranges::count(kinds, Double) > 0;
      Word left = areFloats ? asFloat(kinds, 0) : payload(0);
      return integer(compare(left, areFloats ? asFloat(kinds, 1) : payload(1), areFloats));
    };
    if (entry.intrinsic == Intrinsic::NotDistinct) // NaN is not distinct from itself.
      return dispatch({{Integer, Integer}}, onPayloads);
    auto isShortText = [](Operand value) {
      return value.type == String && value.head.isConstant() &&
             !(value.head.bits & layout::countedBit);
    };
    if ((entry.intrinsic == Intrinsic::Equal || entry.intrinsic == Intrinsic::NotEqual) &&
        std::ranges::any_of(arguments, isShortText))
      return dispatch({{String, String}}, [&](Kinds) {
        Word heads = b.compute(Op::Xor, arguments[0].head, arguments[1].head);
        return integer(compare(b.compute(Op::Or, heads, b.compute(Op::Xor, payload(0), payload(1))),
                               0, false));
      });
    return dispatch({{Integer, Integer},
                     {Double, Double},
                     {Double, Integer},
                     {Integer, Double},
                     {Date, Date},
                     {DateTime, DateTime},
                     {Time, Time}},
                    onPayloads);
  }

  Word sizeOf(Word vector) { return b.compute(Op::And, b.load(vector, sizeOffset), UINT32_MAX); }

  Operand length(Kind kind) {
    if (kind == Vector)
      return integer(sizeOf(payload(0)));
    Word head = arguments[0].head;
    Word isLong = b.compute(Op::And, head, layout::countedBit | layout::borrowedBit);
    Word ofLong = b.compute(Op::ShiftRight, head, layout::extentShift);
    return integer(b.select(
        isLong, ofLong,
        b.compute(Op::And, b.compute(Op::ShiftRight, head, layout::shortLengthShift), 0xff)));
  }

  /// Of a narrow string, from the word that holds it.
  Operand character() {
    constexpr int64_t shortTextOffset = 2, wordSize = 8;
    Word head = arguments[0].head, index = payload(1), word = b.newRegister(),
         position = b.newRegister();
    b.jumpUnless(Condition::Equal, b.compute(Op::And, head, layout::borrowedBit), 0, otherKinds());
    BlockId isShort = b.newBlock(), found = b.newBlock();
    b.jumpIf(Condition::Equal, b.compute(Op::And, head, layout::countedBit), 0, isShort);
    b.jumpUnless(Condition::Below, index, b.compute(Op::ShiftRight, head, layout::extentShift),
                 otherKinds());
    b.move(word, b.load(b.add(payload(0), b.compute(Op::And, index, -wordSize)), elementsOffset));
    b.move(position, index);
    b.jump(found);
    b.enter(isShort);
    b.jumpUnless(
        Condition::Below, index,
        b.compute(Op::And, b.compute(Op::ShiftRight, head, layout::shortLengthShift), 0xff),
        otherKinds());
    b.move(position, b.add(index, shortTextOffset));
    b.move(word, b.select(b.compare(Condition::Less, position, wordSize), head, payload(0)));
    b.enter(found);
    Word shift = b.compute(Op::ShiftLeft, b.compute(Op::And, position, wordSize - 1), 3);
    return integer(b.compute(Op::And, b.compute(Op::ShiftRight, word, shift), 0xff));
  }

  /// Its address, less `elementsOffset`.
  Word elementAt(Word vector, Word index) {
    b.jumpUnless(Condition::Below, index, sizeOf(vector), otherKinds());
    return b.add(vector, b.compute(Op::ShiftLeft, index, std::countr_zero(sizeof(Value))));
  }

  /// In place, if nobody shares the vector and it has room.
  Operand append() {
    Operand vector = e.load(payload(0), 0, TypeSet::any());
    b.jumpUnless(Condition::Equal, vector.head, layout::vectorHead, otherKinds());
    b.jumpUnless(Condition::Equal, b.load(vector.payload, 0), 1, otherKinds());
    Word sizeAndCapacity = b.load(vector.payload, sizeOffset),
         size = b.compute(Op::And, sizeAndCapacity, UINT32_MAX);
    b.jumpUnless(Condition::Below, size, b.compute(Op::ShiftRight, sizeAndCapacity, 32),
                 otherKinds());
    b.store(vector.payload, sizeOffset, b.add(sizeAndCapacity, 1));
    e.store(b.add(vector.payload, b.compute(Op::ShiftLeft, size, std::countr_zero(sizeof(Value)))),
            elementsOffset, e.own(arguments[1]));
    return integer(b.add(size, 1));
  }

  /// In place, if nobody shares the vector and the element needs no conversion.
  Operand setElement() {
    Operand vector = e.load(payload(0), 0, TypeSet::any()), element = arguments[2];
    BlockId fits = b.newBlock();
    b.jumpIf(Condition::Equal, vector.head, layout::vectorHead, fits);
    Word typedHead =
        b.compute(Op::Or,
                  b.compute(Op::ShiftLeft, b.compute(Op::And, element.head, layout::kindMask),
                            layout::elementKindShift),
                  layout::vectorHead);
    b.branch(Condition::Equal, vector.head, typedHead, fits, otherKinds());
    b.enter(fits);
    b.jumpUnless(Condition::Equal, b.load(vector.payload, 0), 1, otherKinds());
    Word address = elementAt(vector.payload, payload(1));
    Operand old = e.load(address, elementsOffset, TypeSet::any());
    e.store(address, elementsOffset, e.own(element));
    old.isOwned = true;
    e.release(old);
    return element;
  }

  Emitter &e;
  low::Builder &b;
  const Builtin &entry;
  const Operands &arguments;
  TypeSet type;
  std::optional<BlockId> general;
  bool borrowsResult = false;
};

} // namespace

Operand emitBuiltin(Emitter &e, const Builtin &entry, const Operands &arguments) {
  return BuiltinCall(e, entry, arguments).emit();
}

/// A list of constants becomes a hash set, built now.
static void emitInSet(Emitter &e, Operand subject, std::span<const ir::Expr> constants,
                      Outcomes targets) {
  Value *owner = e.keep(Value::make<HashTable>(1, 1));
  auto &set = static_cast<HashTable &>(owner->asObject());
  for (const ir::Expr &candidate : constants)
    set.findOrInsert(&candidate.constant);
  Value null;
  subject = e.jumpIfNull(subject, targets.ifNull);
  e.b.branch(Condition::NotEqual,
             e.b.call(RUNTIME(isInSet), {&set, subject.head, subject.payload}).first, 0,
             targets.ifTrue, set.find(&null) ? targets.ifNull : targets.ifFalse);
}

Operand emitIn(Emitter &e, const ir::Expr &expr) {
  constexpr size_t mostCompared = 6;
  std::span<const ir::Expr> candidates = std::span(expr.operands).subspan(1);
  Scope scope(e);
  if (!std::ranges::all_of(candidates,
                           [](const ir::Expr &item) { return item.is(ir::ExprKind::Constant); }) ||
      candidates.empty())
    return emitBuiltin(e, *expr.builtin, emitOperands(e, expr.operands, scope));
  Operand subject = scope.hold(emit(e, expr.operands[0]));
  bool isFewIntegers = candidates.size() <= mostCompared && subject.type.notNull() == Integer &&
                       std::ranges::all_of(candidates, [](const ir::Expr &item) {
                         return item.constant.is(Integer);
                       });
  return emitTruthValue(e, [&](Outcomes targets) {
    if (!isFewIntegers)
      return emitInSet(e, subject, candidates, targets);
    e.jumpIfNull(subject, targets.ifNull);
    for (const ir::Expr &candidate : candidates)
      e.b.jumpIf(Condition::Equal, subject.payload, candidate.constant.asInteger(), targets.ifTrue);
    e.b.jump(targets.ifFalse);
  });
}

} // namespace tutti::codegen
