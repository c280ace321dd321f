#include "runtime/remote/Odbc.h"

#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <sql.h>
#include <sqlext.h>

#include <algorithm>

namespace tutti::odbc {

constexpr SQLULEN loginTimeoutSeconds = 15;

/// Shared by all connections, and never freed: drivers do not survive being unloaded at exit.
static SQLHENV environment() {
  static SQLHENV handle = [] {
    SQLHENV created = nullptr;
    SQLAllocHandle(SQL_HANDLE_ENV, nullptr, &created);
    SQLSetEnvAttr(created, SQL_ATTR_ODBC_VERSION, reinterpret_cast<SQLPOINTER>(SQL_OV_ODBC3), 0);
    return created;
  }();
  return handle;
}

static SQLCHAR *sqlText(const std::string &text) {
  return reinterpret_cast<SQLCHAR *>(const_cast<char *>(text.c_str()));
}

static SQLCHAR *sqlTextOrAny(const std::string &text) {
  return text.empty() ? nullptr : sqlText(text);
}

/// Braces keep a value from being read as further attributes.
static std::string attribute(std::string_view key, std::string_view value) {
  if (value.find_first_of(";{}= ") == std::string_view::npos)
    return fmt::format("{}={};", key, value);
  std::string escaped = quote(value, '}');
  escaped.front() = '{';
  return fmt::format("{}={};", key, escaped);
}

static std::string connectionString(const Login &login, const DialectProfile &profile) {
  bool isDsn = login.source.find('=') == std::string::npos;
  std::string text = isDsn ? "DSN=" + login.source + ';' : login.source + ';';
  if (!login.user.empty())
    text += attribute("UID", login.user);
  if (!login.password.empty())
    text += attribute("PWD", login.password);
  // Before we know the dialect, a mistyped SQLite path must not create an empty database.
  bool mayBeSqlite = lowerCase(text).find("sqlite") != std::string::npos;
  return text.append(profile.dialect == Dialect::Generic && mayBeSqlite
                         ? profileOf(Dialect::Sqlite).connectionOptions
                         : profile.connectionOptions);
}

Result<std::shared_ptr<Connection>> Connection::open(Login login, Dialect dialect) {
  std::shared_ptr<Connection> connection(new Connection(std::move(login), dialect));
  if (!SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_DBC, environment(), &connection->handle)))
    return makeError(sqlstate::cannotConnect, "the ODBC driver manager cannot start");
  SQLSetConnectAttr(connection->handle, SQL_ATTR_LOGIN_TIMEOUT,
                    reinterpret_cast<SQLPOINTER>(loginTimeoutSeconds), 0);
  std::string text = connectionString(connection->login, connection->profile);
  connection->isConnected =
      SQL_SUCCEEDED(SQLDriverConnect(connection->handle, nullptr, sqlText(text), SQL_NTS, nullptr,
                                     0, nullptr, SQL_DRIVER_NOPROMPT));
  if (connection->isConnected)
    return connection;
  Error refusal = connection->diagnose(SQL_HANDLE_DBC, connection->handle);
  return makeError(sqlstate::cannotConnect, "cannot connect to {}", refusal.message);
}

Connection::~Connection() {
  if (isConnected)
    SQLDisconnect(handle);
  if (handle)
    SQLFreeHandle(SQL_HANDLE_DBC, handle);
}

std::string Connection::info(unsigned short what) const {
  char text[256] = {};
  SQLGetInfo(handle, what, text, sizeof text - 1, nullptr);
  return std::string(trimSpace(text));
}

std::string Connection::dbmsName() const { return info(SQL_DBMS_NAME); }
std::string Connection::identifierQuote() const { return info(SQL_IDENTIFIER_QUOTE_CHAR); }

Error Connection::diagnose(short handleType, void *culprit) {
  hasFailed = true;
  SQLCHAR state[6] = "HY000", text[2048] = "the driver gave no reason";
  SQLINTEGER nativeCode = 0;
  SQLSMALLINT size = 0;
  SQLGetDiagRec(handleType, culprit, 1, state, &nativeCode, text, sizeof text, &size);
  std::string_view reason = reinterpret_cast<char *>(text);
  // Drop the "[vendor][component]" chain.
  while (reason.starts_with('[') && reason.find(']') != std::string_view::npos)
    reason.remove_prefix(reason.find(']') + 1);
  std::string message(trimSpace(reason));
  std::ranges::replace(message, '\n', ' ');
  const std::string &secret = login.password;
  for (size_t at = 0; !secret.empty() && (at = message.find(secret, at)) != std::string::npos;
       at += 3)
    message.replace(at, secret.size(), "***");
  return {reinterpret_cast<char *>(state),
          fmt::format("data source '{}': {}", login.source, message)};
}

Result<std::unique_ptr<Statement>> Statement::open(std::shared_ptr<Connection> connection) {
  std::unique_ptr<Statement> statement(new Statement(std::move(connection)));
  Connection &owner = *statement->connection;
  if (!SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_STMT, owner.handle, &statement->handle)))
    return owner.diagnose(SQL_HANDLE_DBC, owner.handle);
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

Status Statement::bind(unsigned short position, const Value &value) {
  BoundValue &slot = bound.emplace_back();
  SQLSMALLINT cType = SQL_C_CHAR, sqlType = SQL_VARCHAR;
  bool isBinaryInteger = value.kind() == Kind::Integer && connection->profile.bindsBigInt;
  if (isBinaryInteger || value.is(types::floating)) {
    cType = isBinaryInteger ? SQL_C_SBIGINT : SQL_C_DOUBLE;
    sqlType = isBinaryInteger ? SQL_BIGINT : SQL_DOUBLE;
    uint64_t bits = value.raw().payload;
    slot.bytes.assign(reinterpret_cast<const char *>(&bits), sizeof bits);
  } else if (!value.isNull()) {
    slot.bytes = toText(value);
    sqlType = value.is(types::number)          ? SQL_NUMERIC
              : value.kind() == Kind::Date     ? SQL_TYPE_DATE
              : value.kind() == Kind::DateTime ? SQL_TYPE_TIMESTAMP
                                               : SQL_VARCHAR;
    // Drivers would cut it at the zero, and so compare with another string.
    if (slot.bytes.find('\0') != std::string::npos)
      return makeError(sqlstate::invalidEncoding,
                       "data source '{}': cannot send a zero byte in text",
                       connection->login.source);
  }
  slot.size = value.isNull() ? SQL_NULL_DATA : static_cast<SQLLEN>(slot.bytes.size());
  return check(SQLBindParameter(handle, position, SQL_PARAM_INPUT, cType, sqlType,
                                std::max<size_t>(slot.bytes.size(), 1), 0, slot.bytes.data(),
                                static_cast<SQLLEN>(slot.bytes.size()), &slot.size));
}

Status Statement::execute(const std::string &sql, std::span<const Value> parameters) {
  for (size_t i = 0; i < parameters.size(); ++i)
    TRY(bind(static_cast<unsigned short>(i + 1), parameters[i]));
  return check(SQLExecDirect(handle, sqlText(sql), SQL_NTS));
}

Status Statement::listTables(const TableName &pattern) {
  return check(SQLTables(handle, sqlTextOrAny(pattern.catalog), SQL_NTS,
                         sqlTextOrAny(pattern.schema), SQL_NTS, sqlText(pattern.table), SQL_NTS,
                         nullptr, 0));
}

Status Statement::listColumns(const TableName &pattern) {
  return check(SQLColumns(handle, sqlTextOrAny(pattern.catalog), SQL_NTS,
                          sqlTextOrAny(pattern.schema), SQL_NTS, sqlText(pattern.table), SQL_NTS,
                          sqlText("%"), SQL_NTS));
}

Status Statement::listPrimaryKey(const TableName &table) {
  return check(SQLPrimaryKeys(handle, sqlTextOrAny(table.catalog), SQL_NTS,
                              sqlTextOrAny(table.schema), SQL_NTS, sqlText(table.table), SQL_NTS));
}

Result<bool> Statement::fetch() {
  SQLRETURN outcome = SQLFetch(handle);
  TRY(check(outcome));
  return outcome != SQL_NO_DATA;
}

/// Described sizes are not bounds, so a value is read piece by piece until the driver says "all".
Result<Value> Statement::readPieces(unsigned short column, Kind kind) {
  char piece[8192];
  bool isText = kind != Kind::Binary;
  SQLLEN room = static_cast<SQLLEN>(sizeof piece) - isText; // Text ends with a zero.
  std::string whole;
  while (true) {
    SQLLEN remaining = 0;
    SQLRETURN outcome = SQLGetData(handle, column, isText ? SQL_C_CHAR : SQL_C_BINARY, piece,
                                   sizeof piece, &remaining);
    TRY(check(outcome));
    if (outcome == SQL_NO_DATA)
      return Value::string(whole, kind);
    if (remaining == SQL_NULL_DATA)
      return Value();
    bool isLast = remaining >= 0 && remaining <= room;
    std::string_view got(piece, isLast ? remaining : room);
    if (isLast)
      return Value::string(whole.empty() ? got : whole.append(got), kind);
    if (whole.append(got).size() > layout::maxTextSize - sizeof piece)
      return makeError(sqlstate::limitExceeded, "data source '{}': a value has more than {} bytes",
                       connection->login.source, layout::maxTextSize);
  }
}

Result<Value> Statement::readText(unsigned short column) {
  return readPieces(column, Kind::String);
}

Result<Value> Statement::readBinary(unsigned short column) {
  return readPieces(column, Kind::Binary);
}

Result<Value> Statement::readDouble(unsigned short column) {
  double number = 0;
  SQLLEN size = 0;
  TRY(check(SQLGetData(handle, column, SQL_C_DOUBLE, &number, sizeof number, &size)));
  return size == SQL_NULL_DATA ? Value() : Value::floating(number);
}

} // namespace tutti::odbc
