// The keys and small records of the store. docs/storage.md is the specification.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <span>

namespace tutti {

inline constexpr uint64_t formatVersion = 1;

/// Stable for the life of a row, and ascending in the order of insertion.
using RowId = uint64_t;
inline constexpr size_t rowIdSize = 6;
inline constexpr RowId maxRowId = (RowId{1} << 8 * rowIdSize) - 1;

using Row = std::vector<Value>;

/// The counters of a table, rewritten by each commit that changes it.
struct TableState {
  uint64_t version = 0;
  uint64_t rows = 0;
  RowId nextRowId = 1;
  uint64_t deltaEntries = 0;
  uint64_t deltaEntriesAfterFold = 0;
  uint64_t nextSegment = 0;
};

struct SegmentInfo {
  uint64_t number = 0; ///< Unique within the table, and never reused.
  RowId first = 0, last = 0;
  uint64_t rows = 0;
};

namespace records {

inline constexpr std::string_view formatKey = "format";
inline constexpr std::string_view catalogVersionKey = "catalog-version";
inline constexpr std::string_view nextObjectKey = "next-object";

std::string objectKey(ObjectId id);
std::string stateKey(ObjectId storage);
std::string directoryKey(ObjectId storage);
std::string deltaKey(ObjectId storage, RowId row);
std::string segmentKey(ObjectId storage, uint64_t segment);
/// Part 0 holds the row ids; column c is part c + 1.
std::string segmentKey(ObjectId storage, uint64_t segment, size_t part);
/// The row id that ends a delta key or an index entry.
RowId rowIdOf(std::string_view key);

/// The start of the index entries for a row's key, or for a prefix of one.
std::string indexKey(const Table &table, const Index &index, std::span<const Value> key);
std::string indexEntry(const Table &table, const Index &index, const Value *row, RowId id);
/// A longer key is cut, so an entry only says that its row may have the key.
bool isCut(std::string_view indexKey);

/// Appends a checksum, which unseal() verifies and strips.
std::string seal(std::string bytes);
Result<std::string_view> unseal(std::string_view bytes, std::string_view what);
uint64_t checksum(std::string_view bytes);

std::string encodeRow(std::span<const Value> row);
/// Decodes the listed columns, which must ascend, into `out`. Long text borrows from the bytes.
Status decodeRow(std::string_view bytes, const ColumnList &columns, Value *out);

/// Of an array of 64-bit fields.
template <class T>
std::string encodeArray(std::span<const T> items) {
  return seal({reinterpret_cast<const char *>(items.data()), items.size_bytes()});
}

template <class T>
Result<std::vector<T>> decodeArray(std::string_view bytes, std::string_view what) {
  bytes = TRY(unseal(bytes, what));
  std::vector<T> items(bytes.size() / sizeof(T));
  bytes.copy(reinterpret_cast<char *>(items.data()), items.size() * sizeof(T));
  return items;
}

Error damaged(std::string_view what);

} // namespace records

Row keyOf(const ColumnList &columns, const Value *row);
/// "(a, b) = (1, 'x')".
std::string describeKey(const Table &table, const ColumnList &columns, std::span<const Value> key);

} // namespace tutti
