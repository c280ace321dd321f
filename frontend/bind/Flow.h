// Builds the blocks of a procedure, and routes its errors to its handlers.
#pragma once

#include "frontend/bind/Binding.h"

namespace tutti::bind {

using ir::load;
using ir::store;

/// Handlers are found at compile time, by where a statement stands. A statement that can fail
/// gets a block of its own, whose error edge notes which statement it was and goes on to test the
/// handlers in scope. When a handler is done, that note says where to resume.
class Flow {
public:
  struct Handler {
    const ast::DeclareHandler *declaration = nullptr;
    ir::BlockId entry = 0;
    Handler *previous = nullptr; ///< The handlers in scope are this one and all before it.

  private:
    friend class Flow;
    std::optional<ir::BlockId> dispatch, end;
    VarId siteCell = ir::noVariable;
    std::vector<ir::BlockId> resumptions; ///< For each site from `firstSite` on.
    int64_t firstSite = 0;
  };

  explicit Flow(ir::Function &function);

  ir::BlockId addBlock(std::string name) { return function.addBlock(std::move(name)); }
  VarId addCell(std::string name) { return function.addCell(std::move(name)); }
  ir::BlockId currentBlock() const { return current; }

  /// Continues in this block; the current one falls through to it.
  void enter(ir::BlockId block);
  /// Code after these four cannot be reached, unless a block is entered.
  void jump(ir::BlockId target);
  void branch(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise);
  /// A branch whose AND also stops at a NULL, since that fails as a condition.
  void decide(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise);
  void leave(ir::Expr result);
  /// Goes through blocks that were built elsewhere, from `first` to `last`, and continues there.
  void passThrough(ir::BlockId first, ir::BlockId last);
  void add(ir::Expr effect);

  /// Emits what may fail. A CONTINUE handler resumes at `after`, or else right after it.
  void guarded(FunctionRef<void()> emit, std::optional<ir::BlockId> after = {});

  /// Brings a handler into scope. `emitBody` fills in a CONTINUE or EXIT handler.
  void declareHandler(const ast::DeclareHandler &declaration, std::optional<ir::BlockId> label,
                      FunctionRef<void()> emitBody);
  /// Completes the handlers, once all the statements that may reach them are known.
  void finish();

  Handler *handlers = nullptr;
  ir::BlockId exitTarget = 0; ///< The end of the innermost block, where an EXIT handler resumes.
  VarId stateCell, messageCell;

private:
  void terminate(ir::Terminator terminator);
  ir::BlockId dispatchFor(Handler &innermost);
  void emitResumption(const Handler &handler, size_t first, size_t last);

  ir::Function &function;
  ir::BlockId current;
  std::deque<Handler> allHandlers;
  VarId siteCell;
  int64_t sites = 0;
};

} // namespace tutti::bind
