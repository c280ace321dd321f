#include "runtime/exec/HashTable.h"

#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

HashTable::Slot &HashTable::locate(const Value *keys, uint64_t wanted) {
  for (size_t i = wanted;; ++i) {
    Slot &slot = slots[i & (slots.size() - 1)];
    if (!slot.row ||
        (slot.hash == wanted && std::equal(keys, keys + keyCount, slot.row, notDistinct)))
      return slot;
  }
}

void HashTable::reserve(size_t keys) {
  if (keys * 2 <= slots.size())
    return;
  std::vector<Slot> old = std::exchange(slots, std::vector<Slot>(std::bit_ceil(keys * 2)));
  for (Slot slot : old) {
    if (!slot.row)
      continue;
    size_t i = slot.hash;
    while (slots[i & (slots.size() - 1)].row)
      ++i;
    slots[i & (slots.size() - 1)] = slot;
  }
}

HashTable::Found HashTable::findOrInsert(const Value *keys) {
  reserve(size() + 1);
  uint64_t code = hash({keys, keyCount});
  Slot &slot = locate(keys, code);
  if (slot.row)
    return {slot.row, false};
  slot = {code, append()};
  std::copy_n(keys, keyCount, slot.row);
  return {slot.row, true};
}

Value *HashTable::find(const Value *keys) { return locate(keys, hash({keys, keyCount})).row; }

} // namespace tutti
