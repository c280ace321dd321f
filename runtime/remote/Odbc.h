// ODBC behind owning handles and our errors. Text travels as UTF-8 through the narrow calls,
// which is the one way that works with every driver that we know.
#pragma once

#include "runtime/remote/SqlText.h"
#include "runtime/storage/Records.h"

#include <atomic>
#include <chrono>
#include <deque>

namespace tutti::odbc {

struct Login {
  std::string source; ///< A DSN or a connection string, without a password.
  std::string user = {}, password = {};
  std::string attributes = {}; ///< More of the connection string.

  friend bool operator==(const Login &, const Login &) = default;
};

/// Zero is no limit.
struct Timeouts {
  std::chrono::seconds login{15}, query{0};
};

class Connection {
public:
  /// The dialect decides the driver options; pass Generic while it is not known.
  static Result<std::shared_ptr<Connection>> open(Login login, Dialect dialect, Timeouts timeouts);
  Connection(const Connection &) = delete;
  ~Connection();

  std::string dbmsName() const;
  std::string identifierQuote() const;

  /// Outside a transaction each statement commits by itself. The level is an SQL_TXN_ code.
  Status beginTransaction(unsigned isolation);
  Status endTransaction(bool commits);
  Status ensureAutocommit();

  const Login login;
  const DialectProfile &profile;
  const Timeouts timeouts;
  const std::atomic<uint64_t> *cancelRequested = nullptr; ///< Of whoever is using it.
  std::atomic<bool> isLost = false;
  /// As far as we can tell from the calls that we make.
  int64_t roundTrips = 0;

private:
  friend class Statement;
  Connection(Login login, Dialect dialect, Timeouts timeouts)
      : login(std::move(login)), profile(profileOf(dialect)), timeouts(timeouts) {}

  std::string info(unsigned short what) const;
  Status set(int attribute, uintptr_t value);
  /// The error that the driver left on a handle, with our SQLSTATE, under the source's name and
  /// without the password.
  Error diagnose(short handleType, void *culprit);

  void *handle = nullptr;
  bool isConnected = false, isAutocommit = true, isInTransaction = false;
  unsigned isolation = 0;
};

using ConnectionPtr = std::shared_ptr<Connection>;

/// The parts of a remote object's name. An empty part matches anything.
struct TableName {
  std::string catalog, schema, table;
};

enum class Listing : uint8_t {
  Tables,
  Columns,
  PrimaryKey,
  Indexes,
  UniqueIndexes,
  RowIdentifiers,
  ForeignKeys,
  Procedures,
  ProcedureColumns,
  Types
};

struct ResultColumn {
  std::string name, typeName;
  short code = 0, scale = 0; ///< The code is an SQL_ type.
  size_t size = 0;
  bool isNullable = true;
};

class Statement : public std::enable_shared_from_this<Statement> {
public:
  static Result<std::shared_ptr<Statement>> open(ConnectionPtr connection);
  /// Opens and executes.
  static Result<std::shared_ptr<Statement>> run(ConnectionPtr connection, const SqlText &sql);
  Statement(const Statement &) = delete;
  ~Statement();

  // Each statement does one of these four, once.
  Status execute(const SqlText &sql);
  /// Once for each row, as an array of parameters. A column has one kind, or NULL.
  Status executeForEach(const std::string &sql, std::span<const Row> rows);
  /// Returns what the source has put in the parameters that are not IN, as text.
  Result<Row> call(const std::string &sql, std::span<const Value> arguments,
                   std::span<const Parameter> parameters);
  /// `detail` is the tables' type, or the name of a column.
  Status list(Listing what, const TableName &name, const std::string &detail = {});

  int64_t rowCount() const;
  /// Empty if the statement has given no rows.
  Result<std::vector<ResultColumn>> describe();
  Result<bool> nextResult();

  /// Runs work that fetches so that it can be cancelled, or time out.
  Status watched(FunctionRef<Status()> work);
  Result<bool> fetch();
  /// Columns count from 1, and each may be read once, in order. The text is valid until the next
  /// read; there is none for NULL.
  Result<std::optional<std::string_view>> readBytes(unsigned short column, bool isBinary = false);
  Result<Value> readDouble(unsigned short column);

  const ConnectionPtr connection;

private:
  struct BoundArray {
    std::string bytes;
    std::vector<long> sizes;
  };

  explicit Statement(ConnectionPtr connection) : connection(std::move(connection)) {}
  Status check(short outcome);
  /// An OUT parameter gets `room` bytes.
  Status bind(std::span<const Value *const> values, ParameterMode mode = ParameterMode::In,
              std::optional<Kind> declared = {}, size_t room = 0);
  Status send(const std::string &sql);
  Result<short> sendFromAnotherThread(const std::string &sql);

  void *handle = nullptr;
  std::deque<BoundArray> bound;
  std::string piece;
  size_t rowsFetched = 0;
};

using StatementPtr = std::shared_ptr<Statement>;

/// The name and description of each that the driver manager knows.
std::vector<std::pair<std::string, std::string>> listDataSources();
std::vector<std::string> listDrivers();

} // namespace tutti::odbc
