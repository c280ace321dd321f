// The cost model's first half: how many rows an operator yields.
#pragma once

#include "ir/core/Walk.h"
#include "runtime/storage/Statistics.h"

#include <map>

namespace tutti::ir {

/// What is known of the data. The driver samples the store; without one there are only guesses.
class TableStatistics {
public:
  virtual ~TableStatistics() = default;
  virtual double rowsOf(const Table &table);
  /// Null if nothing is known.
  virtual const ColumnStatistics *columnOf(const Table &, uint32_t) { return nullptr; }
};

class Estimator {
public:
  explicit Estimator(TableStatistics &statistics) : statistics(statistics) {}

  /// Also learns where the tree's columns come from, which the other methods use.
  double rowsOf(const Rel &rel);
  /// The same, for an operator whose inputs have been estimated.
  double rowsOf(const Rel &rel, std::span<const double> inputRows);
  /// Comes between the inputs of an operator whose second input may reuse the first.
  void noteFirstInput(const Rel &rel, double rows);

  /// The share of rows that pass a condition.
  double selectivityOf(const Expr &condition);
  /// Of conditions that all compare the same two inputs. Several equalities are taken to be one
  /// composite key, and not independent.
  double selectivityOf(std::span<const Expr *const> conditions);

  TableStatistics &statistics;

private:
  struct Origin {
    const Table *table;
    uint32_t column;
  };

  const Origin *originOf(const Expr &expr) const;
  const ColumnStatistics *statisticsOf(const Expr &expr);
  /// Zero if it is not known.
  double distinctValues(const Expr &expr);
  double selectivityOfAll(const ExprList &conditions);
  std::optional<double> selectivityInSample(std::span<const Expr *const> conditions);
  double rowsOfJoin(const Join &join, double left, double right);

  std::map<VarId, Origin> origins;
  std::map<VarId, double> sharedRows;
};

} // namespace tutti::ir
