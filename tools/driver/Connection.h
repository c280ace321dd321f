// The one place where a statement passes through all the layers.
#pragma once

#include "frontend/diagnostics/Diagnostics.h"
#include "ir/explain/Plan.h"
#include "runtime/exec/Context.h"
#include "runtime/exec/Session.h"
#include "tools/driver/Database.h"
#include "tools/driver/SampledStatistics.h"

namespace tutti {

namespace ast {
struct ConnectionCommand;
struct Set;
struct Statement;
struct TransactionControl;
} // namespace ast

class CodeCache;
class CopyChannel;
struct Description;
struct Prepared;

/// How far a connection takes its statements. All but Run work in a scratch transaction, which
/// sees the script's definitions and stores nothing.
enum class Goal : uint8_t {
  Check,
  Ast,
  Ir,
  OptimisedIr,
  LowIr,
  Llvm,
  Assembly,
  Plan,
  AnalysedPlan,
  Run
};

struct Outcome {
  std::vector<Diagnostic> errors;  ///< Empty on success.
  std::optional<int64_t> rowCount; ///< Of a statement that changes or copies rows.
  std::optional<Value> returned;   ///< By a bare call.
  std::string listing;             ///< For the goals from Ast to Assembly.
  std::vector<ir::PlanNode> plans;
};

struct ClientValues {
  std::span<const Value> values;
  std::span<const Row> later = {};                     ///< Those of the calls that follow this one.
  std::optional<FunctionRef<Status()>> beginNext = {}; ///< Told when the next one's results begin.
};

/// For one thread, which should have a large stack: see runOnLargeStack().
class Connection final : private Session {
public:
  explicit Connection(Database &database, Goal goal = Goal::Run);
  ~Connection() override;

  /// All or nothing. Outside BEGIN it commits, and the change is durable on return.
  Outcome execute(const StoredText &statement, ResultSink &results);
  /// For a client, which gets a call's outputs as one more result set.
  /// Later calls may run in the same batch, each all or nothing. The outcome is then that of the
  /// last that began.
  Outcome execute(const Prepared &statement, const ClientValues &given, ResultSink &results);
  /// `parameters` has ANY for those whose types are to be found out.
  Description describe(const Prepared &statement, std::vector<SqlType> parameters);

  /// Outside BEGIN, makes the next statements one transaction, which ends at the first error.
  void beginImplicitly();
  /// Does nothing unless such a transaction is open.
  Status endImplicit(bool commits);

  /// Between transactions, lets other connections use the compiled code. The caller must no longer
  /// hold any value that a statement gave it or took from it.
  void shareCode();

  enum class State : uint8_t {
    Autocommit,
    Implicit,
    Begun, ///< And nothing has run yet.
    Working,
    Aborted, ///< A conflict has rolled it back. The rest of it must not run as if it were whole.
  };
  State currentState() const { return state; }
  bool isInBlock() const { return state >= State::Begun; }

  Status set(std::string_view option, const Value &value);
  /// RESET returns to the options as they are now.
  void keepOptionsForReset();
  const Context &currentContext() const { return context; }
  /// Under this number it is in the system tables. It takes its notices to the function.
  void serve(uint32_t id, std::function<void(std::string_view)> notify, CopyChannel &channel);
  /// Does nothing if no object has that qualifier.
  Status useIfKnown(std::string_view qualifier);

  /// Stops the running statement. Safe on any thread, and in a signal handler.
  void cancel() { context.requestCancellation(); }

  /// Whether a BEGIN has changes that closing the connection would roll back.
  bool hasUncommittedChanges() const {
    return state != State::Autocommit && transaction.hasChanges();
  }

  // How the next statement is to be read.
  const std::string &qualifier() const { return context.qualifier; }
  bool usesCEscapes() const { return context.options.cEscapes; }
  /// Takes on the user, the qualifier and the options of another.
  void inherit(const Connection &parent);

  // Users.cpp. These check no rights: they are for the program that holds the connection.
  /// The connection, at first dba's, is that user's from now on. 28000 unless it is a user.
  Status logIn(std::string_view user);
  /// In PostgreSQL's text form. Empty if there is no such user, or it has no password.
  Result<std::string> passwordVerifier(std::string_view user);
  /// Commits, and so cannot be part of a transaction.
  Status setPassword(std::string_view user, std::string_view password);
  const std::string &user() const { return context.user.name; }
  /// The text as the user's. Whatever is bound without this has dba's rights.
  StoredText authored(StoredText text) const;

  /// Warnings on the procedures that were defined for Goal::Check, now that all they call may be.
  std::vector<Diagnostic> lint();

  /// Told of a COPY's progress: bytes read, and the size of the file if that is known.
  std::function<void(uint64_t, std::optional<uint64_t>)> onProgress;

private:
  friend class Execution;
  friend class PreparedStatement;
  friend class WorkerPool;

  // Transactions.cpp.
  Status control(const ast::TransactionControl &statement);
  Status set(const ast::Set &statement);
  Status obey(const ast::ConnectionCommand &command);
  Status show(const std::string &name);
  Status reset(std::string_view name);
  void endTransaction();

  /// Without `given`, it is a script's.
  Outcome run(const ast::Statement &statement, Diagnostics &diagnostics, const ClientValues *given);
  Status runAtomically(const ast::Statement &statement, Diagnostics &diagnostics, Outcome &outcome,
                       const ClientValues *given);
  Diagnostic locate(Error error, const StoredText &statement) const;
  void beginStatement(ResultSink &results);
  /// The cache for the catalog as the transaction now sees it. Hold it while its code runs, since
  /// that may change a definition. Between statements, it also replaces plans that no longer suit.
  Result<std::shared_ptr<CodeCache>> currentCode(bool isNested = false);

  // Nested.cpp.
  Result<Value> evaluate(const StoredText &expression, const Table *table,
                         std::span<const Value> row) override;
  Result<ProcedurePtr> findProcedure(std::string_view name, std::string_view qualifier) override;
  Result<Value> call(const Procedure &procedure, std::span<const Value> arguments) override;
  Result<std::shared_ptr<DynamicStatement>> prepare(std::string_view text,
                                                    std::span<const Value> parameters) override;
  bool startWorker(Work work) override;
  Status runTransaction(FunctionRef<Status(Context &)> work) override;

  // Users.cpp.
  /// Fails if the user has been dropped, or the transaction sees grants that no longer hold.
  Status checkUser();
  Result<StoredText> askPolicy(const Table &table, Policy policy, UserId subject) override;

  Database &database;
  const Goal goal;
  Context context;
  Transaction transaction;
  Transaction::Mark statementStart; ///< To which a failure undoes.
  SampledStatistics statistics;
  std::weak_ptr<const Catalog> sampledUnder;
  std::shared_ptr<CodeCache> code;
  State state = State::Autocommit;
  std::map<std::string, std::string> initialOptions;
  CopyChannel *copyChannel = nullptr;
  std::vector<ObjectId> definedProcedures;
  /// Policies run while `code` is busy compiling, so they have a cache of their own.
  std::shared_ptr<CodeCache> policyCode;
  uint64_t policiesAsked = 0;
  uint32_t policyDepth = 0;
  bool hasPolicyFailed = false; ///< Then `code` may have kept a failure that was only passing.
};

} // namespace tutti
