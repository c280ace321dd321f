// Result sets on their way to a client.
#pragma once

#include "runtime/exec/Context.h"
#include "runtime/exec/RowBuffer.h"
#include "tools/driver/Prepared.h"
#include "tools/server/Channel.h"

#include <deque>

namespace tutti::server {

/// For each column or parameter, whether it is binary. One entry is for all, and none means text.
struct Formats {
  std::vector<bool> given = {};

  bool isBinary(size_t index) const {
    return !given.empty() && given[given.size() == 1 ? 0 : index];
  }
  Status checkCount(size_t count) const;
};

Status describeRows(Channel &channel, std::span<const Column> columns, const Formats &formats);
Status sendRow(Channel &channel, std::span<const Column> columns, const Formats &formats,
               std::span<const Value> row);

/// Rows that the client has yet to ask for.
struct KeptRows {
  explicit KeptRows(std::vector<Column> columns)
      : columns(std::move(columns)), buffer(Value::make<RowBuffer>(this->columns.size())) {}

  void add(std::span<const Value> row);
  Status replay(ResultSink &sink) const;
  std::span<const Value> front() const { return {rows.front(), columns.size()}; }

  std::vector<Column> columns;
  Value buffer;
  std::deque<const Value *> rows;
};

/// The protocol wants a column's type before its values. Where the compiler cannot tell it, this
/// holds back the first rows and takes the type that fits them all.
class TypedResults : public ResultSink {
public:
  explicit TypedResults(const Prepared &statement)
      : isQuery(statement.syntax && !statement.syntax->as<ast::Evaluate>()) {}

  void expectTypes(std::span<const SqlType> types) final {
    expected.assign(types.begin(), types.end());
  }
  void beginResult(std::span<const std::string> names) override;
  Status addRow(std::span<const Value> row) override;
  /// After a statement that succeeded.
  Status finish();

protected:
  /// `isOwn` says that they are the rows of the statement's query, and not those of a procedure.
  /// A function that it calls may interrupt them with its own, so they may begin again.
  virtual Status begin(std::vector<Column> columns, bool isOwn) = 0;
  virtual Status add(std::span<const Value> row) = 0;

  const bool isQuery;

private:
  Status settle();

  std::vector<SqlType> expected;
  const std::string *ownNames = nullptr;
  std::vector<Column> ownColumns, columns;
  bool isOwn = false, isPending = false;
  std::vector<Value> held;
  Status deferred; ///< Since beginResult() cannot fail.
};

} // namespace tutti::server
