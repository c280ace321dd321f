// remove-dead-code: drops values that nothing uses, and tidies the control flow.
//
// An unused instruction goes if it can neither fail nor have effects. An unused block parameter
// goes with its arguments. A block that cannot fail loses its error edge, which is why a handler
// costs nothing where it cannot fire. A block that is only jumped to joins the one before it.
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

static void removeIdleErrorEdges(Function &function) {
  for (Block &block : function.blocks) {
    if (!block.onError)
      continue;
    bool mayFail = false;
    forEachExpr(block, [&](const Expr &expr) {
      mayFail |= factsOf(expr, function).mayFail || containsQuery(expr); // Any read can fail.
    });
    if (!mayFail)
      block.onError.reset();
  }
}

static std::vector<bool> findUsed(const Function &function) {
  std::vector<bool> isUsed(function.variables.size());
  std::vector<std::vector<const Expr *>> inputsOf(function.variables.size());
  std::vector<const Expr *> pending;
  for (const Block &block : function.blocks) {
    for (const Instruction &instruction : block.instructions) {
      if (!factsOf(instruction.value, function).isHarmless())
        pending.push_back(&instruction.value);
      else if (instruction.result != noVariable)
        inputsOf[instruction.result].push_back(&instruction.value);
    }
    if (block.terminator.value)
      pending.push_back(&*block.terminator.value);
    forEachEdge(block, [&](const Edge &edge) {
      for (size_t i = 0; i < edge.arguments.size(); ++i)
        inputsOf[function.blocks[edge.target].parameters[i]].push_back(&edge.arguments[i]);
    });
  }
  while (!pending.empty()) {
    const Expr &expr = *pending.back();
    pending.pop_back();
    forEachUse(expr, [&](VarId id) {
      if (!isUsed[id])
        pending.insert(pending.end(), inputsOf[id].begin(), inputsOf[id].end());
      isUsed[id] = true;
    });
  }
  return isUsed;
}

static void removeUnusedValues(Function &function) {
  std::vector<bool> isUsed = findUsed(function);
  for (Block &block : function.blocks) {
    for (Instruction &instruction : block.instructions)
      if (instruction.result != noVariable && !isUsed[instruction.result])
        instruction.result = noVariable;
    std::erase_if(block.instructions, [&](const Instruction &instruction) {
      return instruction.result == noVariable && factsOf(instruction.value, function).isHarmless();
    });
    forEachEdge(block, [&](Edge &edge) {
      for (auto i = std::ssize(edge.arguments); i-- > 0;)
        if (!isUsed[function.blocks[edge.target].parameters[i]])
          edge.arguments.erase(edge.arguments.begin() + i);
    });
  }
  for (Block &block : function.blocks)
    std::erase_if(block.parameters, [&](VarId parameter) { return !isUsed[parameter]; });
}

static void mergeBlocks(Function &function) {
  std::vector<uint32_t> predecessors = countPredecessors(function);
  for (Block &block : function.blocks) {
    while (block.terminator.edges.size() == 1 && !block.onError) {
      BlockId target = block.terminator.edges[0].target;
      Block &next = function.blocks[target];
      if (predecessors[target] != 1 || &next == &block || next.onError || !next.parameters.empty())
        break;
      std::ranges::move(next.instructions, std::back_inserter(block.instructions));
      block.terminator = std::exchange(next.terminator, {});
    }
  }
}

void removeDeadCode(Function &function, PassContext &) {
  if (function.blocks.size() == 1 && function.blocks[0].instructions.empty())
    return;
  removeIdleErrorEdges(function);
  removeUnreachableBlocks(function);
  removeUnusedValues(function);
  mergeBlocks(function);
  removeUnreachableBlocks(function);
}

} // namespace tutti::ir
