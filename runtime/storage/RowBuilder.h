// From the values that a statement gives to the row that a table accepts.
#pragma once

#include "runtime/storage/Records.h"

namespace tutti {

struct Context;

/// Converts a value for its column, and enforces NOT NULL. Safe on any thread.
Result<Value> conformValue(const Table &table, uint32_t column, const Value &value);

/// What a column gets when a statement gives it nothing: its next identity, the time, its
/// default or NULL. Not yet converted.
Result<Value> implicitValue(Context &context, const Table &table, uint32_t column);

/// Keeps an identity column's sequence ahead of a value that a statement gave it.
Status noteGivenValue(Context &context, const Column &column, const Value &value);

/// A row for INSERT, with `given[i]` in column `targets[i]`. It has passed the CHECKs.
Result<Row> buildRow(Context &context, const Table &table, const ColumnList &targets,
                     const Value *given);

/// The same for UPDATE, where the other columns keep their values.
Result<Row> changeRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                      const Value *given);

Status checkRow(Context &context, const Table &table, std::span<const Value> row);

/// Either of these, for an INSTEAD OF trigger: what the table would refuse stays as it was given.
/// `row` is empty for a new one.
Result<Row> proposeRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                       const Value *given);

} // namespace tutti
