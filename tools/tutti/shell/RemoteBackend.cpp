// libpq logs in, encrypts and cancels. What it carries is in tools/server/ShellProtocol.h.
#include "tools/tutti/shell/RemoteBackend.h"

#include "runtime/support/Overloaded.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/server/ShellProtocol.h"
#include "tools/tutti/Terminal.h"
#include "tools/tutti/shell/Libpq.h"
#include "tools/tutti/shell/PasswordPrompt.h"

#include <algorithm>

namespace tutti::cli {

using namespace server::shell;

namespace {

/// Passes on no row that does not fit its columns.
class CheckedResults {
public:
  explicit CheckedResults(ResultSink &sink) : sink(sink) {}

  void begin(std::span<const std::string> columns) {
    width = columns.size();
    sink.beginResult(columns);
  }
  Status add(const Row &row) {
    if (width != row.size())
      return makeError(sqlstate::protocolViolation,
                       "the server sent a row that does not fit its columns");
    return sink.addRow(row);
  }

private:
  ResultSink &sink;
  std::optional<size_t> width;
};

struct RowCollector final : ResultSink {
  void beginResult(std::span<const std::string>) override {}
  Status addRow(std::span<const Value> row) override {
    rows.emplace_back(row.begin(), row.end());
    return {};
  }

  std::vector<Row> rows;
};

class RemoteBackend final : public Backend {
public:
  RemoteBackend(const Libpq &pq, std::string target, std::optional<std::string> password)
      : pq(pq), target(std::move(target)), password(std::move(password)) {}

  Outcome execute(const StoredText &statement, ResultSink &results) override {
    Result<Outcome> outcome = exchange({Request::Run, statement}, results);
    if (outcome)
      return outcome.take();
    return {
        .errors = {{std::move(outcome.error()), {}, isLost() ? "\\connect makes a new one" : ""}}};
  }

  void cancel() override {
    std::array<char, 256> ignored;
    pq.cancel(canceller.get(), ignored.data(), ignored.size());
  }

  Standing standing() const override { return last; }

  Result<std::vector<KnownName>> names() override {
    RowCollector none;
    TRY(exchange({Request::ListNames}, none));
    return std::exchange(listed, {});
  }

  Result<std::unique_ptr<Backend>> fork() override {
    auto child = std::make_unique<RemoteBackend>(pq, target, password);
    std::vector<Row> ours = TRY(rowsOf("show all"));
    TRY(child->reconnect());
    if (child->last.user != last.user)
      return makeError(sqlstate::notSupported,
                       "after set_user_id, a server runs nothing in the background");
    std::vector<Row> theirs = TRY(child->rowsOf("show all"));
    for (size_t i = 0; i < std::min(ours.size(), theirs.size()); ++i) {
      std::string option = toText(ours[i].front()), value = toText(ours[i].back());
      if (!option.starts_with("transaction_") && value != toText(theirs[i].back()))
        TRY(child->rowsOf(fmt::format("set {} = {}", option, quote(value, '\''))));
    }
    TRY(child->rowsOf("use " + quote(last.qualifier, '"')));
    return child;
  }

  bool isLost() const override { return !isGreeted || pq.status(link.get()) != CONNECTION_OK; }

  Status reconnect() override {
    if (!isLost())
      return {};
    isGreeted = false;
    dial();
    if (pq.connectionNeedsPassword(link.get()) && pq.status(link.get()) != CONNECTION_OK &&
        !password)
      if ((password = askPassword(fmt::format("Password for {}: ", pq.user(link.get())))))
        dial();
    if (pq.status(link.get()) != CONNECTION_OK)
      return makeError(sqlstate::cannotConnect, "{}", lastProblem());
    if (const char *version = pq.parameterStatus(link.get(), "server_version");
        !version || std::string_view(version).find("tutti") == std::string_view::npos)
      return makeError(sqlstate::notSupported,
                       "that server is not tutti; psql is the shell for PostgreSQL");
    canceller.reset(pq.getCancel(link.get()));
    pq.setNoticeReceiver(link.get(), receiveNotice, this);
    isGreeted = true;
    RowCollector none;
    TRY(exchange({Request::Greet}, none));
    return {};
  }

private:
  using ResultPtr = std::unique_ptr<PGresult, decltype(Libpq::clear)>;

  void dial() {
    // `dbname` stands for all that the target says, and what comes after it overrides that.
    const char *keys[] = {"fallback_application_name", "dbname", "client_encoding", "password",
                          nullptr};
    const char *values[] = {"tutti shell", target.c_str(), "UTF8",
                            password ? password->c_str() : nullptr, nullptr};
    link.reset(pq.connectdbParams(keys, values, true));
  }

  std::string lastProblem() const {
    std::string_view message = pq.errorMessage(link.get());
    return std::string(message.substr(0, message.find('\n')));
  }

  std::string fieldOf(const PGresult *result, int code) const {
    const char *text = pq.resultErrorField(result, code);
    return text ? text : "";
  }

  /// libpq takes the reason why an idle connection was closed for a notice too.
  static void receiveNotice(void *self, const PGresult *notice) {
    write(stderr,
          static_cast<RemoteBackend *>(self)->fieldOf(notice, PG_DIAG_MESSAGE_PRIMARY) + '\n');
  }

  Result<std::vector<Row>> rowsOf(std::string text) {
    RowCollector collector;
    Outcome outcome =
        TRY(exchange({Request::Run, {.text = std::move(text), .cEscapes = false}}, collector));
    if (!outcome.errors.empty())
      return std::move(outcome.errors[0].error);
    std::erase_if(collector.rows, [](const Row &row) { return row.empty(); });
    return std::move(collector.rows);
  }

  Status take(const PGresult *result, CheckedResults &results, std::optional<Outcome> &outcome) {
    if (pq.resultStatus(result) == PGRES_FATAL_ERROR && !fieldOf(result, PG_DIAG_SQLSTATE).empty())
      return Error{fieldOf(result, PG_DIAG_SQLSTATE), fieldOf(result, PG_DIAG_MESSAGE_PRIMARY)};
    if (pq.ntuples(result) != 1 || pq.nfields(result) != 1)
      return {};
    Reply reply = TRY(
        decodeReply({pq.getvalue(result, 0, 0), static_cast<size_t>(pq.getlength(result, 0, 0))}));
    Status status;
    match(
        reply, [&](const std::vector<std::string> &columns) { results.begin(columns); },
        [&](const Row &row) { status = results.add(row); },
        [&](const KnownName &name) { listed.push_back(name); },
        [&](const Ending &ending) {
          outcome = ending.outcome;
          last = ending.standing;
        });
    return status;
  }

  Result<Outcome> exchange(const Request &request, ResultSink &sink) {
    if (isLost())
      return makeError(sqlstate::connectionLost, "there is no connection to the server");
    if (request.statement.text.find('\0') != std::string::npos)
      return makeError(sqlstate::notSupported,
                       "a statement with a zero byte cannot go to a server");
    if (pq.sendQuery(link.get(), encode(request).c_str()))
      pq.setSingleRowMode(link.get());
    CheckedResults results(sink);
    std::optional<Outcome> outcome;
    std::optional<Error> failure;
    while (ResultPtr result{pq.getResult(link.get()), pq.clear}) {
      if (ExecStatusType kind = pq.resultStatus(result.get());
          kind == PGRES_COPY_IN || kind == PGRES_COPY_OUT || kind == PGRES_COPY_BOTH) {
        isGreeted = false; // libpq would give this result for ever.
        break;
      }
      if (Status taken = take(result.get(), results, outcome); !taken && !failure) {
        failure = std::move(taken.error());
        if (pq.resultStatus(result.get()) == PGRES_SINGLE_TUPLE) // Nobody wants the other rows.
          cancel();
      }
    }
    if (isLost() && !outcome)
      return loss(failure);
    if (failure)
      return std::move(*failure);
    if (!outcome)
      return makeError(sqlstate::protocolViolation, "the server's answer is incomplete");
    return std::move(*outcome);
  }

  Error loss(const std::optional<Error> &reason) {
    bool wasInBlock = std::exchange(last.isInBlock, false);
    last.hasUncommittedChanges = false;
    return makeError(sqlstate::connectionLost, "the connection to the server was lost{}: {}",
                     wasInBlock ? ", and its transaction with it" : "",
                     reason ? reason->message : lastProblem());
  }

  const Libpq pq;
  const std::string target;
  std::optional<std::string> password; ///< If it was typed.
  std::unique_ptr<PGconn, decltype(Libpq::finish)> link{nullptr, pq.finish};
  std::unique_ptr<PGcancel, decltype(Libpq::freeCancel)> canceller{nullptr, pq.freeCancel};
  bool isGreeted = false;
  Standing last;
  std::vector<KnownName> listed;
};

} // namespace

/// libpq's own messages quote what they cannot read, which may be a password or a part of one.
static Status checkTarget(const Libpq &pq, const std::string &target) {
  std::unique_ptr<PQconninfoOption, decltype(Libpq::conninfoFree)> options(
      pq.conninfoParse(target.c_str(), nullptr), pq.conninfoFree);
  if (!options)
    return makeError(sqlstate::cannotConnect,
                     "--connect takes a URI such as postgresql://dba@host:5432, or libpq's "
                     "keywords, as in 'host=127.0.0.1 user=dba'");
  size_t start = target.find("://"), at = target.rfind('@');
  if (target.starts_with("postgres") && start != std::string::npos && at != std::string::npos &&
      target.find_first_of("/@", start + 3) < at && target.find(':', start + 3) < at)
    return makeError(sqlstate::cannotConnect,
                     "within a part of a URI, write @ as %40 and / as %2F");
  return {};
}

Result<std::unique_ptr<Backend>> connectToServer(const std::string &target) {
  Libpq pq = TRY(loadLibpq());
  TRY(checkTarget(pq, target));
  auto backend = std::make_unique<RemoteBackend>(pq, target, std::nullopt);
  TRY(backend->reconnect());
  return backend;
}

} // namespace tutti::cli
