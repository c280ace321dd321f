// Low IR to LLVM IR, instruction by instruction. Registers become stack slots, which LLVM's first
// pass turns into SSA values.
#include "codegen/llvm/Translate.h"

#include "codegen/engine/Routine.h"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/IR/Module.h>

#include <map>

namespace tutti::codegen {

using low::Exit;
using low::Op;
using low::Word;

static RawValue callRoutine(Routine *routine, Context *context, const uint64_t *arguments) {
  return routine->call(*context, arguments);
}

static void countExit(NativeCode *code) { code->countExit(); }

static RawValue resumeRoutine(Routine *routine, Context *context, uint64_t block) {
  return routine->resume(*context, static_cast<low::BlockId>(block));
}

namespace {

using Siblings = std::map<const Routine *, llvm::Function *>;

class FunctionTranslator {
public:
  FunctionTranslator(const CompileUnit &unit, const CompileUnit::Member &member,
                     llvm::Function &target, const Siblings &siblings)
      : unit(unit), member(member), source(*member.code), target(target), siblings(siblings),
        b(llvm::BasicBlock::Create(target.getContext(), "entry", &target)),
        slots(source.registers.size()), blocks(source.blocks.size()),
        exits(source, member.profile) {}

  void translateFromStart() {
    assign(low::contextRegister, target.getArg(0));
    assign(low::frameRegister,
           b.CreatePtrToInt(reserve(source.frameSize / sizeof(uint64_t)), wordType()));
    for (unsigned i = 0; i < source.parameters; ++i)
      assign(low::firstParameter + i, target.getArg(i + 1));
    translateFrom(0);
  }

  /// The registers come from the VM's frame, and with them the address of its memory.
  void translateFromLoop(low::BlockId header) {
    vmRegisters = target.getArg(1);
    for (low::Register reg = 0; reg < slots.size(); ++reg)
      assign(reg, b.CreateLoad(wordType(), b.CreateConstGEP1_64(wordType(), vmRegisters, reg)));
    translateFrom(header);
  }

private:
  llvm::Type *wordType() { return b.getInt64Ty(); }
  llvm::StructType *pairType() { return llvm::StructType::get(wordType(), wordType()); }
  llvm::Type *typeOf(low::Register reg) {
    return source.registers[reg] == low::Type::Float ? b.getDoubleTy() : wordType();
  }

  llvm::AllocaInst *reserve(llvm::Type *type) {
    llvm::BasicBlock &entry = target.getEntryBlock();
    return llvm::IRBuilder<>(&entry, entry.begin()).CreateAlloca(type);
  }
  llvm::AllocaInst *reserve(size_t words) {
    return reserve(llvm::ArrayType::get(wordType(), words));
  }

  llvm::Value *slotOf(low::Register reg) {
    return slots[reg] ? slots[reg] : slots[reg] = reserve(typeOf(reg));
  }

  void assign(low::Register reg, llvm::Value *value) {
    if (reg != low::noRegister)
      b.CreateStore(b.CreateBitCast(value, typeOf(reg)), slotOf(reg));
  }

  llvm::Value *read(Word operand, llvm::Type *type) {
    if (operand.isConstant())
      return b.CreateBitCast(b.getInt64(operand.bits), type);
    return b.CreateBitCast(b.CreateLoad(typeOf(operand.reg), slotOf(operand.reg)), type);
  }
  llvm::Value *word(Word operand) { return read(operand, wordType()); }
  llvm::Value *real(Word operand) { return read(operand, b.getDoubleTy()); }

  llvm::Value *pointer(Word operand) { return b.CreateIntToPtr(word(operand), b.getPtrTy()); }
  llvm::Value *address(const low::Words &operands) {
    llvm::Value *base = pointer(operands[0]);
    return b.CreatePtrAdd(base, word(operands[1]));
  }

  llvm::BasicBlock *newBlock(const llvm::Twine &name) {
    return llvm::BasicBlock::Create(target.getContext(), name, &target);
  }

  llvm::BasicBlock *blockFor(low::BlockId id) {
    if (!blocks[id]) {
      blocks[id] = newBlock("b" + llvm::Twine(id));
      pending.push_back(id);
    }
    return blocks[id];
  }

  llvm::BasicBlock *sideExitTo(low::BlockId id) {
    auto [entry, isNew] = sideExits.try_emplace(id);
    if (!isNew)
      return entry->second;
    llvm::IRBuilderBase::InsertPointGuard returning(b);
    b.SetInsertPoint(entry->second = newBlock("exit"));
    llvm::Value *saved = vmRegisters ? vmRegisters : pointer(member.savedRegisters);
    for (low::Register reg : exits.liveAt(id))
      b.CreateStore(word(Word::in(reg)), b.CreateConstGEP1_64(wordType(), saved, reg));
    callAddress(reinterpret_cast<const void *>(countExit), 0, {word(unit.target)}, "")
        ->addFnAttr(llvm::Attribute::Cold);
    llvm::Value *exit[] = {word(sideExitHead), word(id)};
    if (vmRegisters)
      b.CreateAggregateRet(exit, 2);
    else
      b.CreateRet(callAddress(
          reinterpret_cast<const void *>(resumeRoutine), 2,
          {word(member.routine), word(Word::in(low::contextRegister)), word(id)}, "resumed"));
    return entry->second;
  }

  llvm::BasicBlock *successor(size_t edge) {
    low::BlockId id = source.blocks[current].terminator.targets[edge];
    return exits.leavesBy(current, edge) ? sideExitTo(id) : blockFor(id);
  }

  /// A callee in this module may be the one that keeps leaving, and then its caller must give up
  /// the code too.
  void leaveIfWornOut() {
    auto offset = static_cast<int64_t>(offsetof(NativeCode, exitsLeft));
    llvm::Value *left = b.CreateLoad(wordType(), address({unit.target, offset}));
    llvm::BasicBlock *goesOn = newBlock("fit");
    b.CreateCondBr(b.CreateICmpSGT(left, word(0)), goesOn, sideExitTo(current),
                   llvm::MDBuilder(b.getContext()).createLikelyBranchWeights());
    b.SetInsertPoint(goesOn);
  }

  void translateFrom(low::BlockId start) {
    b.CreateBr(blockFor(start));
    bool watchesCallees = !member.profile.empty() && callsSibling();
    while (!pending.empty()) {
      const low::Block &block = source.blocks[current = pending.back()];
      b.SetInsertPoint(blocks[current]);
      pending.pop_back();
      if (watchesCallees && block.role == low::BlockRole::LoopHeader)
        leaveIfWornOut();
      for (const low::Instruction &instruction : block.instructions)
        translate(instruction);
      translate(block.terminator);
    }
  }

  bool callsSibling() const {
    return std::ranges::any_of(source.blocks, [&](const low::Block &block) {
      return std::ranges::any_of(block.instructions, [&](const low::Instruction &instruction) {
        return siblings.contains(instruction.routine);
      });
    });
  }

  /// Tells LLVM that a store to an element changes no header and no variable.
  template <class Access>
  Access *in(low::Memory memory, Access *access) {
    llvm::MDBuilder metadata(b.getContext());
    llvm::MDNode *type = metadata.createTBAAScalarTypeNode(
        memory == low::Memory::Elements ? "elements" : "general", metadata.createTBAARoot("pl"));
    access->setMetadata(llvm::LLVMContext::MD_tbaa,
                        metadata.createTBAAStructTagNode(type, type, 0));
    return access;
  }

  llvm::Value *compare(low::Condition condition, Word left, Word right) {
    using llvm::CmpInst;
    constexpr CmpInst::Predicate predicates[] = {
        CmpInst::ICMP_EQ,  CmpInst::ICMP_NE,  CmpInst::ICMP_SLT,
        CmpInst::ICMP_SLE, CmpInst::ICMP_ULT, CmpInst::FCMP_OEQ,
        CmpInst::FCMP_UNE, CmpInst::FCMP_OLT, CmpInst::FCMP_OLE};
    llvm::Type *type = condition >= low::Condition::FloatEqual ? b.getDoubleTy() : wordType();
    llvm::Value *first = read(left, type);
    return b.CreateCmp(predicates[static_cast<size_t>(condition)], first, read(right, type));
  }

  llvm::Value *arithmetic(Op op, Word left, Word right) {
    using llvm::Instruction;
    constexpr Instruction::BinaryOps operations[] = {
        Instruction::Add,  Instruction::Sub,  Instruction::Mul,  Instruction::SDiv,
        Instruction::SRem, Instruction::And,  Instruction::Or,   Instruction::Xor,
        Instruction::Shl,  Instruction::LShr, Instruction::AShr, Instruction::FAdd,
        Instruction::FSub, Instruction::FMul, Instruction::FDiv};
    llvm::Type *type = op >= Op::FloatAdd ? b.getDoubleTy() : wordType();
    llvm::Value *first = read(left, type);
    return b.CreateBinOp(operations[static_cast<size_t>(op) - static_cast<size_t>(Op::Add)], first,
                         read(right, type));
  }

  llvm::Value *multiplyHigh(const low::Words &operands) {
    llvm::Value *first = b.CreateZExt(word(operands[0]), b.getInt128Ty());
    llvm::Value *product = b.CreateMul(first, b.CreateZExt(word(operands[1]), b.getInt128Ty()));
    return b.CreateTrunc(b.CreateLShr(product, 64), wordType());
  }

  llvm::Value *select(const low::Words &operands) {
    llvm::Value *condition = b.CreateIsNotNull(word(operands[0])), *ifTrue = word(operands[1]);
    llvm::Value *chosen = b.CreateSelect(condition, ifTrue, word(operands[2]));
    // The lowering chose not to branch; keep the back end from undoing that.
    if (auto *instruction = llvm::dyn_cast<llvm::Instruction>(chosen))
      instruction->setMetadata(llvm::LLVMContext::MD_unpredictable,
                               llvm::MDBuilder(b.getContext()).createUnpredictable());
    return chosen;
  }

  /// The address is part of the code: nothing is looked up by name.
  llvm::CallInst *callAddress(const void *function, unsigned results,
                              llvm::ArrayRef<llvm::Value *> arguments, std::string_view name) {
    llvm::Type *result = results == 0 ? b.getVoidTy() : results == 1 ? wordType() : pairType();
    auto *type = llvm::FunctionType::get(result, std::vector(arguments.size(), wordType()), false);
    llvm::CallInst *call =
        b.CreateCall(type, pointer(function), arguments, results ? llvm::StringRef(name) : "");
    call->setDoesNotThrow();
    return call;
  }

  llvm::Value *callOther(Routine *routine, std::vector<llvm::Value *> arguments) {
    llvm::Value *context = word(Word::in(low::contextRegister));
    if (auto sibling = siblings.find(routine); sibling != siblings.end()) {
      arguments.insert(arguments.begin(), context);
      return b.CreateCall(sibling->second, arguments);
    }
    llvm::Value *array = reserve(arguments.size());
    for (size_t i = 0; i < arguments.size(); ++i)
      b.CreateStore(arguments[i], b.CreateConstGEP1_64(wordType(), array, i));
    return callAddress(reinterpret_cast<const void *>(callRoutine), 2,
                       {word(routine), context, b.CreatePtrToInt(array, wordType())}, "routine");
  }

  void translateCall(const low::Instruction &call) {
    std::vector<llvm::Value *> arguments;
    for (Word operand : call.operands)
      arguments.push_back(word(operand));
    llvm::Value *result = call.runtime ? callAddress(call.runtime->address, call.runtime->results,
                                                     arguments, call.runtime->name)
                                       : callOther(call.routine, std::move(arguments));
    if (!result->getType()->isStructTy())
      return assign(call.results[0], result);
    for (unsigned i = 0; i < 2; ++i)
      assign(call.results[i], b.CreateExtractValue(result, i));
  }

  void translate(const low::Instruction &instruction) {
    const low::Words &operands = instruction.operands;
    low::Register result = instruction.results[0];
    switch (instruction.op) {
    case Op::Move:
      return assign(result, read(operands[0], typeOf(result)));
    case Op::FloatSquareRoot:
      return assign(result, b.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, real(operands[0])));
    case Op::ToFloat:
      return assign(result, b.CreateSIToFP(word(operands[0]), b.getDoubleTy()));
    case Op::ToInteger:
      return assign(result, b.CreateFPToSI(real(operands[0]), wordType()));
    case Op::MultiplyHigh:
      return assign(result, multiplyHigh(operands));
    case Op::Compare:
      return assign(result, b.CreateZExt(compare(instruction.condition, operands[0], operands[1]),
                                         wordType()));
    case Op::Select:
      return assign(result, select(operands));
    case Op::Load:
    case Op::LoadShared:
      return assign(result, in(instruction.memory, b.CreateLoad(typeOf(result), address(operands),
                                                                instruction.op == Op::LoadShared)));
    case Op::Store:
      in(instruction.memory, b.CreateStore(word(operands[2]), address(operands)));
      return;
    case Op::Prefetch: // Of data, for reading, into all caches.
      b.CreateIntrinsic(llvm::Intrinsic::prefetch, b.getPtrTy(),
                        {address(operands), b.getInt32(0), b.getInt32(3), b.getInt32(1)});
      return;
    case Op::StackPointer:
      return assign(result, b.CreatePtrToInt(b.CreateStackSave(), wordType()));
    case Op::CallRuntime:
    case Op::CallRoutine:
      return translateCall(instruction);
    default:
      return assign(result, arithmetic(instruction.op, operands[0], operands[1]));
    }
  }

  /// Along that edge of the current block if the condition holds, else along the other.
  void branch(llvm::Value *condition, size_t edge) {
    auto weightOf = [&](size_t index) {
      low::BlockId id = source.blocks[current].terminator.targets[index];
      bool isRare =
          source.blocks[id].role == low::BlockRole::Cold || exits.leavesBy(current, index);
      return isRare ? 1 : 2000;
    };
    llvm::MDNode *weights = weightOf(0) == weightOf(1)
                                ? nullptr
                                : llvm::MDBuilder(b.getContext())
                                      .createBranchWeights(weightOf(edge), weightOf(1 - edge));
    llvm::BasicBlock *otherwise = successor(1 - edge);
    b.CreateCondBr(condition, successor(edge), otherwise, weights);
  }

  void translate(const low::Terminator &end) {
    if (end.exit == Exit::Jump) {
      b.CreateBr(successor(0));
      return;
    }
    if (end.exit == Exit::Branch)
      return branch(compare(end.condition, end.operands[0], end.operands[1]), 0);
    llvm::Value *operands[] = {word(end.operands[0]), word(end.operands[1])};
    if (end.exit == Exit::Return) {
      b.CreateAggregateRet(operands, 2);
      return;
    }
    llvm::Value *outcome =
        b.CreateBinaryIntrinsic(end.op == Op::Add        ? llvm::Intrinsic::sadd_with_overflow
                                : end.op == Op::Subtract ? llvm::Intrinsic::ssub_with_overflow
                                                         : llvm::Intrinsic::smul_with_overflow,
                                operands[0], operands[1]);
    assign(end.result, b.CreateExtractValue(outcome, 0));
    branch(b.CreateExtractValue(outcome, 1), 1);
  }

  const CompileUnit &unit;
  const CompileUnit::Member &member;
  const low::Function &source;
  llvm::Function &target;
  const Siblings &siblings;
  llvm::IRBuilder<> b;
  std::vector<llvm::AllocaInst *> slots;
  std::vector<llvm::BasicBlock *> blocks;
  std::vector<low::BlockId> pending;
  low::BlockId current = 0;
  low::SideExits exits;
  std::map<low::BlockId, llvm::BasicBlock *> sideExits;
  llvm::Value *vmRegisters = nullptr; ///< If the VM has handed over at a loop.
};

} // namespace

static size_t countCalls(const CompileUnit::Member &caller, const Routine *callee) {
  size_t calls = 0;
  for (const low::Block &block : caller.code->blocks)
    calls +=
        callee ? std::ranges::count(block.instructions, callee, &low::Instruction::routine) : 0;
  return calls;
}

static bool isSmallAndRecursive(const CompileUnit::Member &member) {
  constexpr size_t mostAdded = 250;
  size_t calls = countCalls(member, member.routine);
  return calls > 0 && calls * member.code->size() <= mostAdded;
}

void translate(const CompileUnit &unit, llvm::Module &module, const std::string &entryName) {
  llvm::IRBuilder<> b(module.getContext());
  llvm::Type *word = b.getInt64Ty();
  auto declare = [&](const std::string &name, llvm::ArrayRef<llvm::Type *> parameters,
                     auto linkage) {
    auto *type = llvm::FunctionType::get(llvm::StructType::get(word, word), parameters, false);
    llvm::Function *function = llvm::Function::Create(type, linkage, name, module);
    function->setDoesNotThrow();
    return function;
  };
  llvm::Function *entry = declare(entryName, {word, b.getPtrTy()}, llvm::Function::ExternalLinkage);

  // The prefix keeps a procedure from being taken for a function of LLVM or the C library.
  Siblings siblings;
  std::span<const CompileUnit::Member> members = unit.functions;
  // What is entered only at a loop needs no start.
  if (unit.loopHeader && std::ranges::none_of(members, [&](const CompileUnit::Member &member) {
        return countCalls(member, unit.functions[0].routine) > 0;
      }))
    members = members.subspan(1);
  for (const CompileUnit::Member &member : members)
    siblings[member.routine] =
        declare("pl." + member.code->name, std::vector(member.code->parameters + 1, word),
                llvm::Function::InternalLinkage);
  for (const CompileUnit::Member &member : members) {
    llvm::Function *function = siblings[member.routine];
    // LLVM does not inline a function into itself, but it does inline a copy.
    if (isSmallAndRecursive(member)) {
      llvm::Function *copy =
          declare("pl." + member.code->name, function->getFunctionType()->params(),
                  llvm::Function::InternalLinkage);
      copy->addFnAttr(llvm::Attribute::AlwaysInline);
      function->addFnAttr(llvm::Attribute::NoInline);
      FunctionTranslator(unit, member, *copy, siblings).translateFromStart();
      siblings[member.routine] = copy;
    }
    FunctionTranslator(unit, member, *function, siblings).translateFromStart();
    siblings[member.routine] = function;
  }

  const CompileUnit::Member &first = unit.functions[0];
  if (unit.loopHeader)
    return FunctionTranslator(unit, first, *entry, siblings).translateFromLoop(*unit.loopHeader);
  b.SetInsertPoint(llvm::BasicBlock::Create(module.getContext(), "entry", entry));
  std::vector<llvm::Value *> arguments{entry->getArg(0)};
  for (unsigned i = 0; i < first.code->parameters; ++i)
    arguments.push_back(b.CreateLoad(word, b.CreateConstGEP1_64(word, entry->getArg(1), i)));
  b.CreateRet(b.CreateCall(siblings[first.routine], arguments));
}

} // namespace tutti::codegen
