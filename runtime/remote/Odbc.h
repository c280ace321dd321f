// ODBC behind owning handles and our errors. Text travels as UTF-8 through the narrow calls,
// which is the one way that works with every driver that we know.
#pragma once

#include "runtime/remote/Dialect.h"
#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <deque>
#include <memory>

namespace tutti::odbc {

struct Login {
  std::string source; ///< A DSN or a connection string, without a password.
  std::string user = {}, password = {};
};

class Connection {
public:
  /// The dialect decides the driver options; pass Generic while it is not known.
  static Result<std::shared_ptr<Connection>> open(Login login, Dialect dialect);
  Connection(const Connection &) = delete;
  ~Connection();

  std::string dbmsName() const;
  std::string identifierQuote() const;

  const Login login;
  const DialectProfile &profile;
  /// Set by any failure, after which the connection is not trusted with another statement.
  bool hasFailed = false;

private:
  friend class Statement;
  Connection(Login login, Dialect dialect) : login(std::move(login)), profile(profileOf(dialect)) {}

  std::string info(unsigned short what) const;
  /// The error that the driver left on a handle, under the source's name and without the password.
  Error diagnose(short handleType, void *culprit);

  void *handle = nullptr;
  bool isConnected = false;
};

/// The parts of a remote table's name. An empty part matches anything.
struct TableName {
  std::string catalog, schema, table;
};

class Statement {
public:
  static Result<std::unique_ptr<Statement>> open(std::shared_ptr<Connection> connection);
  Statement(const Statement &) = delete;
  ~Statement();

  Status execute(const std::string &sql, std::span<const Value> parameters = {});
  Status listTables(const TableName &pattern);
  Status listColumns(const TableName &pattern);
  Status listPrimaryKey(const TableName &table);

  Result<bool> fetch();
  /// Columns count from 1, and each may be read once, in order. NULL, or a string.
  Result<Value> readText(unsigned short column);
  Result<Value> readBinary(unsigned short column);
  Result<Value> readDouble(unsigned short column);

private:
  struct BoundValue {
    std::string bytes;
    long size = 0;
  };

  explicit Statement(std::shared_ptr<Connection> connection) : connection(std::move(connection)) {}
  Status check(short outcome);
  Status bind(unsigned short position, const Value &value);
  Result<Value> readPieces(unsigned short column, Kind kind);

  std::shared_ptr<Connection> connection;
  void *handle = nullptr;
  std::deque<BoundValue> bound;
};

} // namespace tutti::odbc
