#pragma once

#include "runtime/remote/RemoteQuery.h"
#include "runtime/remote/RemoteSession.h"

namespace tutti {

struct Context;

/// What DEFAULT is in a row for an attached table, since only the source knows.
class SourceDefault final : public Object {};

/// Sends rows to one attached table, in batches. After a failure the caller undoes what was sent.
/// A row has a conformed value for each of `targets`, and a key one for each column of the
/// primary key.
class RemoteWriter {
public:
  RemoteWriter(Context &context, const DataSource &source, const Table &table);

  static bool updatesByArrayAt(Context &context, const DataSource &source);
  /// Has the source run a statement for each row that is inserted.
  void keepRowsApart();

  Status insert(const ColumnList &targets, std::span<const Row> rows);
  /// Returns the whole row as the source has stored it.
  Result<Row> insertAndRead(const ColumnList &targets, const Row &row);
  /// Over the row that has its key. The other columns return to their defaults.
  Status replace(const ColumnList &targets, std::span<const Row> rows);
  /// Each row has its key after its values. These two return how many rows they found.
  Result<int64_t> update(const ColumnList &targets, std::span<const Row> rows);
  Result<int64_t> remove(std::span<const Row> keys);

  /// Locks them. A whole row for each key, which is empty if there is none.
  Result<std::vector<Row>> fetch(std::span<const Row> keys);

  /// Empty unless the columns include all of the key.
  Row keyIn(const ColumnList &columns, const Row &row) const;

private:
  std::string nameOf(uint32_t column) const;
  std::string namesOf(const ColumnList &columns) const;
  std::string_view patternFor(uint32_t column) const;
  std::string selectList() const;
  /// The next rows that can go in one array.
  std::span<const Row> takeArray(std::span<const Row> &rows) const;
  Status sendArray(const std::string &sql, std::span<const Row> rows);
  Result<SqlText> takeInsertion(std::string_view verb, const ColumnList &targets,
                                std::span<const Row> &rows, size_t most) const;
  bool canUnnest(const ColumnList &targets) const;
  SqlText takeUnnested(const ColumnList &targets, std::span<const Row> &rows) const;
  Status insertAll(std::string_view verb, const ColumnList &targets, std::span<const Row> rows);
  Result<Row> insertOne(const ColumnList &targets, const Row &row, bool readsAll);
  Result<int64_t> updateOne(const ColumnList &targets, const Row &row);
  Status checkFound(int64_t found, size_t wanted) const;

  Context &context;
  RemoteSession &session;
  const DataSource &source;
  const DialectProfile &profile;
  const Table &table;
  const std::string &tableName;
  ColumnList key;
  std::vector<KeyColumn> keyColumns;
  bool insertsByArray, updatesByArray;
  size_t batchSize;
};

} // namespace tutti
