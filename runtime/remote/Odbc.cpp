// Connections. Statements are in OdbcStatement.cpp.
#include "runtime/remote/Odbc.h"

#include "runtime/support/Text.h"

#include <sql.h>
#include <sqlext.h>

#include <algorithm>
#include <future>
#include <thread>

namespace tutti::odbc {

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
  if (!login.attributes.empty())
    text += login.attributes + ';';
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

Result<ConnectionPtr> Connection::open(Login login, Dialect dialect, Timeouts timeouts) {
  ConnectionPtr connection(new Connection(std::move(login), dialect, timeouts));
  if (!SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_DBC, environment(), &connection->handle)))
    return makeError(sqlstate::cannotConnect, "the ODBC driver manager cannot start");
  SQLSetConnectAttr(connection->handle, SQL_ATTR_LOGIN_TIMEOUT,
                    reinterpret_cast<SQLPOINTER>(timeouts.login.count()), 0);
  // Not every driver keeps to the limit, so this thread does not wait in one.
  std::packaged_task<void()> connect([connection] {
    std::string text = connectionString(connection->login, connection->profile);
    connection->isConnected = SQL_SUCCEEDED(
        SQLDriverConnect(connection->handle, nullptr, reinterpret_cast<SQLCHAR *>(text.data()),
                         SQL_NTS, nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
  });
  std::future<void> done = connect.get_future();
  std::thread connecting(std::move(connect));
  if (timeouts.login.count() && done.wait_for(timeouts.login) == std::future_status::timeout) {
    connecting.detach();
    return makeError(sqlstate::cannotConnect,
                     "cannot connect to data source '{}': no answer in {} s",
                     connection->login.source, timeouts.login.count());
  }
  connecting.join();
  if (!connection->isConnected)
    return makeError(sqlstate::cannotConnect, "cannot connect to {}",
                     connection->diagnose(SQL_HANDLE_DBC, connection->handle).message);
  if (const DialectProfile &profile = connection->profile; !profile.onConnect.empty())
    TRY(Statement::run(connection, SqlText(profile, std::string(profile.onConnect))));
  return connection;
}

Connection::~Connection() {
  if (isInTransaction)
    SQLEndTran(SQL_HANDLE_DBC, handle, SQL_ROLLBACK);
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

Status Connection::set(int attribute, uintptr_t value) {
  if (SQL_SUCCEEDED(SQLSetConnectAttr(handle, attribute, reinterpret_cast<SQLPOINTER>(value), 0)))
    return {};
  return diagnose(SQL_HANDLE_DBC, handle);
}

Status Connection::beginTransaction(unsigned wanted) {
  // A source that lacks the level keeps its own, which for those that we know is a stricter one.
  if (std::exchange(isolation, wanted) != wanted)
    static_cast<void>(set(SQL_ATTR_TXN_ISOLATION, wanted));
  if (isAutocommit)
    TRY(set(SQL_ATTR_AUTOCOMMIT, SQL_AUTOCOMMIT_OFF));
  isAutocommit = false;
  isInTransaction = true;
  return {};
}

Status Connection::endTransaction(bool commits) {
  if (isLost)
    return makeError(sqlstate::connectionLost, "data source '{}': the connection was lost",
                     login.source);
  ++roundTrips;
  if (SQL_SUCCEEDED(SQLEndTran(SQL_HANDLE_DBC, handle, commits ? SQL_COMMIT : SQL_ROLLBACK))) {
    isInTransaction = false;
    return {};
  }
  Error error = diagnose(SQL_HANDLE_DBC, handle);
  isLost = true; // Nobody knows what state it is in.
  return error;
}

Status Connection::ensureAutocommit() {
  if (!isAutocommit)
    TRY(set(SQL_ATTR_AUTOCOMMIT, SQL_AUTOCOMMIT_ON));
  isAutocommit = true;
  return {};
}

static std::string ourState(std::string_view state, std::string_view message,
                            const DialectProfile &profile) {
  using namespace sqlstate;
  constexpr std::pair<std::string_view, SqlState> byPrefix[] = {
      {"23", constraintViolation}, {"22001", stringTooLong},    {"22P02", invalidCast},
      {"22018", invalidCast},      {"22P05", invalidEncoding},  {"40P01", serializationFailure},
      {"08", connectionLost},      {"57P0", connectionLost},    {"42P01", unknownTable},
      {"S0002", unknownTable},     {"42703", unknownColumn},    {"S0022", unknownColumn},
      {"42601", syntaxError},      {"42883", unknownProcedure}, {"S1T00", timedOut}};
  for (const ErrorRule &rule : profile.errorRules)
    if (message.find(rule.fragment) != std::string_view::npos)
      return std::string(rule.state.code);
  for (auto [prefix, ours] : byPrefix)
    if (state.starts_with(prefix))
      return std::string(ours.code);
  return std::string(state);
}

Error Connection::diagnose(short handleType, void *culprit) {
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
  Error error{ourState(reinterpret_cast<char *>(state), message, profile),
              fmt::format("data source '{}': {}", login.source, message)};
  if (SQLULEN isDead = 0;
      error.is(sqlstate::general) && isConnected &&
      SQL_SUCCEEDED(SQLGetConnectAttr(handle, SQL_ATTR_CONNECTION_DEAD, &isDead, 0, nullptr)) &&
      isDead)
    error.state = sqlstate::connectionLost.code;
  if (error.is(sqlstate::connectionLost))
    isLost = true;
  return error;
}

template <class List>
static std::vector<std::pair<std::string, std::string>> listWith(List list) {
  static std::mutex oneAtATime; // The position is kept in the environment.
  std::scoped_lock lock(oneAtATime);
  std::vector<std::pair<std::string, std::string>> found;
  SQLCHAR name[256] = {}, description[1024] = {};
  SQLSMALLINT size = 0;
  while (SQL_SUCCEEDED(list(environment(), found.empty() ? SQL_FETCH_FIRST : SQL_FETCH_NEXT, name,
                            sizeof name, &size, description, sizeof description, &size)))
    found.emplace_back(reinterpret_cast<char *>(name), reinterpret_cast<char *>(description));
  return found;
}

std::vector<std::pair<std::string, std::string>> listDataSources() {
  return listWith(SQLDataSources);
}

std::vector<std::string> listDrivers() {
  std::vector<std::string> names;
  for (auto &[name, attributes] : listWith(SQLDrivers))
    names.push_back(std::move(name));
  return names;
}

} // namespace tutti::odbc
