#pragma once

#include "tools/tutti/Backend.h"
#include "tools/tutti/Printer.h"

#include <future>

namespace tutti::cli {

/// A statement or a `load` that ends in `&`. It runs on a thread and a connection of its own, and
/// what it yields is kept until it can be printed in one piece.
class Background final : private Printer {
public:
  using Work = std::function<void(Backend &, Printer &, const std::atomic<bool> &isCancelled)>;
  Background(std::unique_ptr<Backend> own, Work work);

  bool isDone() const;
  /// Waits for it, and says whether it succeeded. It is cancelled once the flag is set.
  bool print(Printer &printer, const std::atomic<bool> &cancels);

private:
  struct ResultSet {
    std::vector<std::string> columns;
    std::vector<Row> rows = {};
  };

  struct Finished {
    StoredText statement;
    std::vector<ResultSet> results;
    Outcome outcome;
    double milliseconds;
  };

  void beginResult(std::span<const std::string> columns) override;
  Status addRow(std::span<const Value> row) override;
  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override;

  std::unique_ptr<Backend> backend;
  std::atomic<bool> isCancelled = false;
  std::vector<ResultSet> results;
  std::vector<Finished> finished;
  std::future<void> running; ///< Last, so that it is waited for before the rest goes.
};

} // namespace tutti::cli
