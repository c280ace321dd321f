#include "tools/tutti/Background.h"

#include "runtime/support/Stack.h"

namespace tutti::cli {

Background::Background(std::unique_ptr<Backend> own, Work work) : backend(std::move(own)) {
  running = std::async(std::launch::async, [this, work = std::move(work)] {
    runOnLargeStack([&] { work(*backend, *this, isCancelled); });
  });
}

void Background::beginResult(std::span<const std::string> columns) {
  results.push_back({{columns.begin(), columns.end()}});
}

Status Background::addRow(std::span<const Value> row) {
  results.back().rows.emplace_back(row.begin(), row.end());
  return {};
}

void Background::finishStatement(const StoredText &statement, const Outcome &outcome,
                                 double milliseconds) {
  finished.push_back({statement, std::exchange(results, {}), outcome, milliseconds});
}

bool Background::isDone() const {
  return running.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

bool Background::print(Printer &printer, const std::atomic<bool> &cancels) {
  while (running.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (cancels) {
      isCancelled = true;
      backend->cancel();
    }
  }
  bool hasSucceeded = true;
  for (auto &[statement, sets, outcome, milliseconds] : finished) {
    for (const ResultSet &result : sets) {
      printer.beginResult(result.columns);
      for (const Row &row : result.rows)
        if (Status added = printer.addRow(row); !added && outcome.errors.empty())
          outcome.errors.push_back({std::move(added.error())});
    }
    printer.finishStatement(statement, outcome, milliseconds);
    hasSucceeded &= outcome.errors.empty();
  }
  return hasSucceeded;
}

} // namespace tutti::cli
