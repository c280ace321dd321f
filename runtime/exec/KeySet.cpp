#include "runtime/exec/KeySet.h"

#include <bit>
#include <cstring>
#include <functional>

namespace tutti {

KeySet::KeySet(int64_t least, int64_t greatest, size_t count) : least(least), greatest(greatest) {
  constexpr uint64_t alwaysExact = 1 << 23, exactBitsPerKey = 512, hashedBitsPerKey = 16;
  uint64_t span = least > greatest ? 0 : static_cast<uint64_t>(greatest) - least, size = span + 2;
  if (span <= std::max(alwaysExact, std::min(count * exactBitsPerKey, alwaysExact * 32))) {
    outside = span + 1;
  } else {
    size = std::bit_ceil(std::max<uint64_t>(count * hashedBitsPerKey, 1 << 16));
    shift = wordBits - std::countr_zero(size);
  }
  wordCount = size / wordBits + 1;
  bits = WorkBlock(bytes());
  std::memset(bits.data(), 0, bytes());
}

void KeySet::insertAll(const KeySet &other) {
  std::transform(words(), words() + wordCount, other.words(), words(), std::bit_or());
}

} // namespace tutti
