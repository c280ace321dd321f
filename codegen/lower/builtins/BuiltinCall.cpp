#include "codegen/lower/builtins/BuiltinCall.h"

namespace tutti::codegen {

using enum Kind;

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

BuiltinCall::BuiltinCall(Emitter &e, const Builtin &entry, const Operands &arguments)
    : e(e), b(e.b), entry(entry), arguments(arguments) {
  absl::InlinedVector<TypeSet, 4> types;
  for (Operand argument : arguments)
    types.push_back(argument.type);
  type = entry.resultType(types);
}

Word BuiltinCall::asFloat(Kinds kinds, size_t index) {
  return kinds.begin()[index] == Integer ? b.compute(Op::ToFloat, payload(index)) : payload(index);
}

low::Builder::Results BuiltinCall::invoke() {
  if (entry.intrinsic != Intrinsic::None && arguments.size() <= 2 &&
      arguments.size() == entry.kernel.maxArguments) {
    Operand second = arguments.size() == 2 ? arguments[1] : Operand();
    return b.call(RUNTIME(callWithTwo),
                  {e.context, &entry, arguments[0].head, payload(0), second.head, second.payload});
  }
  auto isNullable = [](Operand argument) { return argument.type.isNullable(); };
  bool needsNullRule =
      entry.nulls == Nulls::Propagate && std::ranges::any_of(arguments, isNullable);
  return b.call(needsNullRule ? RUNTIME(callBuiltin) : b.keep(kernelOf(entry)),
                {e.context, &entry, e.spill(arguments), arguments.size()});
}

/// Two unknown operands get only the paths for one kind, which keeps the code small.
bool BuiltinCall::isWorthInlining(Kinds kinds) const {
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

Operand BuiltinCall::dispatch(std::initializer_list<Kinds> paths,
                              FunctionRef<Operand(Kinds)> emitPath) {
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

Operand emitBuiltin(Emitter &e, const Builtin &entry, const Operands &arguments) {
  using enum Intrinsic;
  auto guarding = e.b.guards();
  BuiltinCall call(e, entry, arguments);
  Intrinsic op = call.type.isEmpty() ? None : entry.intrinsic;
  if (isComparison(op) || op == NotDistinct)
    return emitComparison(call);
  switch (op) {
  case Add:
    return emitArithmetic(call, Op::Add, Op::FloatAdd);
  case Subtract:
    return emitArithmetic(call, Op::Subtract, Op::FloatSubtract);
  case Multiply:
    return emitArithmetic(call, Op::Multiply, Op::FloatMultiply);
  case Divide:
    return emitArithmetic(call, Op::Divide, Op::FloatDivide);
  case Modulo:
    return emitModulo(call);
  case Negate:
  case Abs:
    return emitNegation(call, op == Abs);
  case SquareRoot:
    return emitSquareRoot(call);
  case Floor:
  case Ceiling:
    return emitRounding(call, op == Ceiling);
  case Least:
  case Greatest:
    return emitExtreme(call, op == Greatest);
  case BitAnd:
    return emitBitwise(call, Op::And);
  case BitOr:
    return emitBitwise(call, Op::Or);
  case BitXor:
    return emitBitwise(call, Op::Xor);
  case BitNot:
    return call.dispatch({{Integer}}, [&](Kinds) {
      return integerOperand(e.b.compute(Op::Xor, call.payload(0), -1));
    });
  case BitShift:
    return emitShift(call);
  case Not:
    return call.dispatch({{Integer}}, [&](Kinds) {
      return integerOperand(e.b.compare(Condition::Equal, call.payload(0), 0));
    });
  case IsNull:
    return integerOperand(
        arguments[0].type.isNullable() ? e.b.compare(Condition::Equal, arguments[0].head, 0) : 0);
  case HasKind:
    return emitKindTest(call);
  case Length:
    return emitLength(call);
  case Concat:
    return emitConcat(call);
  case FindCharacter:
    return emitFindCharacter(call);
  case FromCode:
    return emitFromCode(call);
  case Subsequence:
  case Substring:
    return emitSlice(call);
  case Append:
    return emitAppend(call);
  case GetElement:
    return emitGetElement(call);
  case SetElement:
    return emitSetElement(call);
  case GetByKey:
  case PutByKey:
    return emitKeyAccess(call);
  default:
    return call.callKernel();
  }
}

} // namespace tutti::codegen
