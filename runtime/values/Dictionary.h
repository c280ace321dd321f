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
    uint32_t hash = 0;
    bool isRemoved = false;
  };

  size_t size() const { return liveCount; }
  Value *find(const Value &key);
  /// A new key starts with NULL.
  Value &findOrInsert(const Value &key);
  bool remove(const Value &key);
  void clear() { *this = {}; }

  /// Removed entries are among them, so removing never disturbs a walk.
  std::span<Entry> entries() { return ordered; }
  void rewind() { walked = 0; }
  const Entry *next();

private:
  /// The slot that leads to the key's entry, or the empty one where it belongs.
  uint32_t &locate(const Value &key, uint32_t hash);
  void rebuild();

  std::vector<Entry> ordered;
  std::vector<uint32_t> slots = std::vector<uint32_t>(8); ///< One more than a position, or 0.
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
