#pragma once

#include "tools/tutti/Backend.h"
#include "tools/tutti/Terminal.h"

namespace tutti::cli {

class LocalBackend final : public Backend {
public:
  /// It shows the progress of a COPY, which its forks do not.
  LocalBackend(Database &database, Goal goal) : database(database), connection(database, goal) {
    connection.onProgress = [this](uint64_t bytes, std::optional<uint64_t> total) {
      progress.update(bytes, total);
    };
  }

  Outcome execute(const StoredText &statement, ResultSink &results) override {
    Outcome outcome = connection.execute(statement, results);
    progress.clear();
    return outcome;
  }
  void cancel() override { connection.cancel(); }

  Standing standing() const override { return standingOf(connection); }
  Result<std::vector<KnownName>> names() override { return namesKnownTo(connection); }

  Result<std::unique_ptr<Backend>> fork() override {
    auto child = std::make_unique<LocalBackend>(database, Goal::Run);
    child->connection.inherit(connection);
    child->connection.onProgress = nullptr;
    return child;
  }

  std::vector<Diagnostic> lint() { return connection.lint(); }

private:
  Database &database;
  Connection connection;
  ProgressBar progress;
};

} // namespace tutti::cli
