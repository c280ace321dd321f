#pragma once

#include <cstdint>
#include <cstring>

namespace tutti {

/// Unsigned numbers of 0, 1, 2, 4 or 8 bytes. LMDB aligns them to two bytes only.
struct PackedNumbers {
  const char *array = nullptr;
  uint8_t width = 0;

  template <class T>
  struct Reader {
    const char *array;

    T operator()(size_t index) const {
      T number;
      std::memcpy(&number, array + index * sizeof(T), sizeof(T));
      return number;
    }
  };

  /// Calls `use` with a function from an index to the number there, specialised on the width.
  template <class Use>
  auto with(const Use &use) const {
    switch (width) {
    case 0:
      return use([](size_t) -> uint8_t { return 0; });
    case 1:
      return use(Reader<uint8_t>{array});
    case 2:
      return use(Reader<uint16_t>{array});
    case 4:
      return use(Reader<uint32_t>{array});
    default:
      return use(Reader<uint64_t>{array});
    }
  }

  uint64_t operator[](size_t index) const {
    return with([&](auto at) -> uint64_t { return at(index); });
  }
};

} // namespace tutti
