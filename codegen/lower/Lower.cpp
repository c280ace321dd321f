// Blocks and edges. An SSA value that may refer to memory is owned by the function from its
// definition to its last use, and released there, or on the edge where it dies.
#include "codegen/lower/Lower.h"

#include "codegen/lower/Pipeline.h"
#include "ir/analysis/ControlFlow.h"
#include "ir/passes/FuseCursors.h"
#include "runtime/exec/Calls.h"
#include "runtime/storage/Transaction.h"

namespace tutti::codegen {

static RawValue beginFusedQuery(Context &context) {
  return context.yield(context.transaction->beginQuery());
}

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
       at >= ir::Function::firstInlinedOffset &&
       at - ir::Function::firstInlinedOffset < inlined.size();) {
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
    for (ir::BlockId id : order)
      if (std::optional<ir::CursorLoop> loop = findCursorLoop(function, id, "advance_fused"))
        fused.emplace(id, std::move(*loop));
    isLowered.resize(function.blocks.size());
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
    for (const auto &[opener, loop] : fused)
      tracked.erase(loop.cursor);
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
    for (const auto &[opener, loop] : fused) // The pipeline has its own.
      isLoopHeader[loop.loop.header] = false;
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
    auto left = std::ranges::find_if(
        pipelines, [&](const auto &each) { return !each.first->contains(edge.target); });
    b.jump(left == pipelines.end() ? blocks[edge.target]
                                   : left->second->exitTo(blocks[edge.target]));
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

  void standAt(ir::BlockId id) {
    current = &function.blocks[id];
    owned = live[id];
    landing.reset();
    failureNow.reset();
  }

  /// The pipeline's code for a row is the loop's body, and its end is the loop's.
  void lowerFused(const ir::CursorLoop &cursor, const ir::Edge &entry) {
    const ir::Query &query = *cursor.opening->query;
    ir::BlockId header = cursor.loop.header;
    const std::vector<ir::Edge> &ways = function.blocks[header].terminator.edges;
    isLowered[header] = true;
    // The query's variables stay alive until it ends.
    Scope scope(e);
    for (VarId id : freeVariables(*cursor.opening))
      if (tracked.contains(id) && !live[header].contains(id))
        e.values[id] = scope.hold(e.own(e.values[id]));
    BlockId nextRow = std::exchange(blocks[header], b.newBlock());
    follow(entry, owned);
    b.enter(std::exchange(blocks[header], nextRow));
    standAt(header);
    uint32_t outer = std::exchange(e.offset, cursor.opening->offset);
    e.succeed(b.call(RUNTIME(beginFusedQuery), {e.context}));
    pipelines.emplace_back(&cursor.loop, &scope);
    int64_t row = b.reserve(query.columns.size() * valueSize);
    produce(e, query.root, {VarSet(query.columns)}, [&] {
      for (size_t i = 0; i < query.columns.size(); ++i)
        e.store(e.frame, row + static_cast<int64_t>(i) * valueSize, e.values[query.columns[i]]);
      e.values[cursor.cursor] = Emitter::scalar(Kind::Reference, b.add(e.frame, row));
      uint32_t ofQuery = std::exchange(e.offset, outer);
      follow(ways[0], owned);
      for (ir::BlockId id : order)
        if (cursor.loop.contains(id))
          lowerBlock(id);
      b.enter(nextRow);
      standAt(header);
      e.offset = ofQuery;
    });
    e.offset = outer;
    follow(ways[1], owned);
    pipelines.pop_back();
  }

  void lowerBlock(ir::BlockId id) {
    if (isLowered[id])
      return;
    isLowered[id] = true;
    const ir::Block &block = function.blocks[id];
    auto opened = fused.find(id);
    b.enter(blocks[id]);
    standAt(id);
    if (isLoopHeader[id])
      e.checkForCancellation();
    std::vector<ir::VarList> deaths = findDeaths(block);
    for (size_t i = 0; i < deaths.size() - (opened != fused.end()); ++i) {
      define(block.instructions[i]);
      releaseAllBut(owned - VarSet(deaths[i]));
      failureNow.reset();
    }
    if (opened != fused.end())
      return lowerFused(opened->second, block.terminator.edges[0]);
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
  std::vector<bool> isLoopHeader, isLowered;
  std::map<ir::BlockId, ir::CursorLoop> fused;                 ///< By the block that opens them.
  std::vector<std::pair<const ir::Loop *, Scope *>> pipelines; ///< Those that are open here.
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
