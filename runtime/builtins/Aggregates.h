// The table of aggregate functions.
#pragma once

#include "runtime/builtins/Builtin.h"

namespace tutti {

/// How a group's one state value takes in a row. Rows with a NULL argument are skipped.
enum class Accumulation : uint8_t {
  Count, ///< From 0; all others start from NULL.
  Sum,
  Minimum,
  Maximum,
  Step,    ///< By a function of its own, into a vector.
  Derived, ///< No state of its own: the binder expands a formula.
};

struct AggregateFunction {
  std::string_view name;
  std::string_view alias = {};
  std::string_view parameters = "x"; ///< Separated by ", ".
  std::string_view doc;              ///< Empty for what only formulas use.
  Accumulation accumulation = Accumulation::Derived;
  Status (*step)(Value &state, const Value &argument) = nullptr;
  /// SQL over other aggregates, in terms of the parameters.
  std::string_view formula = {};

  /// Of a group that has at least one row.
  TypeSet resultType(TypeSet argument) const;
  bool mayFail() const;

  Value initial() const {
    return accumulation == Accumulation::Count ? Value::integer(0) : Value();
  }
  /// Generated code has inline paths for the common kinds, and comes here for the rest.
  Status accumulate(Value &state, const Value &argument) const;
};

std::span<const AggregateFunction> aggregateFunctions();
const AggregateFunction *findAggregate(std::string_view name);

} // namespace tutti
