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
  bool keepsRows = false; ///< For RETURNING.

  /// A value for each target, then for an update or deletion the row's id.
  size_t inputWidth() const { return targets.size() + !isInsert(kind); }
};

/// One INSERT, UPDATE or DELETE. The query appends all its rows before the first is written, so
/// it never meets its own changes.
class Modification final : public RowBuffer {
public:
  /// The plan must outlive the object.
  explicit Modification(const ChangePlan &plan) : RowBuffer(plan.inputWidth()), plan(plan) {}

  /// Comes before the query runs.
  Status begin(Context &context);

  /// Writes all rows or none. False means that under read committed another transaction changed
  /// one of them meanwhile, and that the statement must start again. Its locks are kept, so it
  /// makes progress.
  Result<bool> apply(Context &context);

  /// A RowBuffer of the whole rows that were written or deleted, if the plan keeps them.
  Value takeChangedRows() { return std::move(changed); }

private:
  Result<bool> write(Context &context);
  Status load(Context &context);
  Status insert(TableWriter &writer, const Value *given);
  Result<bool> change(Context &context, TableWriter &writer, const Value *given);
  void note(const Row &row);

  const ChangePlan &plan;
  TablePtr table; ///< The plan's, as it is defined by now.
  Transaction::Mark start;
  std::optional<TableView> seen; ///< What the query read, unless the transaction changed it.
  int64_t rowsChanged = 0;
  Value changed;
};

} // namespace tutti
