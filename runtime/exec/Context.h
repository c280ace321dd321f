#pragma once

#include "runtime/security/UserId.h"
#include "runtime/support/Error.h"
#include "runtime/values/SqlType.h"
#include "runtime/values/Value.h"

#include <atomic>
#include <functional>
#include <map>
#include <span>
#include <string>

namespace tutti {

class Session;
class Transaction;
enum class Isolation : uint8_t;

/// Where a statement's result sets go.
class ResultSink {
public:
  virtual ~ResultSink() = default;
  virtual void beginResult(std::span<const std::string> columns) = 0;
  /// The values are valid only during the call.
  virtual Status addRow(std::span<const Value> row) = 0;
  /// Before a statement runs that gives one result set. ANY is a type that only the rows can tell.
  virtual void expectTypes(std::span<const SqlType>) {}
};

/// What SET changes, besides the isolation.
struct Options {
  bool firesTriggers = true;
  UserId triggersSetBy = dbaId; ///< Only that user's own triggers are off.
  bool cEscapes = true;
  size_t batchSize = 10'000; ///< Of vectored code.
};

/// What SET changes for the whole connection, also from inside a procedure.
struct ClientOptions {
  Isolation isolation = {}; ///< Of each new transaction, like the next.
  bool isReadOnly = false;
  bool wantsNotices = true;
  int64_t statementTimeout = 0, idleTimeout = 0; ///< In milliseconds; zero is none.
  std::string application = {};
};

/// Generated code reads these directly: the first in each loop, the second in each call.
struct StopSignals {
  std::atomic<uint64_t> cancelRequested = 0;
  std::atomic<uintptr_t> stackLimit = 0;
};

/// What running code knows of its connection. Every generated function and kernel receives it.
struct Context : StopSignals {
  Transaction *transaction = nullptr;
  Session *session = nullptr;
  ResultSink *results = nullptr;

  Error error; ///< Of the call that last returned failureHead.
  /// Of the open result set, if there is one.
  const std::vector<std::string> *resultColumns = nullptr;
  std::vector<std::string> namedColumns; ///< Holds those that a procedure gave.
  int64_t rowCount = 0;                  ///< How many rows the last change touched.
  int64_t lastIdentity = 0;
  Value statementStart;  ///< Zoned.
  std::string qualifier; ///< The one that USE chose.
  Options options;
  std::vector<std::pair<Options, Isolation>>
      outerOptions; ///< Of the callers that a SET has hidden.
  uint32_t triggerDepth = 0;
  ClientOptions client;
  uint32_t connectionId = 0; ///< Zero outside a server.
  std::function<void(std::string_view)>
      notify; ///< Without it, a notice goes to the standard error.
  std::map<std::string, Value, std::less<>> variables; ///< Of connection_set().
  Login user;                                          ///< What `user` says.
  Login connectionUser; ///< The same, but for a set_user_id() that ends with its procedure.
  uint64_t logins = 0;  ///< Counts the changes of that.
  Rights rights;

  [[gnu::noinline]] RawValue fail(Error &&reason) {
    error = std::move(reason);
    return {layout::failureHead, 0};
  }
  RawValue yield(Result<Value> result) {
    return result ? result->leak() : fail(std::move(result.error()));
  }
  RawValue yield(Status status) { return status ? RawValue{} : fail(std::move(status.error())); }
  Result<Value> take(RawValue outcome) {
    return outcome.head == layout::failureHead ? Result<Value>(std::move(error))
                                               : Value::adopt(outcome);
  }

  /// The names must outlive the result set.
  void beginResult(const std::vector<std::string> &columns) {
    resultColumns = &columns;
    results->beginResult(columns);
  }
  void endResult() { resultColumns = nullptr; }

  /// Safe on any thread, and in a signal handler.
  void requestCancellation() {
    cancelRequested = 1;
    stackLimit = UINTPTR_MAX;
  }
};

inline Error cancellation() {
  return makeError(sqlstate::cancelled, "the statement was cancelled");
}
inline Error severalRows() {
  return makeError(sqlstate::tooManyRows, "a subquery that gives a value found more than one row");
}

} // namespace tutti
