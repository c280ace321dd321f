#include "tools/server/Results.h"

#include "runtime/values/Holding.h"
#include "tools/server/WireValues.h"

#include <algorithm>

namespace tutti::server {

Status Formats::checkCount(size_t count) const {
  if (given.size() > 1 && given.size() != count)
    return makeError(sqlstate::protocolViolation, "there are {} formats for {} values",
                     given.size(), count);
  return {};
}

Status describeRows(Channel &channel, std::span<const Column> columns, const Formats &formats) {
  TRY(formats.checkCount(columns.size()));
  if (columns.size() > INT16_MAX)
    return makeError(sqlstate::limitExceeded, "a result may have at most {} columns", INT16_MAX);
  channel.begin('T').int16(std::ssize(columns));
  for (size_t i = 0; i < columns.size(); ++i) {
    const postgres::Type &type = postgres::typeFor(columns[i].type);
    channel.string(columns[i].name).int32(0).int16(0); // It names no column of a table.
    channel.int32(postgres::oidFor(columns[i].type))
        .int16(type.size)
        .int32(postgres::modifierOf(columns[i].type))
        .int16(formats.isBinary(i));
  }
  return {};
}

Status sendRow(Channel &channel, std::span<const Column> columns, const Formats &formats,
               std::span<const Value> row) {
  channel.begin('D').int16(std::ssize(row));
  for (size_t i = 0; i < row.size(); ++i) {
    if (row[i].isNull()) {
      channel.int32(-1);
      continue;
    }
    Status written = channel.sized([&](std::string &out) {
      return encodeValue(out, row[i], columns[i].type, formats.isBinary(i));
    });
    if (!written) {
      channel.discardMessage();
      written.error().message.insert(0, fmt::format("column '{}': ", columns[i].name));
      return written;
    }
  }
  return channel.flushIfFull();
}

void KeptRows::add(std::span<const Value> row) {
  Value *place = static_cast<RowBuffer &>(buffer.asObject()).append();
  std::ranges::copy(row, place);
  rows.push_back(place);
}

Status KeptRows::replay(ResultSink &sink) const {
  std::vector<std::string> names;
  std::vector<SqlType> types;
  for (const Column &column : columns) {
    names.push_back(column.name);
    types.push_back(column.type);
  }
  sink.expectTypes(types);
  sink.beginResult(names);
  for (const Value *row : rows)
    TRY(sink.addRow({row, columns.size()}));
  return {};
}

Status TypedResults::settle() {
  if (!std::exchange(isPending, false))
    return {};
  for (size_t i = 0; i < columns.size(); ++i) {
    TypeSet kinds;
    for (size_t at = i; at < held.size(); at += columns.size())
      kinds = kinds | held[at].kind();
    if (!columns[i].type.kind())
      columns[i].type = typeHolding(kinds, true);
  }
  if (isOwn)
    ownColumns = columns;
  TRY(begin(columns, isOwn));
  std::vector<Value> rows = std::exchange(held, {});
  for (size_t at = 0; at < rows.size(); at += columns.size())
    TRY(add(std::span(rows).subspan(at, columns.size())));
  return {};
}

void TypedResults::beginResult(std::span<const std::string> names) {
  if (deferred && !(isOwn && held.empty()))
    deferred = settle();
  columns.clear();
  for (const std::string &name : names)
    columns.push_back(
        {name, names.size() == expected.size() ? expected[columns.size()] : SqlType()});
  expected.clear();
  if (isQuery && !ownNames) {
    ownNames = names.data();
    ownColumns = columns;
  }
  if (isOwn = isQuery && names.data() == ownNames; isOwn)
    columns = ownColumns;
  isPending = true;
}

Status TypedResults::addRow(std::span<const Value> row) {
  constexpr size_t mostHeld = 1000;
  if (!deferred)
    return std::exchange(deferred, {});
  if (isPending && held.size() < mostHeld * row.size() &&
      std::ranges::count(columns, SqlType(), &Column::type)) {
    held.insert(held.end(), row.begin(), row.end());
    return {};
  }
  TRY(settle());
  return add(row);
}

Status TypedResults::finish() {
  TRY(std::exchange(deferred, {}));
  return settle();
}

} // namespace tutti::server
