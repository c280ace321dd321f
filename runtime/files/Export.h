// COPY TO.
#pragma once

#include "runtime/exec/Context.h"
#include "runtime/files/Csv.h"
#include "runtime/storage/File.h"
#include "runtime/support/Charset.h"

#include <future>

namespace tutti {

/// Takes a query's rows, and has other threads format them. The file gets its name only in
/// finish(), so a failure leaves no half of one, and harms no earlier one.
class Exporter final : public ResultSink {
public:
  Exporter(csv::Options options, unsigned threads)
      : options(std::move(options)), threads(threads) {}
  ~Exporter() override;

  Status open(const std::string &target);
  void beginResult(std::span<const std::string> columns) override;
  Status addRow(std::span<const Value> row) override;
  /// Returns the number of rows.
  Result<uint64_t> finish();

private:
  /// The values stay this thread's to free; a worker only reads them.
  struct Job {
    std::vector<Value> values;
    std::future<std::string> text = {};
  };

  void startJob();
  Status finishJobsDownTo(size_t count);

  const csv::Options options;
  unsigned threads;
  std::string path, draft;
  File file;
  std::optional<Recoder> recoder;
  std::string header;
  size_t width = 0;
  uint64_t rows = 0;
  std::vector<Value> waiting;
  std::deque<Job> jobs;
};

} // namespace tutti
