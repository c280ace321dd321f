// A procedure, or one statement, in SSA form. Blocks take parameters where others have phi nodes.
#pragma once

#include "ir/core/Rel.h"

namespace tutti::ir {

using BlockId = uint32_t;

struct Variable {
  std::string name;
  TypeSet type = TypeSet::any();
};

struct Edge {
  BlockId target = 0;
  ExprList arguments = {}; ///< Constants and variables only.
};

struct Instruction {
  VarId result = noVariable;
  Expr value;
};

/// A jump has one edge. A branch has a condition and two, and takes the second on NULL too.
/// A return has a value and none.
struct Terminator {
  std::optional<Expr> value = {};
  std::vector<Edge> edges = {};
};

struct Block {
  std::string name;
  VarList parameters = {};
  /// Where an error in this block goes; without one it leaves the function. The edge sees the
  /// variables that are defined when the block starts.
  std::optional<Edge> onError = {};
  std::vector<Instruction> instructions = {};
  Terminator terminator = {};
};

/// Where an inlined expression was written, and the offset of the call that it has replaced.
struct InlinedPlace {
  TraceFrame written;
  uint32_t call = Expr::noOffset;
};

/// For `explain`: what has become of a loop's statements.
struct LoopRemark {
  uint32_t loop = 0; ///< Loops count from 1, in the order of their headers.
  std::string text;
  ObjectId changed = 0; ///< The table, if its changes are batched.
};

struct Function {
  /// An offset from here on is an index into `inlinedPlaces`.
  static constexpr uint32_t firstInlinedOffset = 1U << 31;

  std::string name;       ///< Empty for a statement.
  ObjectId procedure = 0; ///< Whose text the expressions' offsets are in; 0 for the statement.
  /// One of type `reference` is a cell that belongs to the caller.
  VarList parameters;
  bool takesBatch = false; ///< In place of the procedure's parameters.
  bool isProbe = false;    ///< It only predicts lookups, so nobody sees its errors.
  TypeSet result = TypeSet::any();
  /// Variables that live in memory, and start as the integer 0.
  VarList cells;
  std::vector<Block> blocks; ///< The first is the entry, and no edge leads to it.
  std::vector<Variable> variables;
  std::vector<InlinedPlace> inlinedPlaces;
  std::vector<LoopRemark> remarks;

  VarId addVariable(std::string variableName, TypeSet type = TypeSet::any()) {
    variables.push_back({std::move(variableName), type});
    return static_cast<VarId>(variables.size() - 1);
  }
  /// Another variable with the same name and type.
  VarId addVariableLike(VarId model) { return addVariable(variables[model].name, typeOf(model)); }
  VarId addCell(std::string cellName) {
    return cells.emplace_back(addVariable(std::move(cellName)));
  }
  BlockId addBlock(std::string blockName) {
    blocks.push_back({std::move(blockName)});
    return static_cast<BlockId>(blocks.size() - 1);
  }
  TypeSet typeOf(VarId id) const { return variables[id].type; }
};

} // namespace tutti::ir
