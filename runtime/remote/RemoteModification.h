#pragma once

#include "runtime/storage/Modification.h"

namespace tutti {

class RemoteWriter;
class Triggers;

/// An INSERT, UPDATE or DELETE of an attached table, whose rows were computed here. The id of
/// a row is a vector of its key.
class RemoteModification final : public PendingChange {
public:
  using PendingChange::PendingChange;

  Status begin(Context &context) override;
  Result<bool> apply(Context &context) override;

private:
  /// The values for the targets, then any key.
  Result<std::vector<Row>> takeRows(bool conforms);
  Status write(Context &context);
  Status changeInBatches(RemoteWriter &writer, std::vector<Row> rows);
  Status insertWithTriggers(RemoteWriter &writer, const Triggers &triggers, const Row &row);
  Status changeWithTriggers(RemoteWriter &writer, const Triggers &triggers, const Row &row);
  Row keyOf(const Row &row) const { return {row.begin() + std::ssize(plan.targets), row.end()}; }
  /// The whole row, with the values for the targets put in.
  Row overlay(Row whole, const Row &row) const;
};

/// Returns how many rows it has written.
Result<int64_t> insertInBatches(RemoteWriter &writer, const ChangePlan &plan,
                                std::vector<Row> rows);

} // namespace tutti
