#include "ir/remote/Costs.h"

#include "runtime/remote/KeyFilter.h"

#include <cmath>

namespace tutti::ir {

constexpr double millisecond = 100'000;
constexpr double parsing = millisecond / 10;
constexpr double rowFetched = 100, valueFetched = 30; // The drivers' work, more than the network's.
constexpr double rowScanned = 5;                      // At the source.
constexpr double keySent = 300;                       // With the source's search for it.

RemoteCosts::RemoteCosts(const Rel &remote, Estimator &estimator)
    : rows(estimator.rowsOf(remote)), profile(profileOf(remote.as<Remote>()->source->dialect)),
      statement(2 * remote.as<Remote>()->source->roundTripMs * millisecond + parsing),
      perRow(rowFetched + valueFetched * static_cast<double>(outputsOf(remote).size())) {
  if (profile.rowsPerFetch)
    perRow += statement / 2 / static_cast<double>(profile.rowsPerFetch);
  walkRels(remote.inputs[0], [&](const Rel &rel) {
    if (const auto *scan = rel.as<Scan>())
      scanned += rowScanned * estimator.statistics.rowsOf(*scan->table);
  });
}

double RemoteCosts::ofLookup(double keys, double rowsPerKey, size_t columns, bool isIndexed) const {
  double statements = std::ceil(keys / static_cast<double>(keysPerStatement(profile, columns)));
  return statements * (statement + (isIndexed ? 0 : scanned)) + keys * keySent +
         std::min(keys * rowsPerKey, rows) * perRow;
}

double RemoteCosts::mostKeys(double rowsPerKey, size_t columns, bool isIndexed) const {
  // A short list costs next to nothing, and the table may be far larger than we think.
  constexpr double alwaysFew = 500;
  auto batch = static_cast<double>(keysPerStatement(profile, columns));
  double perKey = keySent + rowsPerKey * perRow + (statement + (isIndexed ? 0 : scanned)) / batch;
  return std::max(std::min(batch, alwaysFew), ((isIndexed ? scanned : 0) + rows * perRow) / perKey);
}

} // namespace tutti::ir
