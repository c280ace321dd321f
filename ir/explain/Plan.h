// The plan of a statement, as a tree of words and figures that any format can show.
#pragma once

#include "ir/core/Function.h"

#include <map>

namespace tutti::ir {

class TableStatistics;

/// Over all the times that an operator ran.
struct OperatorCounts {
  int64_t rows = 0, roundTrips = 0;
};
using RowCounts = std::map<const Rel *, OperatorCounts>;

struct PlanNode {
  std::string title;
  std::string detail = {};
  std::string source = {}; ///< Of a remote operator, with the exact SQL that goes there.
  std::string sql = {};
  std::vector<std::string> remarks = {};
  std::optional<double> estimatedRows = {};
  std::optional<int64_t> actualRows = {};
  std::optional<int64_t> roundTrips = {}; ///< Counted if the rows are, and otherwise expected.
  std::vector<PlanNode> children = {};
};

/// A tree for each query of the function, then one for each procedure that it reaches and that has
/// queries.
std::vector<PlanNode> explain(const Function &function, TableStatistics &statistics,
                              const RowCounts *counts = nullptr);

} // namespace tutti::ir
