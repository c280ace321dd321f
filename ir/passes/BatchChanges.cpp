// batch-changes: has a loop hold back its changes of attached tables, and send them together.
//
//   ^loop: BODY   =>   ^loop: if (checkpoint_failed) take the variables from the checkpoint
//                             else if (checkpoint_due) take a checkpoint
//                      BODY, with "if (not checkpoint_settle) jump ^loop" before each way out and
//                      before each statement that cannot be undone
//
// runtime/remote/DeferredChanges.h says why the outcome is that of the loop as written. The pass
// leaves a loop alone if no two changes could be sent together: each round does what cannot be
// undone, or reads the table.
#include "ir/analysis/Loops.h"
#include "ir/batching/Effects.h"

namespace tutti::ir {

namespace {

class ChangeBatcher {
public:
  ChangeBatcher(Function &function, Loop loop, PassContext &context)
      : function(function), loop(std::move(loop)), context(context) {}

  /// Leaves remarks, and says whether it is worth it.
  bool judge(uint32_t number) {
    EffectFinder finder(context);
    forEachStatement([&](BlockId, const Expr &each) { finder.add(each, function); });
    const Effects &effects = finder.effects;
    auto refuse = [&](std::string_view table, std::string_view reason) {
      std::string text = fmt::format("changes {} row by row: {}", table, reason);
      if (std::ranges::none_of(function.remarks, [&](const LoopRemark &known) {
            return known.loop == number && known.text == text;
          }))
        function.remarks.push_back({number, std::move(text)});
    };
    bool isWorthIt = false;
    std::string obstacle = effects.deferrable.empty() ? "" : findObstacle();
    for (const TablePtr &table : effects.deferrable) {
      if (!obstacle.empty() || containsTable(effects.read, *table)) {
        refuse(table->name.toString(), obstacle.empty() ? "the loop reads it" : obstacle);
        continue;
      }
      isWorthIt = true;
      function.remarks.push_back(
          {number, fmt::format("changes {} in batches", table->name.toString()), table->id});
    }
    for (const auto &[table, reason] : effects.slowChanges)
      refuse(table, reason);
    return isWorthIt;
  }

  void install() {
    VarSet written;
    forEachStatement([&](BlockId, const Expr &each) { written.insert(cellsWrittenBy(each)); });
    checkpoint = makeExpr(ExprKind::Reference, {}, function.addCell("checkpoint"));
    BlockId header = loop.header, body = split(header, 0);
    loop.blocks[header] = false;
    BlockId failed = function.addBlock("unwind");
    function.blocks[failed].terminator = {callBuiltin("rethrow")};
    for (BlockId id = 0; id < loop.blocks.size(); ++id)
      if (loop.contains(id))
        guard(id, failed);
    loop.blocks[header] = true;
    function.blocks[header].onError.reset();
    splitExits(function, loop, [&](BlockId exit) { settleIn(exit); });

    BlockId restore = function.addBlock("restore"), check = function.addBlock("check"),
            take = function.addBlock("checkpoint");
    function.blocks[header].terminator = {callBuiltin("checkpoint_failed", checkpoint),
                                          {{restore}, {check}}};
    function.blocks[check].terminator = {callBuiltin("checkpoint_due", checkpoint),
                                         {{take}, {body}}};
    Expr taking = callBuiltin("checkpoint_take", checkpoint);
    for (int64_t index = 0; VarId cell : written) {
      taking.operands.push_back(load(cell));
      function.blocks[restore].instructions.push_back(
          {noVariable,
           store(cell, callBuiltin("checkpoint_value", checkpoint, integer(index++), load(cell)))});
    }
    function.blocks[take].instructions.push_back({noVariable, std::move(taking)});
    function.blocks[take].terminator =
        function.blocks[restore].terminator = {std::nullopt, {{body}}};
  }

private:
  void forEachStatement(FunctionRef<void(BlockId, const Expr &)> visit) const {
    for (BlockId id = 0; id < loop.blocks.size(); ++id)
      if (loop.contains(id))
        forEachExpr(function.blocks[id], [&](const Expr &each) { visit(id, each); });
  }

  /// Empty if a round can hold a change back and get to the next without settling.
  std::string findObstacle() const {
    BlockSet settles(function.blocks.size()), defers(function.blocks.size());
    std::string reason;
    forEachStatement([&](BlockId id, const Expr &each) {
      Effects effects = effectsOf(each, function, context);
      settles[id] = settles[id] || !effects.irreversible.empty();
      defers[id] = defers[id] || !effects.deferrable.empty();
      reason = reason.empty() ? effects.irreversible : reason;
    });
    auto isOpen = [&](BlockId id) { return loop.contains(id) && !settles[id]; };
    BlockSet isReached = reachedFrom(function, {loop.header}, isOpen, true);
    for (BlockId id = 0; id < defers.size(); ++id) {
      if (!defers[id] || !isReached[id])
        continue;
      for (const Edge &edge : function.blocks[id].terminator.edges)
        if (reachedFrom(function, {edge.target}, isOpen)[loop.header])
          return {};
    }
    return reason + ", which cannot be undone";
  }

  BlockId split(BlockId id, size_t first) {
    BlockId added = splitBlock(function, id, first);
    loop.blocks.resize(function.blocks.size());
    loop.blocks[added] = true;
    return added;
  }

  /// The block must end in a jump.
  void settleIn(BlockId id) {
    Terminator &end = function.blocks[id].terminator;
    end = {callBuiltin("checkpoint_settle", checkpoint), {end.edges[0], {loop.header}}};
  }

  /// Gives its first statement a block of its own, so that an error edge keeps no cell in memory.
  /// The rest goes to a new block, which has its turn later.
  void guard(BlockId id, BlockId failed) {
    if (std::ranges::count(guarded, id))
      return;
    const Block &block = function.blocks[id];
    if (block.instructions.size() + block.terminator.value.has_value() > 1)
      split(id, 1);
    bool settles = false;
    forEachExpr(function.blocks[id], [&](const Expr &each) {
      settles |= !effectsOf(each, function, context).irreversible.empty();
    });
    if (!function.blocks[id].onError)
      function.blocks[id].onError = {failed};
    if (!settles)
      return;
    guarded.push_back(split(id, 0));
    function.blocks[id].onError.reset();
    settleIn(id);
  }

  Function &function;
  Loop loop;
  PassContext &context;
  Expr checkpoint;
  std::vector<BlockId> guarded;
};

} // namespace

void batchChanges(Function &function, PassContext &context) {
  if (!context.specialiser || function.takesBatch || function.isProbe || !usesOnlyCells(function))
    return;
  std::vector<BlockId> headers;
  for (uint32_t number = 0; const Loop &loop : findLoops(function))
    if (ChangeBatcher(function, loop, context).judge(++number))
      headers.push_back(loop.header);
  for (BlockId header : headers)
    for (Loop &loop : findLoops(function))
      if (loop.header == header)
        ChangeBatcher(function, std::move(loop), context).install();
}

} // namespace tutti::ir
