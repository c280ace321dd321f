// The one place where a statement passes through all the layers.
#pragma once

#include "frontend/diagnostics/Diagnostics.h"
#include "ir/explain/Plan.h"
#include "runtime/exec/Context.h"
#include "runtime/remote/RemotePool.h"
#include "tools/driver/Database.h"
#include "tools/driver/SampledStatistics.h"

namespace tutti {

namespace ast {
struct Set;
struct Statement;
struct TransactionControl;
} // namespace ast

class CodeCache;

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

/// For one thread, which should have a large stack: see runOnLargeStack().
class Connection {
public:
  explicit Connection(Database &database, Goal goal = Goal::Run);
  ~Connection();

  /// All or nothing. Outside BEGIN it commits, and the change is durable on return.
  Outcome execute(const StoredText &statement, ResultSink &results);

  /// Stops the running statement. Safe on any thread, and in a signal handler.
  void cancel() { context.requestCancellation(); }

  /// Whether a BEGIN has changes that closing the connection would roll back.
  bool hasUncommittedChanges() const {
    return state != State::Autocommit && transaction.hasChanges();
  }

  // How the next statement is to be read.
  const std::string &qualifier() const { return context.qualifier; }
  bool usesCEscapes() const { return cEscapes; }

  /// Told of a COPY's progress: bytes read, and the size of the file if that is known.
  std::function<void(uint64_t, std::optional<uint64_t>)> onProgress;

private:
  friend class Execution;

  enum class State : uint8_t {
    Autocommit,
    Begun, ///< And nothing has run yet.
    Working,
    Aborted, ///< A conflict has rolled it back. The rest of it must not run as if it were whole.
  };

  Status control(const ast::TransactionControl &statement);
  Status set(const ast::Set &statement);
  Status runAtomically(const ast::Statement &statement, Diagnostics &diagnostics, Outcome &outcome);
  Diagnostic locate(Error error, const StoredText &statement) const;
  void endTransaction();
  /// The cache for the catalog as the transaction now sees it.
  Result<CodeCache *> currentCode();

  Database &database;
  const Goal goal;
  Context context;
  Transaction transaction;
  RemotePool remotes;
  SampledStatistics statistics;
  std::unique_ptr<CodeCache> code;
  State state = State::Autocommit;
  Isolation defaultIsolation;
  bool cEscapes;
};

} // namespace tutti
