#include "runtime/files/Export.h"

#include <filesystem>
#include <unistd.h>

namespace tutti {

namespace fs = std::filesystem;

Exporter::~Exporter() {
  if (!draft.empty())
    unlink(draft.c_str());
}

Status Exporter::open(const std::string &target) {
  if (!options.quote || options.skippedLines || !options.thousandsMark.empty() ||
      options.dateOrder != csv::DateOrder::Unknown)
    return makeError(sqlstate::notSupported,
                     "SKIP, THOUSANDS, DATEORDER and an empty QUOTE are only for COPY FROM");
  if (!options.encoding.empty())
    recoder = TRY(Recoder::open("UTF-8", options.encoding));
  path = target;
  std::error_code ignored;
  fs::file_status existing = fs::symlink_status(path, ignored);
  if (!fs::exists(existing) ||
      fs::is_regular_file(existing)) // A device or link is written through.
    draft = fmt::format("{}.{}-{}.part", path, getpid(), gettid());
  Result<File> opened = File::overwrite(draft.empty() ? path : draft);
  if (!opened)
    return systemError(fmt::format("cannot write '{}'", path), errno);
  file = opened.take();
  if (fs::is_regular_file(existing))
    fs::permissions(draft, existing.permissions(), ignored);
  return {};
}

void Exporter::beginResult(std::span<const std::string> columns) {
  if (width > 0) // A function that the query calls has started a result of its own.
    return;
  width = columns.size();
  if (options.header.value_or(true))
    csv::writeHeader(header, columns, options);
}

Status Exporter::addRow(std::span<const Value> row) {
  constexpr size_t valuesInJob = 1 << 16;
  if (row.size() != width)
    return makeError(sqlstate::notSupported, "COPY cannot write the result sets of procedures");
  ++rows;
  waiting.insert(waiting.end(), row.begin(), row.end());
  if (waiting.size() >= valuesInJob)
    startJob();
  return finishJobsDownTo(threads);
}

void Exporter::startJob() {
  Job &job = jobs.emplace_back(Job{std::exchange(waiting, {})});
  job.text =
      std::async(threads > 1 ? std::launch::async : std::launch::deferred,
                 [this, rest = std::span(job.values), text = std::exchange(header, {})]() mutable {
                   for (; !rest.empty(); rest = rest.subspan(width))
                     csv::writeRecord(text, rest.first(width), options);
                   return text;
                 });
}

Status Exporter::finishJobsDownTo(size_t count) {
  for (; jobs.size() > count; jobs.pop_front()) {
    std::string text = jobs.front().text.get(), recoded;
    if (std::string_view rest = text; recoder)
      TRY(recoder->convert(rest, recoded));
    TRY(file.write(recoder ? recoded : text));
  }
  return {};
}

Result<uint64_t> Exporter::finish() {
  startJob();
  TRY(finishJobsDownTo(0));
  if (!draft.empty() && rename(draft.c_str(), path.c_str()) != 0)
    return systemError(fmt::format("cannot write '{}'", path), errno);
  draft.clear();
  return rows;
}

} // namespace tutti
