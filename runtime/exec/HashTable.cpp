#include "runtime/exec/HashTable.h"

#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

HashTable::Slot &HashTable::locate(const Value *keys) {
  uint64_t wanted = hash({keys, keyCount});
  for (size_t i = wanted;; ++i) {
    Slot &slot = slots[i & (slots.size() - 1)];
    if (!slot.row) {
      slot.hash = wanted;
      return slot;
    }
    if (slot.hash == wanted && std::equal(keys, keys + keyCount, slot.row, notDistinct))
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
  Slot &slot = locate(keys);
  if (slot.row)
    return {slot.row, false};
  slot.row = append();
  std::copy_n(keys, keyCount, slot.row);
  return {slot.row, true};
}

void HashTable::link() {
  std::vector<Value *> rows = rowPointers();
  reserve(keyCount ? rows.size() : 1);
  for (size_t i = rows.size(); i-- > 0;) {
    Slot &slot = locate(rows[i]);
    rows[i][keyCount] = Value::integer(reinterpret_cast<intptr_t>(slot.row));
    slot.row = rows[i];
  }
}

Value *HashTable::find(const Value *keys) { return locate(keys).row; }

} // namespace tutti
