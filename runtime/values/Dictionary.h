#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

#include <memory>
#include <mutex>
#include <vector>

namespace tutti {

/// What generated code needs to find a key by itself.
struct KeyIndex {
  /// Mixed into both words of a key, whose product gives its hash.
  static constexpr uint64_t seed = 0x9e3779b97f4a7c15;
  /// Keys that differ only in these low bits get buckets that are close, which spares the cache.
  static constexpr unsigned nearBits = 8;

  const uint32_t *buckets = nullptr;
  uint64_t bucketMask = 0;
  const void *entries = nullptr;
  size_t size = 0;
};

/// Values by key, in the order of insertion. Keys of different kinds differ, also 1 and 1.0.
class KeyedValues {
public:
  struct Entry {
    Value key, value;
    uint32_t hash = 0, next = 0;

    bool isRemoved() const { return next == removed; }
  };

  KeyedValues() { rebuild(); }
  KeyedValues(const KeyedValues &) = delete;

  size_t size() const { return published.size; }
  const KeyIndex &index() const { return published; }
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
  void clear();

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
  static uint32_t hashPlain(RawValue key) {
    auto product = static_cast<unsigned __int128>(key.head ^ KeyIndex::seed) *
                   (key.payload >> KeyIndex::nearBits ^ KeyIndex::seed);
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
  uint32_t &bucketOf(uint32_t hash) { return buckets[hash & published.bucketMask]; }
  Value &insert(const Value &key);
  void rebuild();

  std::vector<Entry> ordered;
  std::vector<uint32_t> buckets;
  KeyIndex published;
  size_t walked = 0;
};

/// One thread's handle on a dictionary. Once another thread has one too, each access takes a lock
/// and values are copied on their way in and out.
class Dictionary final : public Object {
public:
  static constexpr std::string_view description = "a dictionary";
  std::string_view typeName() const override { return "dictionary"; }

  Dictionary() { keyIndex = &content->values.index(); }

  /// Only while there is a `keyIndex`.
  KeyedValues &unshared() const { return content->values; }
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

  bool isShared() const { return !keyIndex; }

  std::shared_ptr<Content> content = std::make_shared<Content>();
};

} // namespace tutti
