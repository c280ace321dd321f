#pragma once

#include "codegen/low/LowIr.h"

namespace tutti::low {

/// Appends to a function. It folds constants and skips what cannot be reached, so the lowering can
/// test a kind that is already known, and no code comes of it.
class Builder {
public:
  explicit Builder(Function &function);
  /// For a function that reads the registers of the one that `outer` builds, until capture().
  Builder(Function &function, const Builder &outer);

  Word newRegister(Type type = Type::Word);
  /// A new register that starts with this value.
  Word variable(Word initial, Type type = Type::Word);
  Register registerCount() const { return static_cast<Register>(function->registers.size()); }
  /// The offset of fresh memory in the frame.
  int64_t reserve(size_t bytes);

  BlockId newBlock(BlockRole role = BlockRole::Plain);
  /// Continues in the block; the current one, unless it has ended, falls through.
  void enter(BlockId block);
  /// Whether code emitted now can run. A block must be jumped to before it is entered.
  bool isReachable() const { return current != nowhere; }
  bool isTargeted(BlockId block) const { return hasPredecessor[block]; }
  /// Fills a new cold block, and then goes on where it was.
  template <class Emit>
  BlockId aside(const Emit &emit) {
    BlockId block = newBlock(BlockRole::Cold), resume = std::exchange(current, block);
    emit();
    current = resume;
    return block;
  }
  /// Says that something not yet emitted will jump to the block.
  void expectJumpTo(BlockId block) { hasPredecessor[block] = true; }

  /// Changes what is said of the code that is emitted while it lasts.
  template <class T>
  class [[nodiscard]] Manner {
  public:
    Manner(T &current, T wanted) : current(current), outer(std::exchange(current, wanted)) {}
    Manner(const Manner &) = delete;
    ~Manner() { current = outer; }

  private:
    T &current, outer;
  };
  Manner<bool> guards() { return {emitsGuards, true}; }
  Manner<Memory> accessesOf(Memory part) { return {memory, part}; }

  void move(Word target, Word source);
  Word compute(Op op, Word a, Word b);
  Word compute(Op op, Word a);
  Word add(Word a, Word b) { return compute(Op::Add, a, b); }
  Word compare(Condition condition, Word a, Word b);
  Word select(Word condition, Word ifTrue, Word ifFalse);
  Word load(Word address, int64_t offset, Type type = Type::Word, Op op = Op::Load);
  void store(Word address, int64_t offset, Word value);
  void prefetch(Word address);
  Word stackPointer();

  struct Results {
    Word first, second;
  };
  const RuntimeFunction &keep(RuntimeFunction callee) {
    return function->callees.emplace_front(callee);
  }
  Results call(const RuntimeFunction &callee, Words arguments);
  Results call(codegen::Routine &callee, Words arguments);

  void jump(BlockId target);
  void branch(Condition condition, Word a, Word b, BlockId ifTrue, BlockId ifFalse);
  /// Goes on here if the condition does not hold.
  void jumpIf(Condition condition, Word a, Word b, BlockId target);
  /// Goes on here if it does.
  void jumpUnless(Condition condition, Word a, Word b, BlockId target);
  Word checked(Op op, Word a, Word b, BlockId onOverflow);
  void leave(Word head, Word payload);

private:
  static constexpr BlockId nowhere = UINT32_MAX;

  Word append(Instruction instruction, Type type);
  Results appendCall(Instruction call, int results);
  void terminate(Terminator terminator);
  BlockId continuation();

  Function *function;
  BlockId current = 0;
  std::vector<bool> hasPredecessor;
  bool emitsGuards = false;
  Memory memory = Memory::General;
};

} // namespace tutti::low
