#include "runtime/values/Dictionary.h"

#include "runtime/values/Compare.h"
#include "runtime/values/Objects.h"

#include <algorithm>

namespace tutti {

/// Two such keys are equal just if their words are.
static bool isPlainKey(const Value &key) {
  return key.kind() == Kind::Integer ||
         (key.is(types::bytes) && !(key.raw().head & layout::longTextBits));
}

static uint32_t hashKey(const Value &key) {
  if (!isPlainKey(key)) [[unlikely]]
    return static_cast<uint32_t>(hash(key));
  constexpr uint64_t golden = 0x9e3779b97f4a7c15;
  uint64_t mixed = (key.raw().head * golden + key.raw().payload) * golden;
  return static_cast<uint32_t>((mixed ^ mixed >> 32) * golden >> 32);
}

inline uint32_t &KeyedValues::locate(const Value &key, uint32_t hash) {
  RawValue wanted = key.raw();
  for (size_t i = hash;; ++i) {
    uint32_t &slot = slots[i & (slots.size() - 1)];
    if (slot == 0)
      return slot;
    const Entry &entry = ordered[slot - 1];
    if (entry.hash != hash || entry.isRemoved)
      continue;
    RawValue known = entry.key.raw();
    if ((known.head == wanted.head && known.payload == wanted.payload) ||
        (entry.key.kind() == key.kind() && notDistinct(entry.key, key)))
      return slot;
  }
}

Value *KeyedValues::find(const Value &key) {
  uint32_t slot = locate(key, hashKey(key));
  return slot ? &ordered[slot - 1].value : nullptr;
}

void KeyedValues::rebuild() {
  walked -= std::ranges::count(entries().first(walked), true, &Entry::isRemoved);
  std::erase_if(ordered, [](const Entry &entry) { return entry.isRemoved; });
  slots.assign(std::bit_ceil(ordered.size() * 4 + 8), 0);
  for (uint32_t position = 0; const Entry &entry : ordered) {
    size_t i = entry.hash;
    while (slots[i & (slots.size() - 1)])
      ++i;
    slots[i & (slots.size() - 1)] = ++position;
  }
}

Value &KeyedValues::findOrInsert(const Value &key) {
  if (ordered.size() * 2 >= slots.size()) [[unlikely]]
    rebuild();
  uint32_t hash = hashKey(key), &slot = locate(key, hash);
  if (slot == 0) {
    ordered.push_back({key, Value(), hash});
    slot = static_cast<uint32_t>(ordered.size());
    ++liveCount;
  }
  return ordered[slot - 1].value;
}

bool KeyedValues::remove(const Value &key) {
  uint32_t slot = locate(key, hashKey(key));
  if (slot == 0)
    return false;
  ordered[slot - 1] = {.isRemoved = true};
  --liveCount;
  return true;
}

const KeyedValues::Entry *KeyedValues::next() {
  while (walked < ordered.size())
    if (const Entry &entry = ordered[walked++]; !entry.isRemoved)
      return &entry;
  return nullptr;
}

Result<Value> Dictionary::access(FunctionRef<Result<Value>(KeyedValues &)> use) const {
  if (!isShared)
    return use(content->values);
  std::scoped_lock lock(content->mutex);
  return use(content->values);
}

Result<Value> Dictionary::transfer(const Value &value) const {
  return isShared ? copyForThread(value) : value;
}

Result<Value> Dictionary::share() {
  if (!std::exchange(isShared, true)) {
    for (KeyedValues::Entry &entry : content->values.entries()) {
      for (Value *part : {&entry.key, &entry.value}) {
        Result<Value> copy = copyForThread(*part);
        isShared = static_cast<bool>(copy);
        *part = TRY(std::move(copy));
      }
    }
  }
  Value handle = Value::make<Dictionary>();
  handle.objectAs<Dictionary>()->content = content;
  handle.objectAs<Dictionary>()->isShared = true;
  return handle;
}

} // namespace tutti
