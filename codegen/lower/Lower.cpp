// Blocks and edges. An SSA value that may refer to memory is owned by the function from its
// definition to its last use, and released there, or on the edge where it dies.
#include "codegen/lower/Lower.h"

#include "codegen/lower/Emitter.h"
#include "ir/analysis/ControlFlow.h"
#include "runtime/exec/Calls.h"

namespace tutti::codegen {

using ir::VarId;
using ir::VarSet;

/// A cancellation raises the stack limit too, so that one test in each call notices both.
static void raiseStackOverflow(Context &context) {
  context.fail(context.cancelRequested
                   ? cancellation()
                   : makeError(sqlstate::tooDeep, "procedures call each other too deeply"));
}

static void addToTrace(Context &context, const ir::Function *function, uint64_t offset) {
  constexpr size_t mostFrames = 8;
  auto add = [&](TraceFrame frame) {
    if (context.error.trace.size() < mostFrames)
      context.error.trace.push_back(frame);
  };
  auto at = static_cast<uint32_t>(offset);
  for (const auto &inlined = function->inlinedPlaces;
       at >= ir::Function::firstInlinedOffset && at - ir::Function::firstInlinedOffset < inlined.size();) {
    const ir::InlinedPlace &place = inlined[at - ir::Function::firstInlinedOffset];
    add(place.written);
    at = place.call;
  }
  add({function->procedure, at});
}

/// An error that no handler of the function takes passes here twice.
static void nameInMessage(Context &context, const ir::Function *function, uint64_t offset,
                          const Value *arguments, uint64_t count, uint64_t isHandling) {
  if (!std::exchange(context.error.namesHandlingFrame, isHandling))
    addToCallStack(context, function->procedure, static_cast<uint32_t>(offset), {arguments, count});
}

namespace {

class FunctionLowering {
public:
  explicit FunctionLowering(Emitter &e)
      : e(e), b(e.b), function(e.function), order(reversePostorder(function)) {}

  void run() {
    findOwnedVariables();
    live = findLiveVariables(function, tracked);
    createBlocks();
    for (size_t i = 0; i < function.parameters.size(); ++i) {
      auto first = static_cast<low::Register>(low::firstParameter + 2 * i);
      TypeSet type = function.typeOf(function.parameters[i]);
      e.values[function.parameters[i]] =
          Emitter::narrow({Word::in(first), Word::in(first + 1), type}, type);
    }
    BlockId failed = b.aside([&] {
      b.call(RUNTIME(addToTrace), {e.context, &function, e.failedAt});
      extendCallStack(false);
      b.leave(layout::failureHead, 0);
    });
    checkStack(failed);

    Scope cells(e);
    for (VarId cell : function.cells)
      e.values[cell] = cells.holdInCell(e.constant(Value::integer(0)));
    e.heldByFunction = function.cells.size();
    failureExit = cells.exitTo(failed);
    e.failureOfInstruction = [&] { return releaseForFailure(); };
    b.jump(blocks[0]);
    for (ir::BlockId id : order)
      lowerBlock(id);
    b.enter(returning); // The scope releases the cells, on the way to finish().
  }

  void finish() { b.leave(result.head, result.payload); }

private:
  void findOwnedVariables() {
    ir::VarList defined;
    for (const ir::Block &block : function.blocks) {
      defined.insert(defined.end(), block.parameters.begin(), block.parameters.end());
      for (const ir::Instruction &instruction : block.instructions)
        defined.push_back(instruction.result);
    }
    std::erase_if(defined, [&](VarId id) {
      return id == ir::noVariable || !function.typeOf(id).mayBe(types::indirect);
    });
    tracked = VarSet(std::move(defined));
  }

  void createBlocks() {
    std::vector<size_t> positions(function.blocks.size());
    for (size_t i = 0; i < order.size(); ++i)
      positions[order[i]] = i;
    isLoopHeader.resize(function.blocks.size());
    for (ir::BlockId id : order)
      forEachEdge(function.blocks[id], [&](const ir::Edge &edge) {
        isLoopHeader[edge.target] =
            isLoopHeader[edge.target] || positions[edge.target] <= positions[id];
      });
    for (ir::BlockId id = 0; id < function.blocks.size(); ++id) {
      blocks.push_back(
          b.newBlock(isLoopHeader[id] ? low::BlockRole::LoopHeader : low::BlockRole::Plain));
      if (isLoopHeader[id])
        b.expectJumpTo(blocks.back());
      for (VarId parameter : function.blocks[id].parameters)
        e.values[parameter] = e.newVariable(function.typeOf(parameter)).borrowed();
    }
    returning = b.newBlock();
    result = e.newVariable(function.result);
  }

  void extendCallStack(bool isHandling) {
    using enum EngineOptions::CallStack;
    if (e.engine.options.callStack == Nothing || !function.procedure)
      return;
    Operands shown;
    for (VarId parameter : function.parameters)
      if (e.engine.options.callStack == Arguments && !function.takesBatch)
        shown.push_back(e.values[parameter]);
    b.call(RUNTIME(nameInMessage),
           {e.context, &function, e.failedAt, e.spill(shown), shown.size(), isHandling});
  }

  void checkStack(BlockId failed) {
    bool hasCalls = false;
    walkExprs(function, [&](const ir::Expr &expr) { hasCalls |= expr.is(ir::ExprKind::Call); });
    if (!hasCalls)
      return;
    Word limit =
        b.load(e.context, offsetof(StopSignals, stackLimit), low::Type::Word, Op::LoadShared);
    b.jumpIf(Condition::Below, b.stackPointer(), limit, b.aside([&] {
      b.call(RUNTIME(raiseStackOverflow), {e.context});
      b.jump(failed);
    }));
  }

  Operand ownerOf(VarId id) const {
    Operand value = e.values[id];
    value.isOwned = true;
    return value;
  }

  void releaseAllBut(const VarSet &needed) {
    for (VarId id : owned - needed)
      e.release(ownerOf(id));
    owned = owned & needed;
  }

  BlockId releaseForFailure() {
    if (failureNow)
      return *failureNow;
    VarSet needed;
    BlockId target = failureExit;
    if (current->onError) {
      needed = liveOnEdge(function, *current->onError, live, tracked);
      target = landing ? *landing : landing.emplace(b.aside([&] {
        extendCallStack(true);
        follow(*current->onError, needed);
      }));
    }
    for (VarId id : owned - needed)
      if (ownerOf(id).needsRelease())
        target = e.releaseThen(ownerOf(id), target);
    return failureNow.emplace(target);
  }

  /// Passes the arguments, releases what the target does not need, and jumps.
  void follow(const ir::Edge &edge, VarSet available) {
    const ir::VarList &parameters = function.blocks[edge.target].parameters;
    VarSet passing = live[edge.target] - VarSet(parameters);
    std::vector<std::pair<Operand, Operand>> moves;
    for (size_t i = 0; i < parameters.size(); ++i) {
      if (tracked.contains(parameters[i]) && !live[edge.target].contains(parameters[i]))
        continue;
      VarId given = edge.arguments[i].variable;
      Operand value = Emitter::narrow(emit(e, edge.arguments[i]), function.typeOf(parameters[i]));
      if (available.contains(given) && !passing.contains(given)) {
        available.erase(given);
        value.isOwned = true;
      }
      moves.emplace_back(e.values[parameters[i]], e.own(value));
    }
    for (VarId id : available - passing)
      e.release(ownerOf(id));

    // All parameters change at once: save an argument that an earlier move would overwrite.
    VarSet overwritten;
    for (auto &[target, source] : moves) {
      for (auto [to, from] :
           {std::pair(target.head, &source.head), {target.payload, &source.payload}}) {
        if (!from->isConstant() && overwritten.contains(from->reg))
          *from = b.variable(*from);
        if (!to.isConstant() && to != *from)
          overwritten.insert(to.reg);
      }
    }
    for (auto [target, source] : moves)
      e.assign(target, source);
    b.jump(blocks[edge.target]);
  }

  void define(const ir::Instruction &instruction) {
    low::Register firstFresh = b.registerCount();
    Operand value = emit(e, instruction.value);
    if (instruction.result == ir::noVariable)
      return e.release(value);
    value = e.own(Emitter::narrow(value, function.typeOf(instruction.result)));
    // An older register belongs to another variable, which may change while this one lives.
    for (Word *word : {&value.head, &value.payload})
      if (!word->isConstant() && word->reg < firstFresh)
        *word = b.variable(*word);
    e.values[instruction.result] = value.borrowed();
    if (tracked.contains(instruction.result))
      owned.insert(instruction.result);
  }

  /// For each instruction, the tracked variables that nothing needs after it.
  std::vector<ir::VarList> findDeaths(const ir::Block &block) const {
    std::vector<ir::VarList> deaths(block.instructions.size());
    if (tracked.empty())
      return deaths;
    VarSet later =
        block.terminator.value ? freeVariables(*block.terminator.value) & tracked : VarSet();
    forEachEdge(block, [&](const ir::Edge &edge) {
      later.insert(liveOnEdge(function, edge, live, tracked));
    });
    for (size_t i = deaths.size(); i-- > 0;) {
      VarSet mentioned = freeVariables(block.instructions[i].value);
      mentioned.insert(block.instructions[i].result);
      for (VarId id : mentioned)
        if (tracked.contains(id) && !later.contains(id))
          later.insert(deaths[i].emplace_back(id));
      later.erase(block.instructions[i].result);
    }
    return deaths;
  }

  void lowerBlock(ir::BlockId id) {
    const ir::Block &block = *(current = &function.blocks[id]);
    b.enter(blocks[id]);
    owned = live[id];
    landing.reset();
    failureNow.reset();
    if (isLoopHeader[id])
      e.checkForCancellation();
    std::vector<ir::VarList> deaths = findDeaths(block);
    for (size_t i = 0; i < deaths.size(); ++i) {
      define(block.instructions[i]);
      releaseAllBut(owned - VarSet(deaths[i]));
      failureNow.reset();
    }
    lowerTerminator(block.terminator);
  }

  void lowerTerminator(const ir::Terminator &end) {
    if (!end.value)
      return follow(end.edges[0], owned);
    if (end.edges.empty()) {
      Operand value = e.own(Emitter::narrow(emit(e, *end.value), function.result));
      releaseAllBut({});
      e.assign(result, value);
      return b.jump(returning);
    }
    BlockId sides[] = {b.newBlock(), b.newBlock()};
    emitBranch(e, *end.value, {sides[0], sides[1], sides[1]});
    for (size_t i = 0; i < 2; ++i) {
      b.enter(sides[i]);
      follow(end.edges[i], owned);
    }
  }

  Emitter &e;
  low::Builder &b;
  const ir::Function &function;
  std::vector<ir::BlockId> order;
  VarSet tracked;
  std::vector<VarSet> live;
  std::vector<BlockId> blocks;
  std::vector<bool> isLoopHeader;
  BlockId returning = 0, failureExit = 0;
  Operand result;

  const ir::Block *current = nullptr;
  VarSet owned;
  std::optional<BlockId> landing;    ///< Takes the current block's error edge.
  std::optional<BlockId> failureNow; ///< Releases `owned` on the way there.
};

} // namespace

Lowered lower(const ir::Function &function, Engine &engine) {
  Lowered output{std::make_shared<low::Function>(), {}};
  output.code->parameters = static_cast<uint32_t>(2 * function.parameters.size());
  Emitter emitter(function, engine, output);
  FunctionLowering lowering(emitter);
  lowering.run();
  lowering.finish();
  tidy(*output.code);
  return output;
}

} // namespace tutti::codegen
