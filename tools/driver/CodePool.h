#pragma once

#include "runtime/catalog/Catalog.h"

#include <chrono>
#include <deque>
#include <mutex>

namespace tutti {

class CodeCache;

/// The compiled code that no connection is using. Code has state, and constants whose reference
/// counts are not atomic, so connections share it by taking turns: a transaction takes a cache from
/// here and gives it back. There are as many copies as transactions have been running at once.
class CodePool {
public:
  /// The one for this catalog that was used last, and so has the most native code. Null if none.
  std::shared_ptr<CodeCache> take(const Catalog &catalog);
  /// No value outside may share a reference count with one inside.
  void give(std::shared_ptr<CodeCache> code);

private:
  struct Entry {
    std::shared_ptr<CodeCache> code;
    std::chrono::steady_clock::time_point since;
  };

  std::mutex mutex;
  std::deque<Entry> idle;
};

} // namespace tutti
