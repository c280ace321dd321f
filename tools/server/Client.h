// One client: a thread that reads its messages and runs them on a Connection.
#pragma once

#include "tools/driver/Connection.h"
#include "tools/driver/Prepared.h"
#include "tools/server/Results.h"
#include "tools/server/WireValues.h"

namespace tutti::server {

class Server;
using Clock = std::chrono::steady_clock;

/// A method that fails ends the connection. What merely fails a statement goes to report().
class Client final : private CopyChannel {
public:
  Client(Server &server, std::unique_ptr<Transport> transport, uint32_t id);

  /// On a large stack. By its return the transaction is rolled back.
  void run();

  // For other threads.
  /// Enforces the time limits, and stops the statement of a client that has gone.
  void watch(Clock::time_point now);
  void cancel(int32_t givenSecret);
  void terminate();

private:
  enum class Phase : uint8_t { LoggingIn, Idle, Running };

  struct Statement {
    std::unique_ptr<Prepared> prepared; ///< Null for an empty one.
    size_t offset = 0;                  ///< In characters, within what the client sent.
    std::vector<postgres::Oid> parameters = {};
    /// As the client was last told. It may not ask again, so they must hold from then on.
    std::optional<std::vector<Column>> announced = {};
    std::string parsedFrom = {}; ///< Of an unnamed call: its Parse, which may come with each Bind.
    bool mayBatch = true;        ///< Until its calls have turned out to run one by one.
  };
  struct Portal {
    std::shared_ptr<Statement> statement;
    Row parameters = {};
    Formats formats = {};
    bool hasRun = false;
    std::vector<Column> columns = {}; ///< Once it has begun to give rows.
    std::optional<KeptRows> rest = {};
  };
  /// The messages that run a statement once more, in the unnamed portal.
  struct Repetition {
    Formats formats;
    bool isParsed, isDescribed;
    int64_t limit;
  };
  class SimpleResults;
  class PortalResults;

  // Login.cpp.
  /// False if it came only to cancel another's statement.
  Result<bool> logIn();
  Result<Message> negotiateEncryption();
  Status authenticate(const std::string &user);
  Status applyStartupOption(std::string_view name, std::string_view value);

  // Client.cpp.
  Status serve();
  Status handle(Message message);
  /// Starts the time limit that applies.
  void enter(Phase next);
  void stop(Error reason);
  Outcome execute(const Statement &statement, const ClientValues &given, TypedResults &results);
  Outcome obey(const ast::ConnectionCommand &command, TypedResults &results);
  void report(const Diagnostic &problem, const Statement *statement = nullptr,
              std::string_view severity = "ERROR");
  void notify(std::string_view message);
  void complete(const Prepared &statement, int64_t rows);
  /// Commits what ran outside BEGIN, and says so if that fails.
  void endImplicit();
  Status sayReady();
  void publish(std::string_view state, const std::string *statement = nullptr);

  // SimpleQuery.cpp.
  Status query(Fields &fields);

  // ShellQuery.cpp.
  Status answerShell(Fields &fields);

  // ExtendedQuery.cpp.
  Status parse(Fields &fields);
  Status bind(Fields &fields);
  Status describe(Fields &fields);
  Status close(Fields &fields);
  Status sync(const Fields &fields);
  Result<std::shared_ptr<Statement>> findStatement(std::string_view name) const;
  Result<std::shared_ptr<Portal>> findPortal(std::string_view name) const;
  /// Nothing after reporting an error.
  std::optional<Description> describe(const Statement &statement);
  /// Reports it if not.
  bool succeeds(Status status);
  /// Answers a Describe that has been waiting, if there is one.
  void announceNoRows();
  Status announce(Statement &statement, std::vector<Column> columns, const Formats &formats);
  /// The portal that an Execute names, and its limit.
  static std::pair<std::string, int64_t> readExecution(Fields &fields);
  /// Looks at what follows an Execute, and leaves it unread. Appends the parameters of each.
  Result<std::vector<Repetition>> peekRepetitions(const Statement &statement,
                                                  std::vector<Row> &parameters);

  // Portals.cpp.
  Status execute(Fields &fields);
  Status runPortal(const std::string &name, std::shared_ptr<Portal> portal, int64_t limit);
  /// Sends what follows the rows of an Execute that has succeeded.
  Status conclude(const Portal &portal, int64_t rows, size_t keptBefore);
  Status resume(Portal &portal, int64_t limit);

  // Copy.cpp.
  Status beginReceiving(size_t columns, bool isBinary) override;
  Result<bool> receive(std::string &bytes) override;
  void beginSending(size_t columns, bool isBinary) override;
  Status send(std::string_view row) override;
  void endSending() override;
  Status encode(std::string &out, const Value &value, SqlType type) override;
  Result<Value> decode(std::string_view bytes, SqlType type) override;

  Server &server;
  const ServerSettings &settings;
  const uint32_t id;
  const int32_t secret;
  std::unique_ptr<Transport> transport;
  Channel channel{*transport};
  bool isEncrypted = false, isAdmitted = false, isShell = false;
  bool hasFailed = false;       ///< Since the last Sync, up to which the messages are then skipped.
  bool owesDescription = false; ///< Of the portal that runs next.
  std::map<std::string, std::shared_ptr<Statement>, std::less<>> statements;
  std::map<std::string, std::shared_ptr<Portal>, std::less<>> portals;
  std::deque<KeptRows> furtherResults; ///< For FETCH NEXT RESULT.
  std::map<std::string_view, std::string> reportedOptions;

  std::mutex watching; ///< Guards the rest, though its own thread uses the connection without it.
  std::unique_ptr<Connection> connection;
  Phase phase = Phase::LoggingIn;
  Clock::time_point deadline = Clock::time_point::max();
  bool isLate = false;
  std::optional<Error> endedBy;
};

} // namespace tutti::server
