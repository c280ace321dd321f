// One column of one segment: a light encoding with constant-time access to any value.
#pragma once

#include "runtime/storage/PackedNumbers.h"
#include "runtime/storage/Selection.h"

#include <vector>

namespace tutti {

/// Encodes `count` values that lie `stride` apart, choosing the smallest encoding that fits.
std::string encodeColumnPart(const Value *values, size_t count, size_t stride);

/// Reads an encoded part in place. Long text borrows from it.
class ColumnPart {
public:
  enum class Encoding : uint8_t {
    Packed,     ///< Payloads as distances from a base, under one head.
    Strings,    ///< Offsets, then bytes.
    Dictionary, ///< A code for each row, then Strings.
    Mixed,      ///< Offsets, then self-describing values.
  };

  /// Whether the bytes are as they were written. Only such bytes may be read.
  static bool isIntact(std::string_view bytes);

  explicit ColumnPart(std::string_view bytes);

  size_t size() const { return header.rows; }
  Value at(size_t index) const;
  /// Writes the values `stride` apart, over others that own nothing.
  void read(const Selection &rows, Value *out, size_t stride) const;

  /// Of the values other than NULL. Both are NULL if there are none, or if they are long.
  std::pair<Value, Value> bounds() const;

  // The encoded form. A *code* is a distance or a place in the dictionary; that of NULL is any.

  Encoding encoding() const { return header.encoding; }
  /// Whether it is packed, and its codes compare as its values do.
  bool isOrdered() const;
  bool hasNulls() const { return header.hasNulls; }
  bool isNull(size_t index) const { return header.hasNulls && nulls[index / 8] >> index % 8 & 1; }
  uint64_t head() const { return header.head; }
  int64_t base() const { return static_cast<int64_t>(header.base); }
  PackedNumbers codes() const { return numbers; }
  /// Of an ordered part or a dictionary.
  uint64_t lastCode() const { return largestCode; }
  Value decode(uint64_t code) const {
    return header.encoding == Encoding::Packed ? Value::adopt({header.head, header.base + code})
                                               : entry(code);
  }
  /// The texts lie one after another.
  std::string_view textAt(size_t index) const {
    return offsets.with([&](auto offset) {
      return std::string_view(heap + offset(index), heap + offset(index + 1));
    });
  }

private:
  friend class PartEncoder;

  struct Header {
    uint64_t checksum = 0; ///< Of all that follows it.
    uint64_t head = 0;
    uint64_t base = 0;
    uint32_t rows = 0;
    uint32_t entries = 0; ///< How many strings or mixed values.
    uint32_t boundsSize = 0;
    Encoding encoding = Encoding::Packed;
    uint8_t width = 0; ///< Of a distance or code: 0, 1, 2, 4 or 8 bytes.
    uint8_t offsetWidth = 0;
    uint8_t hasNulls = 0;
  };

  Value entry(size_t index) const;
  uint64_t findLargestCode() const;

  Header header;
  const char *boundsStart = nullptr;
  const char *nulls = nullptr;
  PackedNumbers numbers, offsets;
  const char *heap = nullptr;
  uint64_t largestCode = 0;
  mutable std::vector<RawValue> decoded; ///< The entries of a dictionary, once enough are read.
};

} // namespace tutti
