// What the runtime needs the compiler for. The driver implements it, once for each connection.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

#include <functional>

namespace tutti {

struct Context;

/// A statement whose text was made at run time.
class DynamicStatement {
public:
  virtual ~DynamicStatement() = default;
  /// In the current transaction. Rows go where the context sends them.
  virtual Status run(std::span<const Value> parameters) = 0;

  enum class Effect : uint8_t { Query, Change, Other } effect = Effect::Other;
  std::vector<Column> columns; ///< Of a query.
  size_t parameterCount = 0;
};

class Session {
public:
  virtual ~Session() = default;

  /// The value of a DEFAULT or a CHECK of the catalog. With a table, it sees that table's row.
  virtual Result<Value> evaluate(const StoredText &expression, const Table *table = nullptr,
                                 std::span<const Value> row = {}) = 0;
  /// By the name that a script of the context's author would write. Null if there is none.
  virtual Result<ProcedurePtr> findProcedure(std::string_view name, std::string_view qualifier) = 0;
  /// With an argument for each parameter, which is a reference unless that is IN.
  virtual Result<Value> call(const Procedure &procedure, std::span<const Value> arguments) = 0;
  /// Compiles the text for parameters of the kinds that these have.
  virtual Result<std::shared_ptr<DynamicStatement>> prepare(std::string_view text,
                                                            std::span<const Value> parameters) = 0;
  /// Calls the policy's function as that user. The condition is empty if all rows pass.
  virtual Result<StoredText> askPolicy(const Table &table, Policy policy, UserId subject) = 0;

  /// Hands the work to a free thread of the pool, which has a session of its own. False if there
  /// is none. What the work returns runs once that thread counts as free again.
  using Work = std::function<std::function<void()>(Session &)>;
  virtual bool startWorker(Work work) = 0;
  /// For a worker: commits if the work succeeds, and otherwise rolls back.
  virtual Status runTransaction(FunctionRef<Status(Context &)> work) = 0;
};

} // namespace tutti
