// Where the program's statements run: in this process, or on a server.
#pragma once

#include "tools/driver/Standing.h"

namespace tutti::cli {

/// One connection. Both kinds give the same values and the same diagnostics.
class Backend {
public:
  virtual ~Backend() = default;

  virtual Outcome execute(const StoredText &statement, ResultSink &results) = 0;
  /// Stops the running statement. Safe on any thread, and in a signal handler.
  virtual void cancel() = 0;

  virtual Standing standing() const = 0;
  virtual Result<std::vector<KnownName>> names() = 0;
  /// Another connection, with the same user, qualifier and options.
  virtual Result<std::unique_ptr<Backend>> fork() = 0;

  /// Then every statement fails, until reconnect().
  virtual bool isLost() const { return false; }
  virtual Status reconnect() { return {}; }
};

} // namespace tutti::cli
