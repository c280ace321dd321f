#include "tools/tutti/Background.h"

#include "runtime/support/Stack.h"

namespace tutti::cli {

Background::Background(Database &database, const Connection &parent, StoredText given)
    : statement(std::move(given)), connection(database) {
  connection.inherit(parent);
  running = std::async(std::launch::async, [this] {
    auto start = std::chrono::steady_clock::now();
    runOnLargeStack([&] { outcome = connection.execute(statement, *this); });
    elapsed = std::chrono::steady_clock::now() - start;
  });
}

void Background::beginResult(std::span<const std::string> columns) {
  results.push_back({{columns.begin(), columns.end()}});
}

Status Background::addRow(std::span<const Value> row) {
  results.back().rows.emplace_back(row.begin(), row.end());
  return {};
}

bool Background::isDone() const {
  return running.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

bool Background::print(Printer &printer, bool cancels) {
  while (running.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
    if (cancels)
      connection.cancel();
  for (const ResultSet &result : results) {
    printer.beginResult(result.columns);
    for (const Row &row : result.rows)
      if (Status added = printer.addRow(row); !added && outcome.errors.empty())
        outcome.errors.push_back({std::move(added.error())});
  }
  printer.finishStatement(statement, outcome, elapsed.count());
  return outcome.errors.empty();
}

} // namespace tutti::cli
