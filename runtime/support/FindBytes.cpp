#include "runtime/support/FindBytes.h"

#include <emmintrin.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace tutti {

/// Tries 16 places at once for the first, middle and last byte, which on prose is several times as
/// fast as `memmem`.
const char *findBytes(std::string_view text, std::string_view needle) {
  constexpr size_t lanes = sizeof(__m128i);
  size_t at = 0, last = needle.size() - 1;
  for (; !needle.empty() && at + last + lanes <= text.size(); at += lanes) {
    auto matchesAt = [&](size_t index) {
      return _mm_cmpeq_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i *>(&text[at + index])),
                            _mm_set1_epi8(needle[index]));
    };
    unsigned hits = _mm_movemask_epi8(matchesAt(0) & matchesAt(last / 2) & matchesAt(last));
    for (; hits; hits &= hits - 1)
      if (const char *place = &text[at + std::countr_zero(hits)];
          std::memcmp(place, needle.data(), needle.size()) == 0)
        return place;
  }
  return text.data() + std::min(text.find(needle, at), text.size());
}

} // namespace tutti
