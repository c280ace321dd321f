// convert-branches: turns an IF that only chooses a variable's next value into a CASE, which code
// generation can compute without a jump. A data-dependent branch is mispredicted half the time,
// and its overflow checks keep LLVM from removing it.
//
//   branch c, ^a, ^b   ^a: %x = A; jump ^z [%x]   ^b: jump ^z [%y]   =>   jump ^z [(case c, A, %y)]
//
// The arms must be cheap integer arithmetic, set just one variable, and share an error edge with
// the branch, which here means that none of them has one.
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

namespace {

/// One way from the branch to the block where the two meet.
struct Arm {
  Edge exit;
  const Instruction *computed = nullptr;

  bool computes(size_t argument) const {
    return computed && exit.arguments[argument].variable == computed->result;
  }
  Expr valueOf(size_t argument) const {
    return computes(argument) ? computed->value : exit.arguments[argument];
  }
};

} // namespace

static std::optional<Arm> armOf(const Edge &edge, const Function &function,
                                const std::vector<uint32_t> &predecessors) {
  const Block &block = function.blocks[edge.target];
  if (predecessors[edge.target] > 1)
    return Arm{edge};
  if (block.onError || !block.parameters.empty() || block.instructions.size() > 1 ||
      block.terminator.edges.size() != 1)
    return std::nullopt;
  return Arm{block.terminator.edges[0],
             block.instructions.empty() ? nullptr : block.instructions.data()};
}

void convertBranches(Function &function, PassContext &) {
  std::vector<uint32_t> predecessors = countPredecessors(function);
  for (Block &block : function.blocks) {
    Terminator &end = block.terminator;
    if (end.edges.size() != 2 || block.onError || !end.value)
      continue;
    std::optional<Arm> yes = armOf(end.edges[0], function, predecessors);
    std::optional<Arm> no = armOf(end.edges[1], function, predecessors);
    if (!yes || !no || yes->exit.target != no->exit.target)
      continue;
    std::vector<size_t> differing;
    for (size_t i = 0; i < yes->exit.arguments.size(); ++i)
      if (!sameExpr(yes->exit.arguments[i], no->exit.arguments[i]))
        differing.push_back(i);
    if (differing.size() != 1)
      continue;
    size_t chosen = differing[0];
    if ((yes->computed && !yes->computes(chosen)) || (no->computed && !no->computes(chosen)))
      continue;
    Expr choice =
        makeExpr(ExprKind::Case, listOf(*end.value, yes->valueOf(chosen), no->valueOf(chosen)));
    if (!isCheapChoice(choice, function))
      continue;
    VarId result = function.addVariableLike(function.blocks[yes->exit.target].parameters[chosen]);
    block.instructions.push_back({result, std::move(choice)});
    yes->exit.arguments[chosen] = variable(result);
    end = {std::nullopt, {yes->exit}};
  }
  removeUnreachableBlocks(function);
}

} // namespace tutti::ir
