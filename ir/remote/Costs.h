// What a remote statement costs, in the unit of the cost model: scanning one local row.
#pragma once

#include "ir/analysis/Estimates.h"
#include "runtime/remote/DialectProfile.h"

namespace tutti::ir {

class RemoteCosts {
public:
  /// `remote` is a Remote operator.
  RemoteCosts(const Rel &remote, Estimator &estimator);

  double ofStatement() const { return statement; }
  double ofAllRows() const { return statement + scanned + rows * perRow; }
  /// If each key finds so many rows.
  double ofLookup(double keys, double rowsPerKey, size_t columns = 1, bool isIndexed = true) const;
  /// Up to how many keys a lookup is the cheaper.
  double mostKeys(double rowsPerKey, size_t columns, bool isIndexed) const;

  double rows;

private:
  const DialectProfile &profile;
  double statement, perRow, scanned = 0;
};

} // namespace tutti::ir
