#include "runtime/remote/RemoteScan.h"

#include "runtime/exec/Context.h"
#include "runtime/remote/Attach.h"
#include "runtime/remote/DeferredChanges.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Text.h"
#include "runtime/values/Compare.h"

#include <absl/container/flat_hash_set.h>
#include <sql.h>

#include <algorithm>

namespace tutti {

using Access = RemoteSession::Access;

/// A result that is longer than the first page is read again, so that one is short.
constexpr size_t firstPage = 4096, laterPages = 32'768;

RemoteScan::RemoteScan(Context &context, const RemoteQuery &query, int64_t *roundTrips)
    : context(context), query(query), roundTrips(roundTrips), columns(query.columns) {}

RemoteScan::~RemoteScan() {
  statement = nullptr;
  if (snapshot)
    static_cast<void>(snapshot->endTransaction(false));
}

/// Nothing if no row can have it.
static Result<std::optional<Value>> asKey(const KeyColumn &column, const Value &value) {
  if (value.isNull())
    return column.nullsMatch ? std::optional(value) : std::nullopt;
  Value key =
      column.isUuid && !isUuid(value) ? Value() : TRY(soughtAmong(column.kind, column.bits, value));
  return key.isNull() ? std::nullopt : std::optional(key);
}

Result<bool> RemoteScan::collectKeys(RowBuffer &wanted) {
  auto hashOf = [](const Row &key) { return hash(key); };
  auto isSame = [](const Row &a, const Row &b) { return std::ranges::equal(a, b, notDistinct); };
  absl::flat_hash_set<Row, decltype(hashOf), decltype(isSame)> distinct;
  for (const Value *given : wanted.rowPointers()) {
    Row key;
    for (size_t i = 0; i < query.keys.size() && key.size() == i; ++i) {
      // Sources differ on such text, and on a double that stands for several exact numbers.
      if ((given[i].is(types::text) && !isSendable(given[i].bytes())) ||
          (given[i].is(types::floating) && query.keys[i].kind != Kind::Double))
        return false;
      if (std::optional<Value> part = TRY(asKey(query.keys[i], given[i])))
        key.push_back(*part);
    }
    if (key.size() == query.keys.size())
      distinct.insert(std::move(key));
    if (distinct.size() > query.mostKeys)
      return false;
  }
  keys.assign(distinct.begin(), distinct.end());
  std::ranges::sort(keys, RowOrder());
  keysLeft = keys;
  return true;
}

Status RemoteScan::open(std::span<const Value> given, RowBuffer *wanted) {
  parameters = TRY(query.prepareParameters(given));
  if (DeferredChanges *deferring = context.transaction->remotes().deferring)
    TRY(deferring->sendBefore(query.tables));
  if (wanted && TRY(collectKeys(*wanted))) {
    hasMore = !keys.empty();
  } else if (!query.pageKey.empty()) {
    pageSize = firstPage;
    for (const KeyColumn &part : query.pageKey)
      columns.push_back({part.sql, SqlType::of(part.kind)});
  }
  if (query.locksRows && profileOf(query.source->dialect).forUpdate.empty())
    TRY(lockRemoteTable(context, *query.source, query.tables[0]->remote->sqlName, true));
  return {};
}

SqlText RemoteScan::nextKeys() {
  SqlText sql(profileOf(query.source->dialect));
  RemoteQuery::fill(sql, query.sql, parameters, [&] {
    if (keys.empty())
      sql += "1 = 1";
    else
      appendKeyFilter(sql, query.keys, keysLeft, [&](const std::string &column) {
        RemoteQuery::fill(sql, column, parameters, [] {});
      });
  });
  hasMore = !keysLeft.empty();
  return sql;
}

SqlText RemoteScan::nextPage() {
  SqlText sql(profileOf(query.source->dialect));
  RemoteQuery::fill(sql, query.pagedSql, parameters, [&] {
    sql += lastKey.empty() ? "(1 = 1" : "(";
    for (size_t greater = 0; greater < lastKey.size(); ++greater) {
      for (size_t i = 0; i <= greater; ++i) {
        sql += i > 0 ? " AND " : greater > 0 ? " OR " : "";
        sql += query.pageKey[i].sql + (i == greater ? " > " : " = ");
        sql.appendValue(lastKey[i]);
      }
    }
    sql += ")";
  });
  sql += ' ' + fillIn(sql.profile->limit, std::to_string(pageSize), std::string("0"));
  rowsInPage = 0;
  return sql;
}

Status RemoteScan::startNext() {
  SqlText sql = pageSize ? nextPage() : nextKeys();
  statement =
      TRY(snapshot ? odbc::Statement::run(snapshot, sql)
                   : context.transaction->remotes().run(
                         *query.source, query.locksRows ? Access::Lock : Access::Read, sql));
  return {};
}

/// Pages in autocommit would each see another moment. Most results have just one, and need no
/// transaction, so a longer one starts again in a transaction of its own.
Status RemoteScan::readFirstPage() {
  while (size_t count = TRY(readMorsel())) {
    if ((rowsReady += count) < firstPage)
      continue;
    values.clear();
    lastKey.clear();
    statement = nullptr;
    rowsReady = 0;
    pageSize = laterPages;
    snapshot = TRY(context.transaction->store.remotes->acquire(*query.source)).link;
    snapshot->cancelRequested = &context.cancelRequested;
    return snapshot->beginTransaction(SQL_TXN_REPEATABLE_READ);
  }
  return {};
}

Result<size_t> RemoteScan::readMorsel() {
  size_t count = 0;
  while (count == 0 && (statement || hasMore)) {
    if (!statement)
      TRY(startNext());
    bool isAtEnd = false;
    Status read = statement->watched([&]() -> Status {
      for (; count < morselSize && !(isAtEnd = !TRY(statement->fetch())); ++count) {
        TRY(readRow(*statement, columns, values));
        if (!pageSize)
          continue;
        auto key = values.end() - std::ssize(query.pageKey);
        if (++rowsInPage == pageSize)
          lastKey.assign(key, values.end());
        values.erase(key, values.end());
      }
      return {};
    });
    if (!read)
      context.transaction->remotes().noteFailure(statement->connection, read.error());
    TRY(std::move(read));
    if (isAtEnd) {
      statement = nullptr;
      hasMore = pageSize ? rowsInPage == pageSize : hasMore;
    }
  }
  return count;
}

Result<size_t> RemoteScan::counting(FunctionRef<Result<size_t>()> work) {
  if (!roundTrips)
    return work();
  auto trips = [&] {
    return context.transaction->remotes().roundTrips() + (snapshot ? snapshot->roundTrips : 0);
  };
  int64_t before = trips();
  Result<size_t> count = work();
  *roundTrips += trips() - before;
  return count;
}

Result<size_t> RemoteScan::next() {
  values.clear();
  Result<size_t> count = counting([&]() -> Result<size_t> {
    if (pageSize == firstPage && hasMore && !query.locksRows &&
        !context.transaction->remotes().hasBranch(*query.source) && rowsInPage == 0)
      TRY(readFirstPage());
    return rowsReady ? std::exchange(rowsReady, 0) : readMorsel();
  });
  if (!count) {
    statement = nullptr;
    noteChangedSchema(*context.transaction, *query.source, query.tables, count.error());
  }
  morsel = values.data();
  return count;
}

Result<int64_t> sendRemoteChange(Context &context, const RemoteQuery &query,
                                 std::span<const Row> parameters) {
  RemoteSession &session = context.transaction->remotes();
  if (parameters.size() == 1) {
    SqlText sql(profileOf(query.source->dialect));
    RemoteQuery::fill(sql, query.sql, parameters[0], [] {});
    return TRY(session.run(*query.source, Access::Change, sql))->rowCount();
  }
  std::vector<size_t> order;
  std::string sql = query.show(order);
  while (!parameters.empty()) {
    // Each value of a column gets the room of the longest.
    constexpr size_t mostBytes = 8 << 20, mostRows = 10'000;
    std::vector<Row> rows;
    for (size_t longest = 0; rows.size() < std::min(parameters.size(), mostRows) &&
                             longest * rows.size() < mostBytes;) {
      const Row &given = parameters[rows.size()];
      for (Row &row = rows.emplace_back(); size_t index : order) {
        row.push_back(given[index]);
        longest = std::max(longest, row.back().is(types::bytes) ? row.back().bytes().size() : 0);
      }
    }
    TRY(session.use(*query.source, Access::ChangeInParts,
                    [&](const odbc::ConnectionPtr &link) -> Status {
                      return TRY(odbc::Statement::open(link))->executeForEach(sql, rows);
                    }));
    parameters = parameters.subspan(rows.size());
  }
  return 0;
}

Status runRemoteChange(Context &context, const RemoteQuery &query, std::span<const Value> given,
                       int64_t *roundTrips) {
  RemoteSession &session = context.transaction->remotes();
  Row parameters = TRY(query.prepareParameters(given));
  if (DeferredChanges *deferring = session.deferring) {
    if (TRY(deferring->addStatement(query, parameters)))
      return {};
    TRY(deferring->sendBefore());
  }
  RemoteSession::Changing changing(session, query.tables[0], false);
  int64_t before = session.roundTrips();
  Result<int64_t> count = sendRemoteChange(context, query, {&parameters, 1});
  if (!count) {
    noteChangedSchema(*context.transaction, *query.source, query.tables, count.error());
    return context.transaction->unlessDoomed(std::move(count.error()));
  }
  if (roundTrips)
    *roundTrips += session.roundTrips() - before;
  context.rowCount = *count;
  return {};
}

Status lockRemoteTable(Context &context, const DataSource &source, std::string_view sqlName,
                       bool isExclusive) {
  const DialectProfile &profile = profileOf(source.dialect);
  std::string_view pattern =
      isExclusive || profile.lockShared.empty() ? profile.lockExclusive : profile.lockShared;
  if (pattern.empty())
    return makeError(sqlstate::notSupported, "data source '{}' cannot be asked to lock a table",
                     source.name);
  SqlText sql(profile, fillIn(pattern, std::string(sqlName)));
  TRY(context.transaction->remotes().run(source, Access::Lock, sql));
  return {};
}

} // namespace tutti
