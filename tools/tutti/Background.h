#pragma once

#include "tools/tutti/Printer.h"

#include <future>

namespace tutti::cli {

/// A statement that ends in `&`. It runs on a thread and a connection of its own, and what it
/// yields is kept until it can be printed in one piece.
class Background final : private ResultSink {
public:
  Background(Database &database, const Connection &parent, StoredText statement);

  bool isDone() const;
  /// Waits for it, and says whether it succeeded.
  bool print(Printer &printer, bool cancels);

private:
  struct ResultSet {
    std::vector<std::string> columns;
    std::vector<Row> rows = {};
  };

  void beginResult(std::span<const std::string> columns) override;
  Status addRow(std::span<const Value> row) override;

  const StoredText statement;
  Connection connection;
  std::vector<ResultSet> results;
  Outcome outcome;
  std::chrono::duration<double, std::milli> elapsed{};
  std::future<void> running; ///< Last, so that it is waited for before the rest goes.
};

} // namespace tutti::cli
