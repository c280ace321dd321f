#pragma once

#include "runtime/exec/RowBuffer.h"

namespace tutti {

/// Rows found by their leading columns. Keys match when they are not distinct, so NULL finds NULL.
/// Joins and groups have Tuples instead, which generated code searches itself.
class HashTable final : public RowBuffer {
public:
  HashTable(size_t keyCount, size_t width) : RowBuffer(width), keyCount(keyCount) {}

  struct Found {
    Value *row;
    bool isNew;
  };
  Found findOrInsert(const Value *keys);

  /// The row with these keys, or null.
  Value *find(const Value *keys);

private:
  struct Slot {
    uint64_t hash = 0;
    Value *row = nullptr;
  };

  /// The slot that holds the keys, or the empty one where they belong.
  Slot &locate(const Value *keys, uint64_t wanted);
  void reserve(size_t keys);

  size_t keyCount;
  std::vector<Slot> slots = std::vector<Slot>(8);
};

} // namespace tutti
