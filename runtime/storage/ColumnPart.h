// One column of one segment: a light encoding with constant-time access to any value.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti {

/// Encodes `count` values that lie `stride` apart, choosing the smallest encoding that fits.
std::string encodeColumnPart(const Value *values, size_t count, size_t stride);

/// Reads an encoded part in place. Long text borrows from it.
class ColumnPart {
public:
  /// Whether the bytes are as they were written. Only such bytes may be read.
  static bool isIntact(std::string_view bytes);

  explicit ColumnPart(std::string_view bytes);

  size_t size() const { return header.rows; }
  Value at(size_t index) const;
  /// Writes `count` values, `stride` apart.
  void read(size_t first, size_t count, Value *out, size_t stride) const;

  /// Of the values other than NULL. Both are NULL if there are none, or if they are long.
  std::pair<Value, Value> bounds() const;

private:
  friend class PartEncoder;

  enum class Encoding : uint8_t {
    Packed,     ///< Payloads as distances from a base, under one head.
    Strings,    ///< Offsets, then bytes.
    Dictionary, ///< A code for each row, then Strings.
    Mixed,      ///< Offsets, then self-describing values.
  };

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

  bool isNull(size_t index) const { return header.hasNulls && nulls[index / 8] >> index % 8 & 1; }
  Value entry(size_t index) const;

  Header header;
  const char *boundsStart = nullptr;
  const char *nulls = nullptr;
  const char *numbers = nullptr;
  const char *offsets = nullptr;
  const char *heap = nullptr;
};

} // namespace tutti
