#pragma once

#include "runtime/exec/WorkMemory.h"

#include <algorithm>

namespace tutti {

/// The integer keys that a join can match, and perhaps some more, for a scan to test its rows by.
/// It has a bit for each number of their range, or else one for each value of a hash.
class KeySet {
public:
  /// Empty, with room for so many keys in that range.
  KeySet(int64_t least, int64_t greatest, size_t count);

  void insert(int64_t key) {
    uint64_t bit = isHashed() ? hashedBit(key) : exactBit(key);
    words()[bit / wordBits] |= uint64_t{1} << bit % wordBits;
  }

  /// Of a set that was made with the same arguments.
  void insertAll(const KeySet &other);
  size_t bytes() const { return wordCount * sizeof(uint64_t); }

  /// Calls `use` with a test for a key, which has no branch.
  template <class Use>
  void withTest(const Use &use) const {
    auto isSet = [words = words()](uint64_t bit) {
      return words[bit / wordBits] >> bit % wordBits & 1;
    };
    if (isHashed())
      use([=, this](int64_t key) { return isSet(hashedBit(key)); });
    else
      use([=, this](int64_t key) { return isSet(exactBit(key)); });
  }

  const int64_t least, greatest;

private:
  static constexpr uint64_t wordBits = 64;

  bool isHashed() const { return shift != 0; }
  uint64_t *words() const { return reinterpret_cast<uint64_t *>(bits.data()); }
  uint64_t hashedBit(uint64_t key) const { return key * 0x9e3779b97f4a7c15 >> shift; }
  /// The last bit stands for all numbers outside the range.
  uint64_t exactBit(uint64_t key) const { return std::min(key - least, outside); }

  uint64_t outside = 0;
  uint64_t shift = 0;
  size_t wordCount = 0;
  WorkBlock bits;
};

} // namespace tutti
