#include "codegen/low/Builder.h"

#include <optional>

namespace tutti::low {

Builder::Builder(Function &function) : function(&function) {
  function.registers.resize(firstParameter + function.parameters);
  newBlock();
}

Builder::Builder(Function &function, const Builder &outer) : Builder(function) {
  function.registers = outer.function->registers;
}

Word Builder::newRegister(Type type) {
  function->registers.push_back(type);
  return Word::in(registerCount() - 1);
}

Word Builder::variable(Word initial, Type type) {
  Word fresh = newRegister(type);
  move(fresh, initial);
  return fresh;
}

int64_t Builder::reserve(size_t bytes) {
  return std::exchange(function->frameSize, function->frameSize + bytes);
}

BlockId Builder::newBlock(BlockRole role) {
  function->blocks.push_back({role});
  hasPredecessor.push_back(false);
  return static_cast<BlockId>(function->blocks.size() - 1);
}

void Builder::enter(BlockId block) {
  jump(block);
  current = hasPredecessor[block] ? block : nowhere;
}

Word Builder::append(Instruction instruction, Type type) {
  Word result = newRegister(type);
  instruction.results[0] = result.reg;
  if (isReachable())
    function->blocks[current].instructions.push_back(std::move(instruction));
  return result;
}

void Builder::move(Word target, Word source) {
  if (isReachable() && target != source)
    function->blocks[current].instructions.push_back(
        {.results = {target.reg, noRegister}, .operands = {source}});
}

static std::optional<Word> fold(Op op, Word a, Word b) {
  if (b == Word(0) && (op == Op::Add || op == Op::Or))
    return a;
  if (!a.isConstant() || !b.isConstant())
    return std::nullopt;
  auto x = static_cast<uint64_t>(a.bits), y = static_cast<uint64_t>(b.bits);
  switch (op) {
  case Op::Add:
    return x + y;
  case Op::And:
    return x & y;
  case Op::Or:
    return x | y;
  case Op::ShiftRight:
    return x >> y;
  default:
    return std::nullopt;
  }
}

static Type resultType(Op op) {
  return op >= Op::FloatAdd && op <= Op::ToFloat ? Type::Float : Type::Word;
}

Word Builder::compute(Op op, Word a, Word b) {
  if (std::optional<Word> known = fold(op, a, b))
    return *known;
  return append({.op = op, .operands = {a, b}}, resultType(op));
}

Word Builder::compute(Op op, Word a) {
  if (op == Op::ToFloat && a.isConstant())
    return std::bit_cast<int64_t>(static_cast<double>(a.bits));
  return append({.op = op, .operands = {a}}, resultType(op));
}

static std::optional<bool> fold(Condition condition, Word a, Word b) {
  if (!a.isConstant() || !b.isConstant() || condition > Condition::LessOrEqual)
    return std::nullopt;
  return condition == Condition::Equal      ? a.bits == b.bits
         : condition == Condition::NotEqual ? a.bits != b.bits
         : condition == Condition::Less     ? a.bits < b.bits
                                            : a.bits <= b.bits;
}

Word Builder::compare(Condition condition, Word a, Word b) {
  if (std::optional<bool> known = fold(condition, a, b))
    return *known;
  return append({.op = Op::Compare, .condition = condition, .operands = {a, b}}, Type::Word);
}

Word Builder::select(Word condition, Word ifTrue, Word ifFalse) {
  if (condition.isConstant())
    return condition.bits ? ifTrue : ifFalse;
  return append({.op = Op::Select, .operands = {condition, ifTrue, ifFalse}}, Type::Word);
}

Word Builder::load(Word address, int64_t offset, Type type, Op op) {
  return append({.op = op, .memory = memory, .operands = {address, offset}}, type);
}

void Builder::store(Word address, int64_t offset, Word value) {
  if (isReachable())
    function->blocks[current].instructions.push_back(
        {.op = Op::Store, .memory = memory, .operands = {address, offset, value}});
}

void Builder::prefetch(Word address) {
  if (isReachable())
    function->blocks[current].instructions.push_back(
        {.op = Op::Prefetch, .operands = {address, 0}});
}

Word Builder::stackPointer() { return append({.op = Op::StackPointer}, Type::Word); }

Builder::Results Builder::appendCall(Instruction call, int results) {
  Results given{results > 0 ? newRegister() : Word(), results > 1 ? newRegister() : Word()};
  call.results[0] = given.first.reg;
  call.results[1] = given.second.reg;
  if (isReachable())
    function->blocks[current].instructions.push_back(std::move(call));
  return given;
}

Builder::Results Builder::call(const RuntimeFunction &callee, Words arguments) {
  return appendCall({.op = Op::CallRuntime, .operands = std::move(arguments), .runtime = &callee},
                    callee.results);
}

Builder::Results Builder::call(codegen::Routine &callee, Words arguments) {
  return appendCall({.op = Op::CallRoutine, .operands = std::move(arguments), .routine = &callee},
                    2);
}

void Builder::terminate(Terminator terminator) {
  if (!isReachable())
    return;
  for (BlockId target : terminator.successors())
    hasPredecessor[target] = true;
  function->blocks[std::exchange(current, nowhere)].terminator = terminator;
}

void Builder::jump(BlockId target) { terminate({.exit = Exit::Jump, .targets = {target, 0}}); }

void Builder::branch(Condition condition, Word a, Word b, BlockId ifTrue, BlockId ifFalse) {
  if (std::optional<bool> known = fold(condition, a, b); known || ifTrue == ifFalse)
    return jump(known == true ? ifTrue : ifFalse);
  terminate({.exit = Exit::Branch,
             .condition = condition,
             .isGuard = emitsGuards,
             .operands = {a, b},
             .targets = {ifTrue, ifFalse}});
}

/// What follows a cold block is cold too.
BlockId Builder::continuation() {
  bool isCold = isReachable() && function->blocks[current].role == BlockRole::Cold;
  return newBlock(isCold ? BlockRole::Cold : BlockRole::Plain);
}

void Builder::jumpIf(Condition condition, Word a, Word b, BlockId target) {
  if (fold(condition, a, b) == false)
    return;
  BlockId next = continuation();
  branch(condition, a, b, target, next);
  enter(next);
}

void Builder::jumpUnless(Condition condition, Word a, Word b, BlockId target) {
  if (fold(condition, a, b) == true)
    return;
  BlockId next = continuation();
  branch(condition, a, b, next, target);
  enter(next);
}

Word Builder::checked(Op op, Word a, Word b, BlockId onOverflow) {
  Word result = newRegister();
  BlockId next = continuation();
  terminate({.exit = Exit::Checked,
             .op = op,
             .result = result.reg,
             .operands = {a, b},
             .targets = {next, onOverflow}});
  enter(next);
  return result;
}

void Builder::leave(Word head, Word payload) { terminate({.operands = {head, payload}}); }

} // namespace tutti::low
