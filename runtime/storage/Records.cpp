#include "runtime/storage/Records.h"

#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Format.h"

#include <xxh_x86dispatch.h>

namespace tutti {

namespace records {

/// LMDB's keys have at most 511 bytes.
constexpr size_t longestIndexKey = 496;
constexpr size_t checksumSize = 4;

static std::string append(std::string key, uint64_t number, size_t size) {
  appendBigEndian(key, number, size);
  return key;
}

std::string objectKey(ObjectId id) { return append({}, id, sizeof id); }
std::string stateKey(ObjectId storage) { return objectKey(storage) + 's'; }
std::string directoryKey(ObjectId storage) { return objectKey(storage) + 'd'; }

std::string deltaKey(ObjectId storage, RowId row) {
  return append(objectKey(storage), row, rowIdSize);
}

std::string segmentKey(ObjectId storage, uint64_t segment) {
  return append(objectKey(storage), segment, 6);
}

std::string segmentKey(ObjectId storage, uint64_t segment, size_t part) {
  return append(segmentKey(storage, segment), part, 2);
}

RowId rowIdOf(std::string_view key) {
  return readBigEndian(key.substr(key.size() - std::min(key.size(), rowIdSize)));
}

template <class ValueAt>
static std::string buildKey(const Table &table, const Index &index, size_t parts,
                            const ValueAt &valueAt) {
  std::string key = objectKey(index.id);
  for (size_t i = 0; i < parts; ++i)
    encodeKey(key, valueAt(i), table.columns[index.columns[i]].type.kind());
  key.resize(std::min(key.size(), longestIndexKey));
  return key;
}

std::string indexKey(const Table &table, const Index &index, std::span<const Value> key) {
  return buildKey(table, index, key.size(), [&](size_t i) -> const Value & { return key[i]; });
}

std::string indexEntry(const Table &table, const Index &index, const Value *row, RowId id) {
  auto valueAt = [&](size_t i) -> const Value & { return row[index.columns[i]]; };
  return append(buildKey(table, index, index.columns.size(), valueAt), id, rowIdSize);
}

bool isCut(std::string_view indexKey) { return indexKey.size() >= longestIndexKey; }

uint64_t checksum(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

std::string seal(std::string bytes) {
  uint64_t sum = checksum(bytes);
  return append(std::move(bytes), sum, checksumSize);
}

Result<std::string_view> unseal(std::string_view bytes, std::string_view what) {
  if (bytes.size() < checksumSize)
    return damaged(what);
  std::string_view content = bytes.substr(0, bytes.size() - checksumSize);
  if (static_cast<uint32_t>(checksum(content)) != readBigEndian(bytes.substr(content.size())))
    return damaged(what);
  return content;
}

std::string encodeRow(std::span<const Value> row) {
  std::string bytes;
  bytes.reserve(row.size() * 8 + checksumSize); // A guess that spares most of the growing.
  for (const Value &value : row)
    encodeValue(bytes, value);
  return seal(std::move(bytes));
}

Status decodeRow(std::string_view bytes, const ColumnList &columns, Value *out) {
  bytes = TRY(unseal(bytes, "a row"));
  uint32_t at = 0;
  for (uint32_t wanted : columns) {
    for (; at < wanted; ++at)
      if (!skipValue(bytes))
        return damaged("a row");
    if (!decodeValue(bytes, *out++))
      return damaged("a row");
    ++at;
  }
  return {};
}

Error damaged(std::string_view what) {
  return makeError(sqlstate::damagedData,
                   "{} is damaged; 'tutti check' lists the damage, and a backup can restore it",
                   what);
}

} // namespace records

Row keyOf(const ColumnList &columns, const Value *row) {
  Row key;
  key.reserve(columns.size());
  for (uint32_t column : columns)
    key.push_back(row[column]);
  return key;
}

std::string describeKey(const Table &table, const ColumnList &columns, std::span<const Value> key) {
  constexpr size_t longestShown = 200;
  std::string values = joinMapped(key, ", ", toLiteral);
  if (countCharacters(values) > longestShown)
    values = values.substr(0, offsetOfCharacter(values, longestShown)) + "...";
  return fmt::format("({}) = ({})", table.columnNames(columns), values);
}

} // namespace tutti
