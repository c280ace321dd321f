#include "runtime/values/Dictionary.h"

#include "runtime/values/Compare.h"
#include "runtime/values/Objects.h"

#include <algorithm>

namespace tutti {

uint32_t &KeyedValues::locateByContent(const Value &key) {
  auto wanted = static_cast<uint32_t>(hash(key));
  uint32_t *link = &bucketOf(wanted);
  for (; *link; link = &ordered[*link - 1].next)
    if (const Entry &entry = ordered[*link - 1];
        entry.hash == wanted && entry.key.kind() == key.kind() && notDistinct(entry.key, key))
      break;
  return *link;
}

void KeyedValues::rebuild() {
  walked -= std::ranges::count_if(entries().first(walked), &Entry::isRemoved);
  std::erase_if(ordered, [](const Entry &entry) { return entry.isRemoved(); });
  // Sparse buckets make for chains of one, whose branches are predictable.
  buckets.assign(std::bit_ceil(ordered.size() * 8 + 16), 0);
  published = {buckets.data(), buckets.size() - 1, ordered.data(), size()};
  for (uint32_t link = 0; Entry & entry : ordered)
    entry.next = std::exchange(bucketOf(entry.hash), ++link);
}

Value &KeyedValues::insert(const Value &key) {
  if (ordered.size() * 4 >= buckets.size())
    rebuild();
  uint32_t hashed = isPlain(key) ? hashPlain(key.raw()) : static_cast<uint32_t>(hash(key));
  uint32_t next = std::exchange(bucketOf(hashed), ordered.size() + 1);
  ordered.push_back({key, Value(), hashed, next});
  published.entries = ordered.data();
  ++published.size;
  return ordered.back().value;
}

bool KeyedValues::remove(const Value &key) {
  uint32_t &link = locate(key);
  if (link == 0)
    return false;
  Entry &entry = ordered[link - 1];
  link = entry.next;
  entry = {.next = removed};
  --published.size;
  return true;
}

void KeyedValues::clear() {
  ordered = std::vector<Entry>();
  buckets = std::vector<uint32_t>();
  published.size = walked = 0;
  rebuild();
}

const KeyedValues::Entry *KeyedValues::next() {
  while (walked < ordered.size())
    if (const Entry &entry = ordered[walked++]; !entry.isRemoved())
      return &entry;
  return nullptr;
}

Result<Value> Dictionary::access(FunctionRef<Result<Value>(KeyedValues &)> use) const {
  if (!isShared())
    return use(content->values);
  std::scoped_lock lock(content->mutex);
  return use(content->values);
}

Result<Value> Dictionary::transfer(const Value &value) const {
  return isShared() ? copyForThread(value) : value;
}

Result<Value> Dictionary::share() {
  // It counts as shared from here on, since it may contain itself.
  if (const KeyIndex *index = std::exchange(keyIndex, nullptr)) {
    for (KeyedValues::Entry &entry : content->values.entries()) {
      for (Value *part : {&entry.key, &entry.value}) {
        Result<Value> copy = copyForThread(*part);
        keyIndex = copy ? nullptr : index;
        *part = TRY(std::move(copy));
      }
    }
  }
  Value handle = Value::make<Dictionary>();
  handle.objectAs<Dictionary>()->content = content;
  handle.objectAs<Dictionary>()->keyIndex = nullptr;
  return handle;
}

} // namespace tutti
