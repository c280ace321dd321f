// promote-cells: turns cells into SSA values, so that later passes see through variables.
//
//   (store %x 1) ... (load %x)   =>   %x.1 = 1 ... %x.1
//
// A block gets a parameter for each cell that is live where paths meet; fold-constants removes
// those that turn out to be the same on every path.
//
// A cell stays in memory if something refers to it, if it is stored in the middle of an
// expression, or if its block's error edge would have to see a store that the block made.
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"

#include <map>

namespace tutti::ir {

static VarSet findPromotable(const Function &function) {
  VarList escaping;
  auto noteEscapes = [&](const Expr &root) {
    walkExprs(root, [&](const Expr &expr) {
      if (expr.variable != noVariable && (expr.is(ExprKind::Reference) || expr.is(ExprKind::Store)))
        escaping.push_back(expr.variable);
    });
  };
  for (const Block &block : function.blocks) {
    VarList stored;
    auto check = [&](const Expr &expr) {
      if (block.onError && !stored.empty() && factsOf(expr, function).mayFail)
        escaping.insert(escaping.end(), stored.begin(), stored.end());
      noteEscapes(expr);
    };
    for (const Instruction &instruction : block.instructions) {
      const Expr &value = instruction.value;
      bool isPlainStore = value.is(ExprKind::Store) && instruction.result == noVariable;
      check(isPlainStore ? value.operands[0] : value);
      if (isPlainStore)
        stored.push_back(value.variable);
    }
    if (block.terminator.value)
      check(*block.terminator.value);
  }
  return VarSet(function.cells) - VarSet(std::move(escaping));
}

/// For each block, the cells whose content at its start may be read.
static std::vector<VarSet> findLiveCells(const Function &function, const VarSet &cells) {
  size_t count = function.blocks.size();
  std::vector<VarSet> live(count), stored(count);
  for (BlockId id = 0; id < count; ++id) {
    forEachExpr(function.blocks[id], [&](const Expr &root) {
      walkExprs(root, [&](const Expr &expr) {
        if (!cells.contains(expr.variable))
          return;
        if (expr.is(ExprKind::Store))
          stored[id].insert(expr.variable);
        else if (!stored[id].contains(expr.variable))
          live[id].insert(expr.variable);
      });
    });
  }
  for (bool changed = true; std::exchange(changed, false);) {
    for (size_t id = count; id-- > 0;) {
      const Block &block = function.blocks[id];
      size_t before = live[id].size();
      for (const Edge &edge : block.terminator.edges)
        live[id].insert(live[edge.target] - stored[id]);
      if (block.onError)
        live[id].insert(live[block.onError->target]);
      changed |= live[id].size() != before;
    }
  }
  return live;
}

void promoteCells(Function &function, PassContext &) {
  if (function.cells.empty())
    return;
  removeUnreachableBlocks(function);
  VarSet cells = findPromotable(function);
  std::vector<VarSet> live = findLiveCells(function, cells);
  std::vector<uint32_t> predecessors = countPredecessors(function);

  // For each cell, the SSA value that it holds. A cell without one is still 0.
  using Contents = std::map<VarId, VarId>;
  std::vector<Contents> inherited(function.blocks.size());
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    Block &block = function.blocks[id];
    Contents contents = std::move(inherited[id]);
    auto valueOf = [&](VarId cell) {
      auto found = contents.find(cell);
      return found == contents.end() ? integer(0) : variable(found->second);
    };
    auto passAlong = [&](Edge &edge) {
      for (VarId cell : live[edge.target]) {
        if (predecessors[edge.target] > 1)
          edge.arguments.push_back(valueOf(cell));
        else if (auto found = contents.find(cell); found != contents.end())
          inherited[edge.target].insert(*found);
      }
    };
    auto replaceLoads = [&](Expr &root) {
      walkExprs(root, [&](Expr &expr) {
        if (expr.is(ExprKind::Load) && cells.contains(expr.variable))
          expr = valueOf(expr.variable);
      });
    };

    if (predecessors[id] > 1)
      for (VarId cell : live[id])
        block.parameters.push_back(contents[cell] = function.addVariableLike(cell));
    if (block.onError)
      passAlong(*block.onError);
    for (Instruction &instruction : block.instructions) {
      replaceLoads(instruction.value);
      if (VarId cell = instruction.value.variable;
          instruction.value.is(ExprKind::Store) && cells.contains(cell)) {
        instruction.result = contents[cell] = function.addVariableLike(cell);
        instruction.value = std::move(instruction.value.operands[0]);
      }
    }
    if (block.terminator.value)
      replaceLoads(*block.terminator.value);
    std::ranges::for_each(block.terminator.edges, passAlong);
  }
  function.cells = (VarSet(function.cells) - cells).list();
}

} // namespace tutti::ir
