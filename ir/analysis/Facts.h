#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

/// What evaluating something may yield and do, given the types that its variables have.
struct Facts {
  TypeSet type = {};
  bool mayFail = false;
  bool isVolatile = false; ///< Has effects, or may differ between two evaluations.

  /// Nobody can tell whether, or how often, it was evaluated.
  bool isHarmless() const { return !mayFail && !isVolatile; }
};

Facts factsOf(const Expr &expr, const Function &function);
/// Of the whole tree. The type means nothing.
Facts factsOf(const Rel &rel, const Function &function);

inline TypeSet typeOf(const Expr &expr, const Function &function) {
  return factsOf(expr, function).type;
}

/// The type of a Cast or Comparand.
TypeSet convertedType(const Expr &conversion, TypeSet operand);
/// Whether a Cast or Comparand leaves every value of this type as it is.
bool changesNothing(const Expr &conversion, TypeSet operand);

/// Whether it is a CASE between two integers that are so cheap that computing both beats a jump.
bool isCheapChoice(const Expr &expr, const Function &function);

/// Whether nothing but an overflow, or a value of the wrong kind, can make it fail. A program would
/// not guard against those.
bool failsOnlyByOverflow(const Expr &expr);

/// Whether it plainly has one row at most, as a SELECT without FROM does.
bool isOneRow(const Rel &rel);

/// Whether it takes all the rows of its input, however few of its own are wanted.
bool readsAllInput(const Rel &rel);

/// Whether evaluating the expression may change a cell.
bool writesCells(const Expr &expr);

} // namespace tutti::ir
