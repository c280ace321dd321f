#pragma once

#include "runtime/exec/RowBuffer.h"
#include "runtime/storage/TableView.h"
#include "runtime/storage/Transaction.h"

namespace tutti {

struct Context;
class TableWriter;

enum class ChangeKind : uint8_t { Insert, InsertSoft, InsertReplacing, Update, Delete };

constexpr bool isInsert(ChangeKind kind) { return kind < ChangeKind::Update; }

struct ChangePlan {
  ChangeKind kind;
  TablePtr table;
  ColumnList targets;
  bool keepsRows = false;        ///< For RETURNING.
  DataSourcePtr source = {};     ///< Of an attached table.
  int64_t *roundTrips = nullptr; ///< Where to count them, if anywhere.

  /// A value for each target, then for an update or deletion the row's id.
  size_t inputWidth() const { return targets.size() + !isInsert(kind); }
};

/// One INSERT, UPDATE or DELETE. The query appends all its rows before the first is written, so
/// it never meets its own changes.
class PendingChange : public RowBuffer {
public:
  /// The plan must outlive the object.
  explicit PendingChange(const ChangePlan &plan);

  /// Comes before the query runs.
  virtual Status begin(Context &context) = 0;

  /// Writes all rows or none. False means that under read committed another transaction changed
  /// one of them meanwhile, and that the statement must start again. Its locks are kept, so it
  /// makes progress.
  virtual Result<bool> apply(Context &context) = 0;

  /// A RowBuffer of the whole rows that were written or deleted, if the plan keeps them.
  Value takeChangedRows() { return std::move(changed); }

protected:
  void note(const Row &row);

  const ChangePlan &plan;
  Transaction::Mark start;
  int64_t rowsChanged = 0;

private:
  Value changed;
};

/// Of a table in our own store.
class Modification final : public PendingChange {
public:
  using PendingChange::PendingChange;

  Status begin(Context &context) override;
  Result<bool> apply(Context &context) override;

private:
  Result<bool> write(Context &context);
  Status load(Context &context);
  Status insert(TableWriter &writer, const Value *given);
  Result<bool> change(Context &context, TableWriter &writer, const Value *given);

  TablePtr table;                ///< The plan's, as it is defined by now.
  std::optional<TableView> seen; ///< What the query read, unless the transaction changed it.
};

} // namespace tutti
