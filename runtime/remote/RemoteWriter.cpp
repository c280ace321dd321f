#include "runtime/remote/RemoteWriter.h"

#include "runtime/exec/Context.h"
#include "runtime/remote/RemoteScan.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <algorithm>
#include <map>

namespace tutti {

using Access = RemoteSession::Access;

static bool isDefault(const Value &value) { return value.objectAs<SourceDefault>(); }

static bool hasSameDefaults(const Row &a, const Row &b) {
  return std::ranges::equal(a, b, {}, isDefault, isDefault);
}

RemoteWriter::RemoteWriter(Context &context, const DataSource &source, const Table &table)
    : context(context), session(context.transaction->remotes()), source(source),
      profile(profileOf(source.dialect)), table(table), tableName(table.remote->sqlName),
      key(table.primaryKey() ? table.primaryKey()->columns : ColumnList()) {
  for (uint32_t position : key)
    keyColumns.push_back(KeyColumn::ofStored(source, table, position));
  const RemoteOptions &options = context.transaction->store.remotes->options;
  constexpr size_t usualArray = 100;
  insertsByArray =
      options.usesArrays.value_or(profile.batching == DialectProfile::Batching::Arrays);
  updatesByArray = updatesByArrayAt(context, source);
  batchSize = options.usesArrays == false                                             ? 1
              : profile.batching == DialectProfile::Batching::None && !insertsByArray ? 1
              : options.batchSize ? options.batchSize
                                  : std::max(profile.batchSize, usualArray);
}

bool RemoteWriter::updatesByArrayAt(Context &context, const DataSource &source) {
  return context.transaction->store.remotes->options.usesArrays.value_or(
      profileOf(source.dialect).hasArrays);
}

void RemoteWriter::keepRowsApart() {
  insertsByArray = updatesByArray;
  batchSize = insertsByArray ? batchSize : 1;
}

std::string RemoteWriter::nameOf(uint32_t column) const {
  return quoteIdentifier(source, table.columns[column].name);
}

std::string RemoteWriter::namesOf(const ColumnList &columns) const {
  return joinMapped(columns, ", ", [&](uint32_t column) { return nameOf(column); });
}

std::string_view RemoteWriter::patternFor(uint32_t column) const {
  const RemoteType *type = profile.findType(table.columns[column].remoteType);
  return type ? type->stored : "$1";
}

std::string RemoteWriter::selectList() const {
  return joinMapped(table.allColumns(), ", ", [&](uint32_t position) {
    const Column &column = table.columns[position];
    std::string name = (profile.takesNamesForText ? tableName + '.' : "") + nameOf(position);
    return asOutput(profile, column.type.kind(), valueOfColumn(profile, column, name));
  });
}

Row RemoteWriter::keyIn(const ColumnList &columns, const Row &row) const {
  Row found;
  for (uint32_t position : key) {
    auto at = std::ranges::find(columns, position);
    if (at == columns.end() || isDefault(row[at - columns.begin()]))
      return {};
    found.push_back(row[at - columns.begin()]);
  }
  return found;
}

std::span<const Row> RemoteWriter::takeArray(std::span<const Row> &rows) const {
  // Each value of a column gets the room of the longest.
  constexpr size_t mostBytes = 8 << 20;
  size_t count = 0;
  for (size_t longest = 0; count < std::min(rows.size(), batchSize); ++count) {
    for (const Value &value : rows[count])
      longest = std::max(longest, value.is(types::bytes) ? value.bytes().size() : 0);
    if (count > 0 && (longest * count > mostBytes || std::ranges::any_of(rows[count], isDefault)))
      break;
  }
  return std::exchange(rows, rows.subspan(count)).first(count);
}

Status RemoteWriter::sendArray(const std::string &sql, std::span<const Row> rows) {
  return session.use(source, Access::ChangeInParts, [&](const odbc::ConnectionPtr &link) -> Status {
    return TRY(odbc::Statement::open(link))->executeForEach(sql, rows);
  });
}

Result<SqlText> RemoteWriter::takeInsertion(std::string_view verb, const ColumnList &targets,
                                            std::span<const Row> &rows, size_t most) const {
  const Row &first = rows[0];
  std::vector<size_t> given;
  for (size_t i = 0; i < targets.size(); ++i)
    if (!isDefault(first[i]))
      given.push_back(i);
  if (given.empty() && profile.emptyInsert.empty())
    return makeError(sqlstate::notSupported,
                     "data source '{}' needs a value for at least one column", source.name);
  if (given.empty()) {
    rows = rows.subspan(1);
    return SqlText(profile, fillIn(profile.emptyInsert, tableName));
  }
  SqlText sql(profile,
              fmt::format("{} {} ({}) VALUES ", verb, tableName,
                          joinMapped(given, ", ", [&](size_t i) { return nameOf(targets[i]); })));
  std::vector<std::string_view> patterns;
  for (uint32_t column : targets)
    patterns.push_back(patternFor(column));
  size_t count = 0;
  for (;
       count < std::min(most, rows.size()) && !sql.isFull() && hasSameDefaults(first, rows[count]);
       ++count) {
    for (size_t i : given) {
      sql += i != given[0] ? "," : count > 0 ? ",(" : "(";
      sql.appendValue(patterns[i], rows[count][i]);
    }
    sql += ")";
  }
  rows = rows.subspan(count);
  return sql;
}

/// Our type must be one that the source assigns to the column by itself.
bool RemoteWriter::canUnnest(const ColumnList &targets) const {
  return profile.batching == DialectProfile::Batching::Unnest &&
         std::ranges::all_of(targets, [&](uint32_t column) {
           const RemoteType *type = profile.findType(table.columns[column].remoteType);
           return type && (type->value == "$1" || type->stored != "$1") &&
                  table.columns[column].comparesRemotely;
         });
}

static void appendElement(std::string &array, const Value &value) {
  if (!value.is(types::text | types::temporal)) {
    array += value.isNull()              ? "NULL"
             : value.is(types::floating) ? fmt::format("{}", value.asDouble())
                                         : exactText(value);
    return;
  }
  array += '"';
  for (TextOf text(value); char c : text.view()) {
    if (c == '"' || c == '\\')
      array += '\\';
    array += c;
  }
  array += '"';
}

SqlText RemoteWriter::takeUnnested(const ColumnList &targets, std::span<const Row> &rows) const {
  std::span<const Row> taken = takeArray(rows);
  SqlText sql(profile, fmt::format("INSERT INTO {} ({}) SELECT ", tableName, namesOf(targets)));
  for (size_t i = 0; i < targets.size(); ++i) {
    std::string array;
    for (const Row &row : taken)
      appendElement(array += array.empty() ? '{' : ',', row[i]);
    auto kind = static_cast<size_t>(table.columns[targets[i]].type.kind().value_or(Kind::String));
    sql += i == 0 ? "" : ", ";
    sql.appendValue(fillIn(patternFor(targets[i]),
                           fmt::format("unnest(CAST($1 AS {}[]))", profile.typeNames[kind - 1])),
                    Value::string(array + '}'));
  }
  return sql;
}

Status RemoteWriter::insertAll(std::string_view verb, const ColumnList &targets,
                               std::span<const Row> rows) {
  while (!rows.empty()) {
    constexpr size_t mostValueRows = 2500; // PostgreSQL's time grows faster than their number.
    bool areMany = std::min(rows.size(), batchSize) > 1 && !targets.empty() &&
                   std::ranges::none_of(rows[0], isDefault);
    if (areMany && !insertsByArray && canUnnest(targets)) {
      TRY(session.run(source, Access::Change, takeUnnested(targets, rows)));
    } else if (areMany && insertsByArray) {
      std::string marks = joinMapped(targets, ", ", [&](uint32_t column) {
        return fillIn(patternFor(column), std::string("?"));
      });
      TRY(sendArray(fmt::format("{} {} ({}) VALUES ({})", verb, tableName, namesOf(targets), marks),
                    takeArray(rows)));
    } else {
      SqlText sql = TRY(takeInsertion(verb, targets, rows,
                                      insertsByArray ? 1 : std::min(batchSize, mostValueRows)));
      TRY(session.run(source, Access::Change, sql));
    }
  }
  return {};
}

Result<Row> RemoteWriter::insertOne(const ColumnList &targets, const Row &row, bool readsAll) {
  std::span<const Row> rows(&row, 1);
  SqlText sql = TRY(takeInsertion("INSERT INTO", targets, rows, 1));
  ColumnList known = targets;
  Row values = row;
  std::optional<uint32_t> assigned;
  for (uint32_t column : table.allColumns()) {
    auto at = std::ranges::find(targets, column);
    if (table.columns[column].identity &&
        (at == targets.end() || isDefault(row[at - targets.begin()])))
      assigned = column;
  }
  const Column number{"identity", {TypeName::BigInt}};
  bool returns = profile.insertReturns && (readsAll || assigned);
  if (returns)
    sql += " RETURNING " + (readsAll ? selectList() : nameOf(assigned.value_or(0)));
  odbc::StatementPtr statement = TRY(session.run(source, Access::Change, sql));
  if (!returns && assigned)
    statement =
        TRY(session.run(source, Access::Read, SqlText(profile, std::string(profile.lastIdentity))));
  if (returns || assigned) {
    bool isWhole = returns && readsAll;
    for (Row &answer :
         TRY(readRows(*statement, isWhole ? std::span(table.columns) : std::span(&number, 1)))) {
      const Value &identity = answer[isWhole ? assigned.value_or(0) : 0];
      context.lastIdentity =
          assigned && identity.is(Kind::Integer) ? identity.asInteger() : context.lastIdentity;
      if (isWhole)
        return std::move(answer);
      known.insert(known.begin(), assigned.value_or(0));
      values.insert(values.begin(), identity);
    }
  }
  if (Row itsKey = keyIn(known, values); readsAll && !itsKey.empty())
    if (Row stored = TRY(fetch({&itsKey, 1}))[0]; !stored.empty())
      return stored;
  // It cannot be found again, so we say what we know.
  Row whole(table.columns.size());
  for (size_t i = 0; i < known.size(); ++i)
    whole[known[i]] = isDefault(values[i]) ? whole[known[i]] : values[i];
  return whole;
}

Result<Row> RemoteWriter::insertAndRead(const ColumnList &targets, const Row &row) {
  return insertOne(targets, row, true);
}

Status RemoteWriter::insert(const ColumnList &targets, std::span<const Row> rows) {
  if (rows.empty() || std::ranges::none_of(table.columns, [](const Column &column) {
        return column.identity.has_value();
      }))
    return insertAll("INSERT INTO", targets, rows);
  // The last goes alone, to learn its identity.
  TRY(insertAll("INSERT INTO", targets, rows.first(rows.size() - 1)));
  TRY(insertOne(targets, rows.back(), false));
  return {};
}

Status RemoteWriter::replace(const ColumnList &targets, std::span<const Row> rows) {
  if (!profile.replacingInsert.empty())
    return insertAll(profile.replacingInsert, targets, rows);
  ColumnList all = targets;
  for (uint32_t column : table.allColumns())
    if (!std::ranges::count(targets, column) && !table.columns[column].identity)
      all.push_back(column);
  std::vector<Row> changes(rows.begin(), rows.end());
  for (Row &change : changes) {
    Row itsKey = keyIn(targets, change);
    change.resize(all.size(), Value::make<SourceDefault>());
    change.insert(change.end(), itsKey.begin(), itsKey.end());
  }
  TRY(update(all, changes));
  return {};
}

/// Where a source keeps a date or a decimal in any form, ours may not be the one that it has.
Status RemoteWriter::checkFound(int64_t found, size_t wanted) const {
  auto isExact = [&](uint32_t column) { return table.columns[column].comparesRemotely; };
  if (!profile.isDynamicallyTyped || std::cmp_greater_equal(found, wanted) ||
      std::ranges::all_of(key, isExact))
    return {};
  return makeError(sqlstate::notSupported,
                   "data source '{}' does not find a row of '{}' by the key that was read from it",
                   source.name, table.name.toString());
}

Result<int64_t> RemoteWriter::updateOne(const ColumnList &targets, const Row &row) {
  SqlText sql(profile, "UPDATE " + tableName);
  for (size_t i = 0; i < targets.size(); ++i) {
    sql += (i == 0 ? " SET " : ", ") + nameOf(targets[i]) + " = ";
    if (isDefault(row[i]))
      sql += "DEFAULT";
    else
      sql.appendValue(patternFor(targets[i]), row[i]);
  }
  Row itsKey(row.begin() + std::ssize(targets), row.end());
  std::span<const Row> keys(&itsKey, 1);
  appendKeyFilter(sql += " WHERE ", keyColumns, keys);
  int64_t found = TRY(session.run(source, Access::Change, sql))->rowCount();
  TRY(checkFound(found, 1));
  return found;
}

Result<int64_t> RemoteWriter::update(const ColumnList &targets, std::span<const Row> rows) {
  std::string sql = fmt::format(
      "UPDATE {} SET {} WHERE {}", tableName,
      joinMapped(targets, ", ",
                 [&](uint32_t column) {
                   return nameOf(column) + " = " + fillIn(patternFor(column), std::string("?"));
                 }),
      joinMapped(keyColumns, " AND ", [](const KeyColumn &column) {
        return column.sql + " = " + fillIn(column.valuePattern, std::string("?"));
      }));
  auto fitsArray = [&](const Row &row) {
    return std::ranges::none_of(row, isDefault) &&
           std::none_of(row.begin() + std::ssize(targets), row.end(), std::mem_fn(&Value::isNull));
  };
  bool usesArrays = updatesByArray && rows.size() > 1 && std::ranges::all_of(rows, fitsArray);
  // Drivers differ on the count of an array, but its rows were locked when they were read.
  int64_t found = usesArrays ? std::ssize(rows) : 0;
  while (usesArrays && !rows.empty())
    TRY(sendArray(sql, takeArray(rows)));
  for (const Row &row : rows)
    found += TRY(updateOne(targets, row));
  return found;
}

Result<int64_t> RemoteWriter::remove(std::span<const Row> keys) {
  size_t wanted = keys.size();
  int64_t found = 0;
  while (!keys.empty()) {
    SqlText sql(profile, fmt::format("DELETE FROM {} WHERE ", tableName));
    appendKeyFilter(sql, keyColumns, keys);
    found += TRY(session.run(source, Access::Change, sql))->rowCount();
  }
  TRY(checkFound(found, wanted));
  return found;
}

Result<std::vector<Row>> RemoteWriter::fetch(std::span<const Row> keys) {
  std::map<Row, Row, RowOrder> byKey;
  for (std::span<const Row> rest = keys; !rest.empty();) {
    SqlText sql(profile, fmt::format("SELECT {} FROM {} WHERE ", selectList(), tableName));
    appendKeyFilter(sql, keyColumns, rest);
    (sql += " ") += profile.forUpdate;
    for (Row &row : TRY(readRows(*TRY(session.run(source, Access::Lock, sql)), table.columns)))
      byKey.emplace(keyIn(table.allColumns(), row), row);
  }
  std::vector<Row> rows;
  for (const Row &wanted : keys)
    rows.push_back(byKey[wanted]);
  return rows;
}

} // namespace tutti
