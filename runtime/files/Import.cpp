// This thread cuts the file into chunks of a segment's rows. Workers parse and encode them, and
// this thread stores them in order. Memory holds a few chunks, and the index entries.
#include "runtime/files/Import.h"

#include "runtime/exec/Context.h"
#include "runtime/files/Layout.h"
#include "runtime/files/TextReader.h"
#include "runtime/remote/RemoteModification.h"
#include "runtime/remote/RemoteQuery.h"
#include "runtime/storage/BulkLoader.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/Transaction.h"

#include <algorithm>
#include <future>

namespace tutti {

namespace {

struct Chunk {
  std::string text;
  uint64_t firstLine = 0;
  size_t records = 0; ///< Blank ones too.
  RowId firstId = 0;

  std::optional<csv::Reader> reader; ///< The rows borrow from it and from the text.
  Row rows;
  std::vector<uint32_t> lineOffsets; ///< Of each row.
  BulkLoader::BatchPtr batch;
};

class Importer {
public:
  Importer(Context &context, const ImportPlan &plan, File file)
      : context(context), plan(plan), table(*plan.table), options(plan.options),
        file(std::move(file), options.encoding) {}

  Result<uint64_t> run() {
    constexpr size_t sampleSize = 1 << 18;
    while (!isAtEnd &&
           (buffer.size() < sampleSize ||
            std::cmp_less_equal(std::ranges::count(buffer, '\n'), options.skippedLines)))
      TRY(readMore());
    size_t whole = isAtEnd ? buffer.size() : buffer.find_last_of("\r\n", buffer.size() - 2) + 1;
    layout = TRY(
        csv::findLayout(std::string_view(buffer).substr(0, whole), table, plan.columns, options));
    options.delimiter = layout.delimiter;
    buffer.erase(0, layout.dataStart);
    line = layout.dataLine;
    for (uint32_t column : table.allColumns())
      if (!std::ranges::count(layout.columns, column))
        omitted.push_back(column);

    std::unique_ptr<Chunk> first = TRY(cutChunk());
    if (table.remote)
      return sendToSource(std::move(first));
    if (Triggers(context, table.id).watch(TriggerEvent::Insert))
      return insertWithTriggers(std::move(first));
    return isAtEnd && buffer.empty() && first->records < segmentCapacity ? insert(*first)
                                                                         : load(std::move(first));
  }

private:
  Status readMore() {
    if (context.cancelRequested)
      return cancellation();
    if (buffer.size() > layout::maxTextSize)
      return csv::atLine(line,
                         makeError(sqlstate::limitExceeded,
                                   "a record from here on never ends; is a quote left open?"));
    isAtEnd = !TRY(file.read(buffer, std::max<size_t>(buffer.size() / 4, 1 << 19)));
    if (plan.onProgress)
      plan.onProgress(file.bytesRead(), file.size());
    return {};
  }

  Result<std::unique_ptr<Chunk>> cutChunk() {
    constexpr size_t largestChunk = 64 << 20;
    auto chunk = std::make_unique<Chunk>();
    chunk->firstLine = line;
    size_t end = 0;
    auto hasRoom = [&] { return chunk->records < segmentCapacity && end < largestChunk; };
    while (true) {
      csv::Reader reader(buffer, layout.delimiter, options.quote, line);
      reader.position = end;
      for (; hasRoom() && reader.skip() && (isAtEnd || !reader.isCutOff()); ++chunk->records) {
        end = reader.position;
        line = reader.followingLine();
      }
      if (isAtEnd || !hasRoom())
        break;
      TRY(readMore());
    }
    chunk->text = std::exchange(buffer, buffer.substr(end));
    chunk->text.resize(end);
    return chunk;
  }

  /// Safe on any thread.
  Status parse(Chunk &chunk) const {
    size_t width = table.columns.size();
    csv::Reader &reader =
        chunk.reader.emplace(chunk.text, layout.delimiter, options.quote, chunk.firstLine);
    chunk.rows.resize(chunk.records * width);
    for (Result<bool> more = reader.next(); !more || *more; more = reader.next()) {
      Status read = more ? readRow(reader.fields, layout, table, options,
                                   &chunk.rows[chunk.lineOffsets.size() * width])
                         : std::move(more.error());
      if (!read && !options.header && !layout.hasHeader && reader.line == layout.dataLine)
        read.error().message += "; if this line is a header, say HEADER true";
      if (!read)
        return csv::atLine(reader.line, std::move(read.error()));
      chunk.lineOffsets.push_back(static_cast<uint32_t>(reader.line - chunk.firstLine));
    }
    chunk.rows.resize(chunk.lineOffsets.size() * width);
    return {};
  }

  Status forEachRow(Chunk &chunk, FunctionRef<Status(std::span<Value>)> visit) const {
    size_t width = table.columns.size();
    for (size_t i = 0; i < chunk.lineOffsets.size(); ++i)
      if (Status visited = visit(std::span(chunk.rows).subspan(i * width, width)); !visited)
        return csv::atLine(chunk.firstLine + chunk.lineOffsets[i], std::move(visited.error()));
    return {};
  }

  /// Whether rows need what only the connection's thread can give them.
  bool needsCompleting() const {
    return !omitted.empty() || !table.checks.empty() ||
           std::ranges::any_of(table.columns, [](const Column &column) {
             return column.identity || column.userType;
           });
  }

  Status complete(std::span<Value> row) {
    for (uint32_t column : layout.columns)
      if (column != csv::Layout::unwanted)
        TRY(noteGivenValue(context, table.columns[column], row[column]));
    for (uint32_t column : omitted)
      row[column] = TRY(conformValue(table, column, TRY(implicitValue(context, table, column))));
    return checkRow(context, table, row);
  }

  /// A few rows go to the delta, and leave the table open to other writers.
  Result<uint64_t> insert(Chunk &chunk) {
    TRY(parse(chunk));
    TRY(context.transaction->lockTable(table, LockMode::Shared));
    TableWriter writer(context, plan.table);
    TRY(forEachRow(chunk, [&](std::span<Value> row) -> Status {
      TRY(complete(row));
      return writer.insert({row.begin(), row.end()});
    }));
    // What finish() would check, but with the line.
    for (const ForeignKey &key : table.foreignKeys)
      TRY(forEachRow(chunk, [&](std::span<Value> row) {
        return checkReference(*context.transaction, table, key, row.data());
      }));
    return chunk.lineOffsets.size();
  }

  Result<uint64_t> insertWithTriggers(std::unique_ptr<Chunk> chunk) {
    TRY(context.transaction->lockTable(table, LockMode::Shared));
    TableWriter writer(context, plan.table);
    ColumnList given = layout.columns;
    std::erase(given, csv::Layout::unwanted);
    uint64_t count = 0;
    while (chunk->records > 0) {
      TRY(parse(*chunk));
      TRY(forEachRow(*chunk, [&](std::span<Value> row) -> Status {
        TRY(writer.add(given, keyOf(given, row.data()).data()));
        return {};
      }));
      count += chunk->lineOffsets.size();
      chunk = TRY(cutChunk());
    }
    TRY(writer.finish());
    return count;
  }

  Result<uint64_t> sendToSource(std::unique_ptr<Chunk> chunk) {
    ChangePlan insertion{
        ChangeKind::Insert, plan.table, layout.columns, false,
        TRY(context.transaction->catalog())->get<DataSource>(table.remote->source)};
    std::erase(insertion.targets, csv::Layout::unwanted);
    uint64_t count = 0;
    for (; chunk->records > 0; chunk = TRY(cutChunk())) {
      TRY(parse(*chunk));
      RemoteModification change(insertion);
      TRY(change.begin(context));
      TRY(forEachRow(*chunk, [&](std::span<Value> row) -> Status {
        for (Value *out = change.append(); uint32_t column : insertion.targets)
          *out++ = TRY(conformForSource(table, column, row[column]));
        return {};
      }));
      TRY(change.apply(context));
      count += chunk->lineOffsets.size();
    }
    return count;
  }

  Result<uint64_t> load(std::unique_ptr<Chunk> next) {
    BulkLoader loader = TRY(BulkLoader::begin(*context.transaction, plan.table));
    auto encode = [&](Chunk &chunk) {
      if (!chunk.rows.empty())
        chunk.batch = loader.encode(chunk.firstId, chunk.rows);
      chunk.rows = Row();
    };
    struct Job {
      std::unique_ptr<Chunk> chunk;
      std::future<Status> done; ///< Destroyed first, which waits for the worker.
    };
    std::deque<Job> jobs;
    std::map<RowId, std::pair<uint64_t, std::vector<uint32_t>>> linesByFirstId;

    while (next->records > 0 || !jobs.empty()) {
      if (next->records > 0 && jobs.size() <= plan.threads) {
        next->firstId = TRY(loader.reserve(next->records));
        auto work = [&, &chunk = *next]() -> Status {
          TRY(parse(chunk));
          if (!needsCompleting())
            encode(chunk);
          return {};
        };
        jobs.push_back(
            {std::move(next),
             std::async(plan.threads > 1 ? std::launch::async : std::launch::deferred, work)});
        next = TRY(cutChunk());
        continue;
      }
      TRY(jobs.front().done.get());
      Chunk &chunk = *jobs.front().chunk;
      if (needsCompleting()) {
        TRY(forEachRow(chunk, [&](std::span<Value> row) { return complete(row); }));
        encode(chunk);
      }
      if (chunk.batch)
        TRY(loader.store(std::move(chunk.batch)));
      linesByFirstId[chunk.firstId] = {chunk.firstLine, std::move(chunk.lineOffsets)};
      jobs.pop_front();
    }

    Status finished = loader.finish();
    if (!finished && loader.culprit) {
      const auto &[firstId, lines] = *std::prev(linesByFirstId.upper_bound(*loader.culprit));
      return csv::atLine(lines.first + lines.second[*loader.culprit - firstId],
                         std::move(finished.error()));
    }
    TRY(std::move(finished));
    return loader.rowCount();
  }

  Context &context;
  const ImportPlan &plan;
  const Table &table;
  csv::Options options;
  csv::Layout layout;
  ColumnList omitted;

  TextReader file;
  std::string buffer;
  uint64_t line = 1; ///< Of the buffer's start.
  bool isAtEnd = false;
};

} // namespace

Result<uint64_t> importFile(Context &context, const ImportPlan &plan, File file) {
  Result<uint64_t> rows = Importer(context, plan, std::move(file)).run();
  if (!rows)
    rows.error().message.insert(0, plan.path +
                                       (rows.error().message.starts_with("line ") ? ", " : ": "));
  return rows;
}

} // namespace tutti
