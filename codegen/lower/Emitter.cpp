#include "codegen/lower/Emitter.h"

#include "codegen/engine/Fragment.h"

namespace tutti::codegen {

using namespace layout;

static RawValue copyText(uint64_t head, uint64_t payload) {
  return Value::copyBorrowed({head, payload});
}
static void destroyValue(uint64_t head, uint64_t payload) { Value::destroy({head, payload}); }
static void releaseValue(uint64_t head, uint64_t payload) { Value::release({head, payload}); }
static void raiseError(Context &context, const Error *error) { context.fail(Error(*error)); }
static void raiseCancellation(Context &context) { context.fail(cancellation()); }

/// Kinds whose head says nothing but the kind.
constexpr TypeSet plainKinds = TypeSet::any() - types::indirect - types::withExtent;

std::optional<uint64_t> Emitter::knownHead(TypeSet type) {
  if (type == Kind::Object)
    return headOf(Kind::Object) | countedBit;
  bool isKnown = type.onlyKind() && (type.isWithin(plainKinds) || type == Kind::Reference);
  return isKnown ? std::optional(headOf(type.first())) : std::nullopt;
}

static low::Type payloadType(TypeSet type) {
  return type.notNull() == Kind::Double ? low::Type::Float : low::Type::Word;
}

Emitter::Emitter(const ir::Function &function, Engine &engine, Lowered &output)
    : function(function), engine(engine), b(*output.code), values(function.variables.size()),
      failedAt(b.variable(ir::Expr::noOffset)), output(output) {}

Emitter::Outlined Emitter::outline(std::span<const Word> parameters, FunctionRef<void()> body) {
  Outlined outlined{std::make_shared<low::Function>(), {}};
  Local outerLocal = std::exchange(local, {.signals = b.variable(context), .outlined = &outlined});
  low::Register firstOwn = b.registerCount();
  low::Builder outerBuilder = std::exchange(b, low::Builder(*outlined.code, b));
  Word outerFailedAt = std::exchange(failedAt, b.variable(offset));
  BlockId failed = b.aside([&] { b.leave(failureHead, failedAt); });
  auto outerFailure = std::exchange(failureOfInstruction, [=] { return failed; });
  size_t outerHeld = std::exchange(heldByFunction, held.size());

  body();
  b.leave(0, 0);

  heldByFunction = outerHeld;
  failureOfInstruction = std::move(outerFailure);
  failedAt = outerFailedAt;
  b = std::move(outerBuilder);
  local = std::move(outerLocal);
  // It runs for one morsel, so the VM need not count its loops.
  for (low::Block &block : outlined.code->blocks)
    block.role = block.role == low::BlockRole::LoopHeader ? low::BlockRole::Plain : block.role;
  tidy(*outlined.code);
  outlined.captured = capture(*outlined.code, firstOwn, parameters);
  return outlined;
}

Fragment *Emitter::addFragment(std::shared_ptr<low::Function> code, size_t rowSize) {
  code->name = fmt::format("pipeline{}", output.fragments.size() + 1);
  return output.fragments.emplace_back(std::make_shared<Fragment>(engine, std::move(code), rowSize))
      .get();
}

Operand Emitter::constant(const Value &value) {
  const Value &kept = value.isCounted() ? *keep(value) : value;
  RawValue words = kept.raw();
  if (local.outlined && kept.is(types::bytes))
    words = Value::borrowedString(kept.bytes(), kept.kind()).leak();
  else if (local.outlined && kept.isCounted())
    local.outlined->hasCountedConstant = true;
  return {words.head, words.payload, value.kind()};
}

Operand Emitter::narrow(Operand value, TypeSet type) {
  value.type = value.type & type;
  if (std::optional<uint64_t> head = knownHead(value.type))
    value.head = *head;
  return value;
}

Operand Emitter::newVariable(TypeSet type) {
  std::optional<uint64_t> head = knownHead(type);
  return {head ? Word(*head) : b.newRegister(), b.newRegister(payloadType(type)), type, true};
}

void Emitter::assign(Operand target, Operand source) {
  b.move(target.payload, source.payload);
  if (!target.head.isConstant())
    b.move(target.head, source.head);
}

Operand Emitter::load(Word address, int64_t byteOffset, TypeSet type) {
  std::optional<uint64_t> known = knownHead(type);
  Word head = known ? Word(*known) : b.load(address, byteOffset);
  Word payload = b.load(address, byteOffset + payloadOffset, payloadType(type));
  if (morsel && address == morsel->row && !payload.isConstant())
    morsel->payloadOffsets[payload.reg] = byteOffset + payloadOffset;
  return {head, payload, type};
}

void Emitter::store(Word address, int64_t byteOffset, Operand value) {
  b.store(address, byteOffset, value.head);
  b.store(address, byteOffset + payloadOffset, value.payload);
}

Word Emitter::spill(std::span<const Operand> list) {
  if (list.size() > local.spillCapacity) {
    local.spillCapacity = std::bit_ceil(list.size());
    local.spillOffset = b.reserve(local.spillCapacity * valueSize);
  }
  for (size_t i = 0; i < list.size(); ++i)
    store(frame, local.spillOffset + static_cast<int64_t>(i) * valueSize, list[i]);
  return b.add(frame, local.spillOffset);
}

void Emitter::jumpUnlessKind(Operand value, Kind kind, BlockId target) {
  auto guarding = b.guards();
  if (!value.type.mayBe(kind))
    b.jump(target);
  else if (value.type != kind)
    b.jumpUnless(Condition::Equal,
                 plainKinds.mayBe(kind) ? value.head : b.compute(Op::And, value.head, kindMask),
                 headOf(kind), target);
}

Operand Emitter::jumpIfNull(Operand value, BlockId target) {
  if (value.type.isNullable())
    b.jumpIf(Condition::Equal, value.head, headOf(Kind::Null), target);
  return narrow(value, value.type.notNull());
}

Operand Emitter::own(Operand value) {
  bool isSelfContained = !value.type.mayBe(types::indirect) ||
                         (value.head.isConstant() && !(value.head.bits & longTextBits));
  if (value.isOwned || isSelfContained)
    return {value.head, value.payload, value.type, true};
  if ((value.head.isConstant() && value.head.bits & countedBit) || value.type == Kind::Vector) {
    b.store(value.payload, 0, b.add(b.load(value.payload, 0), 1));
    return {value.head, value.payload, value.type, true};
  }
  auto guarding = b.guards();
  Operand copy = newVariable(value.type);
  assign(copy, value);
  BlockId done = b.newBlock();
  b.jumpIf(Condition::Equal, b.compute(Op::And, value.head, countedBit | borrowedBit), 0, done);
  if (value.type.mayBe(types::bytes))
    b.jumpIf(Condition::Equal, b.compute(Op::And, value.head, countedBit), 0, b.aside([&] {
      auto [head, payload] = b.call(RUNTIME(copyText), {value.head, value.payload});
      assign(copy, {head, payload});
      b.jump(done);
    }));
  b.store(value.payload, 0, b.add(b.load(value.payload, 0), 1));
  b.enter(done);
  return copy;
}

void Emitter::release(Operand value) {
  if (!value.needsRelease())
    return;
  auto guarding = b.guards();
  BlockId done = b.newBlock();
  b.jumpIf(Condition::Equal, b.compute(Op::And, value.head, countedBit), 0, done);
  if (b.isReachable()) {
    Word remaining = b.add(b.load(value.payload, 0), -1);
    b.store(value.payload, 0, remaining);
    b.jumpIf(Condition::Equal, remaining, 0, b.aside([&] {
      b.call(RUNTIME(destroyValue), {value.head, value.payload});
      b.jump(done);
    }));
  }
  b.enter(done);
}

Operand Emitter::contentOf(Operand entry) {
  if (entry.type != Kind::Reference)
    return entry;
  Operand content = load(entry.payload, 0, TypeSet::any());
  content.isOwned = true;
  return content;
}

Emitter::Scope::~Scope() {
  for (; emitter.held.size() > depth; emitter.held.pop_back())
    emitter.release(emitter.contentOf(emitter.held.back()));
}

Operand Emitter::Scope::hold(Operand value) {
  if (value.needsRelease())
    emitter.held.push_back(value);
  return value.borrowed();
}

Operand Emitter::Scope::holdInCell(Operand value) {
  Word address = emitter.b.add(emitter.frame, emitter.b.reserve(valueSize));
  emitter.store(address, 0, emitter.own(value));
  return emitter.held.emplace_back(scalar(Kind::Reference, address));
}

Operand Emitter::Scope::outlive(Operand value) {
  return emitter.held.size() > depth ? emitter.own(value) : value;
}

void Emitter::Scope::giveBack(Operand value) {
  if (value.needsRelease())
    emitter.held.pop_back();
}

BlockId Emitter::releaseThen(Operand value, BlockId next) {
  auto build = [&] {
    return b.aside([&] {
      Operand content = contentOf(value);
      b.call(RUNTIME(releaseValue), {content.head, content.payload});
      b.jump(next);
    });
  };
  if (value.payload.isConstant())
    return value.head.isConstant() && !(value.head.bits & countedBit) ? next : build();
  auto [entry, isNew] = local.releases.try_emplace({value.payload.reg, next});
  return isNew ? entry->second = build() : entry->second;
}

BlockId Emitter::unwind(size_t depth, BlockId target) {
  for (size_t i = depth; i < held.size(); ++i)
    target = releaseThen(held[i], target);
  return target;
}

BlockId Emitter::failure() {
  BlockId cleanup = unwind(heldByFunction, failureOfInstruction());
  if (offset == ir::Expr::noOffset)
    return cleanup;
  auto [entry, isNew] = local.failures.try_emplace({offset, cleanup});
  if (isNew) {
    entry->second = b.aside([&] {
      b.move(failedAt, offset);
      b.jump(cleanup);
    });
  }
  return entry->second;
}

Operand Emitter::succeed(low::Builder::Results call, TypeSet type) {
  if (type.isEmpty())
    b.jump(failure());
  else if (b.isReachable())
    b.jumpIf(Condition::Equal, call.first, failureHead, failure());
  return narrow({call.first, call.second, type, true}, type);
}

void Emitter::fail(Error error) {
  b.call(RUNTIME(raiseError), {context, keep(std::move(error))});
  b.jump(failure());
}

void Emitter::attempt(FunctionRef<void()> body, BlockId ifFailed) {
  auto outerFailure = std::exchange(failureOfInstruction, [=] { return ifFailed; });
  size_t outerHeld = std::exchange(heldByFunction, held.size());
  body();
  heldByFunction = outerHeld;
  failureOfInstruction = std::move(outerFailure);
}

void Emitter::checkForCancellation() {
  Word isRequested = b.load(local.signals, offsetof(StopSignals, cancelRequested), low::Type::Word,
                            Op::LoadShared);
  b.jumpUnless(Condition::Equal, isRequested, 0, b.aside([&] {
    b.call(RUNTIME(raiseCancellation), {context});
    b.jump(failure());
  }));
}

} // namespace tutti::codegen
