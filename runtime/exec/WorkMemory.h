// The memory of sorts, groups and hash joins. Past the process's limit, a large block is a mapped
// temporary file, which the kernel writes out and reads back as it needs the room.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace tutti {

/// Without a call, it is half of what the machine or the process's control group has.
void setWorkMemoryLimit(size_t bytes);
/// How many bytes have gone to files since the process started.
size_t spilledBytes();

/// Not zeroed. It may be larger than was asked for.
class WorkBlock {
public:
  /// A run of blocks that double in size stops there.
  static constexpr size_t large = 2 << 20;

  WorkBlock() = default;
  explicit WorkBlock(size_t bytes);
  WorkBlock(WorkBlock &&other) noexcept { swap(other); }
  WorkBlock &operator=(WorkBlock other) noexcept {
    swap(other);
    return *this;
  }
  ~WorkBlock();

  char *data() const { return start; }
  size_t size() const { return length; }

private:
  enum class Origin : uint8_t { Heap, Pages, File };

  void swap(WorkBlock &other) noexcept {
    std::swap(start, other.start);
    std::swap(length, other.length);
    std::swap(origin, other.origin);
  }

  char *start = nullptr;
  size_t length = 0;
  Origin origin = Origin::Heap;
};

} // namespace tutti
