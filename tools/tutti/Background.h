#pragma once

#include "tools/tutti/Printer.h"

#include <future>

namespace tutti::cli {

/// A statement or a `load` that ends in `&`. It runs on a thread and a connection of its own, and
/// what it yields is kept until it can be printed in one piece.
class Background final : private Printer {
public:
  Background(Database &database, const Connection &parent,
             std::function<void(Connection &, Printer &)> work);

  bool isDone() const;
  /// Waits for it, and says whether it succeeded.
  bool print(Printer &printer, bool cancels);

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

  Connection connection;
  std::vector<ResultSet> results;
  std::vector<Finished> finished;
  std::future<void> running; ///< Last, so that it is waited for before the rest goes.
};

} // namespace tutti::cli
