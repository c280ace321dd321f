#include "runtime/exec/Context.h"
#include "runtime/remote/Odbc.h"
#include "runtime/remote/Watchdog.h"
#include "runtime/support/Text.h"

#include <sql.h>
#include <sqlext.h>

#include <algorithm>
#include <future>
#include <thread>

namespace tutti::odbc {

static SQLCHAR *sqlText(const std::string &text) {
  return reinterpret_cast<SQLCHAR *>(const_cast<char *>(text.c_str()));
}

static SQLCHAR *sqlTextOrAny(const std::string &text) {
  return text.empty() ? nullptr : sqlText(text);
}

Result<StatementPtr> Statement::open(ConnectionPtr connection) {
  StatementPtr statement(new Statement(std::move(connection)));
  Connection &owner = *statement->connection;
  if (owner.isLost)
    return makeError(sqlstate::connectionLost, "data source '{}': the connection was lost",
                     owner.login.source);
  if (!SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_STMT, owner.handle, &statement->handle)))
    return owner.diagnose(SQL_HANDLE_DBC, owner.handle);
  if (auto limit = owner.timeouts.query.count(); limit && !owner.profile.survivesCancel)
    SQLSetStmtAttr(statement->handle, SQL_ATTR_QUERY_TIMEOUT, reinterpret_cast<SQLPOINTER>(limit),
                   0);
  return statement;
}

Result<StatementPtr> Statement::run(ConnectionPtr connection, const SqlText &sql) {
  StatementPtr statement = TRY(open(std::move(connection)));
  TRY(statement->execute(sql));
  return statement;
}

Statement::~Statement() {
  if (!handle)
    return;
  SQLFreeStmt(handle, SQL_CLOSE);
  SQLFreeHandle(SQL_HANDLE_STMT, handle);
}

Status Statement::check(short outcome) {
  if (SQL_SUCCEEDED(outcome) || outcome == SQL_NO_DATA)
    return {};
  return connection->diagnose(SQL_HANDLE_STMT, handle);
}

/// The C type and the SQL type. Most go as text: every driver gets that right.
static std::pair<SQLSMALLINT, SQLSMALLINT> typesFor(Kind kind, size_t width,
                                                    const DialectProfile &profile) {
  constexpr size_t longestShort = 4000;
  switch (kind) {
  case Kind::Integer:
    return profile.bindsBigInt ? std::pair(SQL_C_SBIGINT, SQL_BIGINT)
                               : std::pair(SQL_C_CHAR, SQL_NUMERIC);
  case Kind::Real:
  case Kind::Double:
    return {SQL_C_DOUBLE, SQL_DOUBLE};
  case Kind::Binary:
    return {SQL_C_BINARY, width > longestShort ? SQL_LONGVARBINARY : SQL_VARBINARY};
  default:
    break;
  }
  if (profile.dialect == Dialect::Generic && types::temporal.mayBe(kind))
    return {SQL_C_CHAR, kind == Kind::Date   ? SQL_TYPE_DATE
                        : kind == Kind::Time ? SQL_TYPE_TIME
                                             : SQL_TYPE_TIMESTAMP};
  return {SQL_C_CHAR, width > longestShort ? SQL_LONGVARCHAR : SQL_VARCHAR};
}

Status Statement::bind(std::span<const Value *const> values, ParameterMode mode,
                       std::optional<Kind> declared, size_t room) {
  const DialectProfile &profile = connection->profile;
  auto known = std::ranges::find_if_not(values, &Value::isNull);
  Kind kind = known == values.end() ? declared.value_or(Kind::String) : (*known)->kind();
  if ((types::composite | Kind::Object).mayBe(kind))
    return makeError(sqlstate::invalidArgument, "data source '{}': cannot send a value of type {}",
                     connection->login.source, (*known)->typeName());
  bool isOutput = mode != ParameterMode::In;
  bool isWord =
      !isOutput && (types::floating.mayBe(kind) || (kind == Kind::Integer && profile.bindsBigInt));
  std::vector<std::string> encoded;
  size_t width = std::max<size_t>(room, 1);
  for (const Value *value : values) {
    uint64_t word = value->raw().payload;
    const std::string &bytes = encoded.emplace_back(
        isWord            ? std::string(reinterpret_cast<const char *>(&word), sizeof word)
        : value->isNull() ? ""
                          : exactText(*value));
    // Drivers would cut it at the zero.
    if (value->is(types::text) && bytes.find('\0') != std::string::npos)
      return makeError(sqlstate::invalidEncoding,
                       "data source '{}': cannot send a zero byte in text",
                       connection->login.source);
    width = std::max(width, bytes.size() + !isWord);
  }
  BoundArray &array = bound.emplace_back(BoundArray{std::string(width * values.size(), '\0'), {}});
  for (size_t i = 0; i < values.size(); ++i) {
    std::ranges::copy(encoded[i], array.bytes.data() + i * width);
    array.sizes.push_back(values[i]->isNull() ? SQL_NULL_DATA : std::ssize(encoded[i]));
  }
  auto [cType, sqlType] = typesFor(kind, isOutput ? 0 : width, profile);
  constexpr SQLSMALLINT directions[] = {SQL_PARAM_INPUT, SQL_PARAM_OUTPUT, SQL_PARAM_INPUT_OUTPUT};
  return check(SQLBindParameter(handle, bound.size(), directions[static_cast<size_t>(mode)],
                                isOutput && kind != Kind::Binary ? SQL_C_CHAR : cType, sqlType,
                                width, 0, array.bytes.data(), static_cast<SQLLEN>(width),
                                array.sizes.data()));
}

Status Statement::watched(FunctionRef<Status()> work) {
  Connection &link = *connection;
  Watch watch(link.profile.survivesCancel ? handle : nullptr, link.cancelRequested,
              link.timeouts.query);
  Status outcome = work();
  // Some drivers answer a cancellation by ending the result early.
  if (watch.isCancelled())
    return cancellation();
  if (watch.isLate())
    return makeError(sqlstate::timedOut, "data source '{}' gave no answer in {} s",
                     link.login.source, link.timeouts.query.count());
  return outcome;
}

/// A statement that cannot be cancelled can be walked away from, with its connection.
Result<short> Statement::sendFromAnotherThread(const std::string &sql) {
  std::packaged_task<short()> task([self = shared_from_this(), sql] {
    return SQLExecDirect(self->handle, sqlText(sql), SQL_NTS);
  });
  std::future<short> outcome = task.get_future();
  std::thread sending(std::move(task));
  while (outcome.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout) {
    if (connection->cancelRequested && *connection->cancelRequested) {
      connection->isLost = true;
      sending.detach();
      return cancellation();
    }
  }
  sending.join();
  return outcome.get();
}

Status Statement::send(const std::string &sql) {
  ++connection->roundTrips;
  return watched([&]() -> Status {
    return check(connection->profile.survivesCancel ? SQLExecDirect(handle, sqlText(sql), SQL_NTS)
                                                    : TRY(sendFromAnotherThread(sql)));
  });
}

Status Statement::execute(const SqlText &sql) {
  if (sql.bound.size() > connection->profile.maxParameters)
    return makeError(sqlstate::limitExceeded, "data source '{}' takes at most {} parameters",
                     connection->login.source, connection->profile.maxParameters);
  for (const Value &parameter : sql.bound) {
    const Value *only = &parameter;
    TRY(bind({&only, 1}));
  }
  return send(sql.text);
}

Status Statement::executeForEach(const std::string &sql, std::span<const Row> rows) {
  std::vector<const Value *> column(rows.size());
  for (size_t i = 0; i < rows[0].size(); ++i) {
    std::ranges::transform(rows, column.begin(), [&](const Row &row) { return &row[i]; });
    TRY(bind(column));
  }
  std::vector<SQLUSMALLINT> outcomes(rows.size(), SQL_PARAM_SUCCESS);
  std::string &kept = bound.emplace_back().bytes; // The driver may outlive this call.
  kept.assign(reinterpret_cast<const char *>(outcomes.data()), sizeof(SQLUSMALLINT) * rows.size());
  TRY(check(SQLSetStmtAttr(handle, SQL_ATTR_PARAMSET_SIZE,
                           reinterpret_cast<SQLPOINTER>(rows.size()), 0)));
  TRY(check(SQLSetStmtAttr(handle, SQL_ATTR_PARAM_STATUS_PTR, kept.data(), 0)));
  TRY(send(sql));
  // A driver may call it a success if only some rows have failed.
  std::ranges::copy(kept, reinterpret_cast<char *>(outcomes.data()));
  if (std::ranges::count(outcomes, SQL_PARAM_ERROR))
    return connection->diagnose(SQL_HANDLE_STMT, handle);
  return {};
}

Result<Row> Statement::call(const std::string &sql, std::span<const Value> arguments,
                            std::span<const Parameter> parameters) {
  constexpr size_t room = 1 << 20;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const Value *only = &arguments[i];
    TRY(bind({&only, 1}, parameters[i].mode, parameters[i].type.kind(),
             parameters[i].mode == ParameterMode::In ? 0 : room));
  }
  TRY(send(sql));
  // The outputs come after any result sets.
  while (!TRY(describe()).empty()) {
    while (TRY(fetch()))
      continue;
    if (!TRY(nextResult()))
      break;
  }
  Row outputs(arguments.size());
  for (size_t i = 0; i < outputs.size(); ++i) {
    long size = bound[i].sizes[0];
    if (parameters[i].mode == ParameterMode::In || size == SQL_NULL_DATA)
      continue;
    if (size < 0 || std::cmp_greater_equal(size, bound[i].bytes.size()))
      return makeError(sqlstate::limitExceeded, "data source '{}': '{}' has more than {} bytes",
                       connection->login.source, parameters[i].name, room);
    outputs[i] = Value::string(std::string_view(bound[i].bytes).substr(0, size));
  }
  return outputs;
}

Status Statement::list(Listing what, const TableName &name, const std::string &detail) {
  ++connection->roundTrips;
  const std::string all = "%";
  SQLCHAR *catalog = sqlTextOrAny(name.catalog), *schema = sqlTextOrAny(name.schema),
          *table = sqlText(name.table.empty() ? all : name.table),
          *column = sqlText(detail.empty() ? all : detail);
  auto ask = [&](auto function, auto... more) {
    return check(function(handle, catalog, SQL_NTS, schema, SQL_NTS, table, SQL_NTS, more...));
  };
  switch (what) {
  case Listing::Tables:
    return ask(SQLTables, sqlTextOrAny(detail), detail.empty() ? 0 : SQL_NTS);
  case Listing::Columns:
    return ask(SQLColumns, column, SQL_NTS);
  case Listing::PrimaryKey:
    return ask(SQLPrimaryKeys);
  case Listing::Indexes:
  case Listing::UniqueIndexes:
    return ask(SQLStatistics, what == Listing::Indexes ? SQL_INDEX_ALL : SQL_INDEX_UNIQUE,
               SQL_QUICK);
  case Listing::RowIdentifiers:
    return check(SQLSpecialColumns(handle, SQL_BEST_ROWID, catalog, SQL_NTS, schema, SQL_NTS, table,
                                   SQL_NTS, SQL_SCOPE_CURROW, SQL_NULLABLE));
  case Listing::ForeignKeys:
    return check(SQLForeignKeys(handle, nullptr, 0, nullptr, 0, nullptr, 0, catalog, SQL_NTS,
                                schema, SQL_NTS, table, SQL_NTS));
  case Listing::Procedures:
    return ask(SQLProcedures);
  case Listing::ProcedureColumns:
    return ask(SQLProcedureColumns, column, SQL_NTS);
  case Listing::Types:
    break;
  }
  return check(SQLGetTypeInfo(handle, SQL_ALL_TYPES));
}

int64_t Statement::rowCount() const {
  SQLLEN count = 0;
  SQLRowCount(handle, &count);
  return std::max<SQLLEN>(count, 0);
}

Result<std::vector<ResultColumn>> Statement::describe() {
  SQLSMALLINT count = 0;
  TRY(check(SQLNumResultCols(handle, &count)));
  std::vector<ResultColumn> columns(count);
  for (SQLUSMALLINT position = 0; ResultColumn & column : columns) {
    SQLCHAR name[512] = {}, type[128] = {};
    SQLSMALLINT size = 0, nullable = SQL_NULLABLE;
    SQLULEN width = 0;
    TRY(check(SQLDescribeCol(handle, ++position, name, sizeof name, &size, &column.code, &width,
                             &column.scale, &nullable)));
    SQLColAttribute(handle, position, SQL_DESC_TYPE_NAME, type, sizeof type - 1, &size, nullptr);
    column.name = reinterpret_cast<char *>(name);
    column.typeName = reinterpret_cast<char *>(type);
    column.size = width;
    column.isNullable = nullable != SQL_NO_NULLS;
  }
  return columns;
}

Result<bool> Statement::nextResult() {
  SQLRETURN outcome = SQLMoreResults(handle);
  TRY(check(outcome));
  return outcome != SQL_NO_DATA;
}

Result<bool> Statement::fetch() {
  if (size_t perTrip = connection->profile.rowsPerFetch; perTrip && rowsFetched++ == perTrip) {
    rowsFetched = 1;
    ++connection->roundTrips;
  }
  SQLRETURN outcome = SQLFetch(handle);
  if (outcome != SQL_SUCCESS)
    TRY(check(outcome));
  return outcome != SQL_NO_DATA;
}

/// Described sizes are not bounds, so a value is read piece by piece until the driver says "all".
Result<std::optional<std::string_view>> Statement::readBytes(unsigned short column, bool isBinary) {
  constexpr size_t firstPiece = 8192;
  for (size_t size = 0;;) {
    piece.resize(std::max(piece.size(), 2 * size + firstPiece));
    SQLLEN room = std::ssize(piece) - static_cast<SQLLEN>(size), remaining = 0;
    SQLRETURN outcome = SQLGetData(handle, column, isBinary ? SQL_C_BINARY : SQL_C_CHAR,
                                   piece.data() + size, room, &remaining);
    if (outcome != SQL_SUCCESS)
      TRY(check(outcome));
    if (outcome != SQL_NO_DATA && remaining == SQL_NULL_DATA)
      return std::nullopt;
    room -= !isBinary; // Text ends with a zero.
    bool isLast = remaining >= 0 && remaining <= room;
    size += outcome == SQL_NO_DATA ? 0 : isLast ? remaining : room;
    if (size > layout::maxTextSize)
      return makeError(sqlstate::limitExceeded, "data source '{}': a value has more than {} bytes",
                       connection->login.source, layout::maxTextSize);
    if (isLast)
      return std::string_view(piece).substr(0, size);
  }
}

Result<Value> Statement::readDouble(unsigned short column) {
  double number = 0;
  SQLLEN size = 0;
  TRY(check(SQLGetData(handle, column, SQL_C_DOUBLE, &number, sizeof number, &size)));
  return size == SQL_NULL_DATA ? Value() : Value::floating(number);
}

} // namespace tutti::odbc
