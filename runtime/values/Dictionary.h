#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

#include <memory>
#include <mutex>
#include <vector>

namespace tutti {

/// Values by key, in the order of insertion. Keys of different kinds differ, also 1 and 1.0.
class KeyedValues {
public:
  struct Entry {
    Value key, value;
    uint32_t hash = 0, next = 0;

    bool isRemoved() const { return next == removed; }
  };

  size_t size() const { return liveCount; }
  [[gnu::always_inline]] Value *find(const Value &key) {
    uint32_t link = locate(key);
    return link ? &ordered[link - 1].value : nullptr;
  }
  /// A new key starts with NULL.
  [[gnu::always_inline]] Value &findOrInsert(const Value &key) {
    Value *found = find(key);
    return found ? *found : insert(key);
  }
  bool remove(const Value &key);
  void clear() { *this = {}; }

  /// Removed entries are among them, so removing never disturbs a walk.
  std::span<Entry> entries() { return ordered; }
  void rewind() { walked = 0; }
  const Entry *next();

private:
  // Entries of one bucket are chained by links, each one more than a position, or 0 at the end.
  static constexpr uint32_t removed = UINT32_MAX;

  /// Two such keys are equal just if their words are.
  static bool isPlain(const Value &key) {
    return key.kind() == Kind::Integer ||
           (key.is(types::bytes) && !(key.raw().head & layout::longTextBits));
  }
  /// Integers that are close get buckets that are close, which spares the cache.
  static uint32_t hashPlain(RawValue key) {
    constexpr uint64_t golden = 0x9e3779b97f4a7c15;
    auto product = static_cast<unsigned __int128>(key.head ^ golden) * (key.payload >> 8 ^ golden);
    return static_cast<uint32_t>((product ^ product >> 64) + key.payload);
  }

  /// The link that leads to the key's entry, or the one that ends its chain.
  [[gnu::always_inline]] uint32_t &locate(const Value &key) {
    if (!isPlain(key))
      return locateByContent(key);
    RawValue wanted = key.raw();
    uint32_t *link = &bucketOf(hashPlain(wanted));
    for (; *link; link = &ordered[*link - 1].next)
      if (RawValue known = ordered[*link - 1].key.raw();
          known.payload == wanted.payload && known.head == wanted.head)
        break;
    return *link;
  }
  uint32_t &locateByContent(const Value &key);
  uint32_t &bucketOf(uint32_t hash) { return buckets[hash & (buckets.size() - 1)]; }
  Value &insert(const Value &key);
  void rebuild();

  std::vector<Entry> ordered;
  std::vector<uint32_t> buckets = std::vector<uint32_t>(16);
  size_t liveCount = 0, walked = 0;
};

/// One thread's handle on a dictionary. Once another thread has one too, each access takes a lock
/// and values are copied on their way in and out.
class Dictionary final : public Object {
public:
  static constexpr std::string_view description = "a dictionary";
  std::string_view typeName() const override { return "dictionary"; }

  /// Null if the dictionary is shared between threads.
  KeyedValues *unshared() const { return isShared ? nullptr : &content->values; }
  /// What `use` stores or returns must have passed through transfer().
  Result<Value> access(FunctionRef<Result<Value>(KeyedValues &)> use) const;
  Result<Value> transfer(const Value &value) const;

  /// A handle for another thread.
  Result<Value> share();

private:
  struct Content {
    KeyedValues values;
    std::mutex mutex;
  };

  std::shared_ptr<Content> content = std::make_shared<Content>();
  bool isShared = false;
};

} // namespace tutti
