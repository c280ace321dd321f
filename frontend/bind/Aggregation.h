// Aggregates and window functions. While a SELECT's expressions are bound, each such call is
// collected here and replaced by the column that will hold its result.
#pragma once

#include "frontend/bind/Binding.h"

namespace tutti::bind {

/// Columns that are computed on the way into an operator. Equal expressions share one.
class ComputedColumns {
public:
  /// The expression itself if it is a constant or a variable.
  ir::Expr leafFor(Context &context, ir::Expr value);
  VarId columnFor(Context &context, ir::Expr value);

  std::vector<ir::Binding> bindings;
};

class Aggregation {
public:
  explicit Aggregation(const ast::Select &select) : select(select) {}

  struct GroupingCall {
    VarId result;
    ir::ExprList keys;
    SourceRange range;
  };

  const ast::Select &select;
  ComputedColumns aggregateInputs;
  std::vector<ir::AggregateCall> calls;
  std::vector<GroupingCall> groupings;
  ComputedColumns windowInputs; ///< Of the grouped rows.
  std::vector<ir::Window> windows;
};

/// The clauses of an aggregate call, bound. Those in a formula inherit them.
struct AggregateClauses {
  bool isDistinct = false;
  std::optional<ir::Expr> filter = {};
  ir::ExprList orderKeys = {};
  std::string directions = {};
  std::optional<ir::Window> window = {}; ///< With one call, which holds the frame.
};

/// The expansion of an aggregate that is defined in terms of others.
struct Formula {
  std::string_view parameters;
  ir::ExprList arguments;
  const AggregateClauses &clauses;

  ir::Expr argumentNamed(std::string_view name) const;
};

ir::Expr bindAggregate(Context &context, const ast::Expr &call, const AggregateFunction &function,
                       const Site &site);
ir::Expr bindUserAggregate(Context &context, const ast::Expr &call, const Procedure &procedure,
                           const Site &site);
ir::Expr bindWindowFunction(Context &context, const ast::Expr &call,
                            const WindowFunctionEntry &function, const Site &site);
ir::Expr bindGrouping(Context &context, const ast::Expr &call, const Site &site);

// From Calls.cpp.
bool checkArgumentCount(Context &context, const ast::Expr &call, size_t fewest, size_t most,
                        std::string_view parameters);
ir::Expr makeCall(const Procedure &procedure, ir::ExprList arguments);

} // namespace tutti::bind
