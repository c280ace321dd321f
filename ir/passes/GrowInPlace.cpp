// grow-in-place: makes a statement that appends to a vector change the variable's own vector, so
// that building one takes linear time.
//
//   (store %v (vector_concat (load %v), (vector x, y)))   =>   (vector_extend (ref %v), x, y)
//
// A vector that others share is still copied, once. A statement stays if what it appends may change
// a variable, or if its value is used.
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"

#include <algorithm>

namespace tutti::ir {

static bool calls(const Expr &expr, std::string_view name) {
  return expr.builtin == &builtin(name);
}

static void grow(Expr &statement) {
  if (!statement.is(ExprKind::Store) || !calls(statement.operands[0], "vector_concat"))
    return;
  Expr &joined = statement.operands[0];
  ExprList &parts = joined.operands;
  if (parts.size() < 2 || !parts[0].is(ExprKind::Load) || parts[0].variable != statement.variable ||
      writesCells(joined))
    return;
  bool addsElements = parts.size() == 2 && calls(parts[1], "vector");
  if (addsElements) {
    ExprList elements = std::move(parts[1].operands);
    parts.pop_back();
    std::ranges::move(elements, std::back_inserter(parts));
  }
  parts[0].kind = ExprKind::Reference;
  joined.builtin = &builtin(addsElements ? "vector_extend" : "vector_extend_by_all");
  statement = std::move(joined);
}

void growInPlace(Function &function, PassContext &) {
  for (Block &block : function.blocks)
    for (Instruction &instruction : block.instructions)
      if (instruction.result == noVariable)
        grow(instruction.value);
}

} // namespace tutti::ir
