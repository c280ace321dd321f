#include "runtime/remote/RemoteStatistics.h"

#include "runtime/remote/Describe.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/storage/Statistics.h"
#include "runtime/support/Text.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

static double numberIn(const std::string &text) { return std::strtod(text.c_str(), nullptr); }

bool readStatistics(const odbc::ConnectionPtr &link, Table &table) {
  RemoteTable &remote = *table.remote;
  const StatisticsQueries &queries = link->profile.statistics;
  Result<TextRows> rows = askAbout(link, queries.rows, remote);
  if (!rows || rows->empty() || numberIn(rows->front()[0]) <= 0)
    return false;
  remote.rows = numberIn(rows->front()[0]);
  Result<TextRows> columns = askAbout(link, queries.columns, remote);
  if (!columns || columns->empty())
    return false;
  remote.figures.assign(table.columns.size(), {});
  for (const std::vector<std::string> &row : *columns) {
    double distinct = numberIn(row[1]);
    if (std::optional<uint32_t> position = table.findColumn(row[0]))
      remote.figures[*position] = {distinct < 0 ? -distinct * remote.rows : distinct,
                                   numberIn(row[2]), numberIn(row[3])};
  }
  return true;
}

static Result<Row> countIn(const odbc::ConnectionPtr &link, const RemoteTable &table,
                           const std::string &counts) {
  SqlText sql(link->profile, fmt::format("SELECT {} FROM {}", counts, table.sqlName));
  odbc::StatementPtr statement = TRY(odbc::Statement::run(link, sql));
  std::vector<Column> numbers(TRY(statement->describe()).size(), {"count", {TypeName::BigInt}});
  std::vector<Row> rows = TRY(readRows(*statement, numbers));
  return rows.empty() ? Row(numbers.size(), Value::integer(0)) : std::move(rows[0]);
}

/// A list for each column. As text, which serves as well, and cannot fail to convert.
static Result<std::vector<Row>> readFirstRows(const odbc::ConnectionPtr &link,
                                              const DataSource &source, const Table &table) {
  constexpr size_t most = 1000;
  const DialectProfile &profile = link->profile;
  const std::string bounds[] = {std::to_string(most), "0"};
  std::string names = joinMapped(table.columns, ", ", [&](const Column &column) {
    return quoteIdentifier(source, column.name);
  });
  SqlText sql(profile, fmt::format("SELECT {} {} FROM {} {}", fillIn(profile.top, bounds), names,
                                   table.remote->sqlName, fillIn(profile.limit, bounds)));
  odbc::StatementPtr statement = TRY(odbc::Statement::run(link, sql));
  std::vector<Row> samples(table.columns.size());
  for (size_t row = 0; row < most && TRY(statement->fetch()); ++row) {
    for (unsigned short column = 0; Row & sample : samples) {
      auto text = TRY(statement->readBytes(++column));
      sample.push_back(text ? Value::string(*text) : Value());
    }
  }
  return samples;
}

Status gatherStatistics(const odbc::ConnectionPtr &link, const DataSource &source, Table &table,
                        bool readsAll) {
  RemoteTable &remote = *table.remote;
  remote.rows = std::max(toDouble(TRY(countIn(link, remote, "COUNT(*)"))[0]), 1.0);
  remote.figures.clear();
  for (Row &sample : TRY(readFirstRows(link, source, table))) {
    const Column &column = table.columns[remote.figures.size()];
    ColumnStatistics estimate = summarise(std::move(sample), remote.rows);
    ColumnFigures &figures = remote.figures.emplace_back(
        ColumnFigures{estimate.distinct, estimate.nullFraction, estimate.averageLength});
    if (!readsAll)
      continue;
    // Some types cannot be compared, and keep their estimate.
    if (Result<Row> counts =
            countIn(link, remote,
                    fillIn("COUNT(DISTINCT $1), COUNT($1)", quoteIdentifier(source, column.name))))
      figures = {toDouble((*counts)[0]), 1 - toDouble((*counts)[1]) / remote.rows,
                 figures.averageLength};
    else if (link->isLost || *link->cancelRequested)
      return std::move(counts.error());
  }
  return {};
}

} // namespace tutti
