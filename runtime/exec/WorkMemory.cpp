#include "runtime/exec/WorkMemory.h"

#include "runtime/storage/File.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <map>
#include <mutex>

namespace tutti {

constexpr size_t largestOnHeap = 128 << 10;

static size_t defaultLimit() {
  size_t machine = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE), group = 0;
  std::ifstream("/sys/fs/cgroup/memory.max") >> group;
  return std::min(machine, group ? group : machine) / 2;
}

namespace {

/// Freed blocks are kept for the next query, since a page fault costs more than filling the page.
class PagePool {
public:
  static PagePool &instance() {
    static PagePool &pool = *new PagePool; // Other threads may outlive the statics.
    return pool;
  }

  /// Null beyond the limit.
  char *take(size_t bytes) {
    std::scoped_lock lock(mutex);
    if (used + bytes > limit)
      return nullptr;
    char *pages = nullptr;
    if (auto found = idle.find(bytes); found != idle.end()) {
      pages = idle.extract(found).mapped();
      idleBytes -= bytes;
    } else if (pages = mapHugePages(bytes); !pages) {
      return nullptr;
    }
    used += bytes;
    trim();
    return pages;
  }

  void giveBack(char *pages, size_t bytes) {
    std::scoped_lock lock(mutex);
    used -= bytes;
    idleBytes += bytes;
    idle.emplace(bytes, pages);
    trim();
  }

  std::atomic<size_t> limit = defaultLimit(), spilled = 0;

private:
  static char *mapHugePages(size_t bytes) {
    constexpr size_t slack = WorkBlock::large;
    void *mapped =
        mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
      return nullptr;
    size_t before = -reinterpret_cast<uintptr_t>(mapped) % slack;
    char *aligned = static_cast<char *>(mapped) + before;
    munmap(mapped, before);
    munmap(aligned + bytes, slack - before);
    madvise(aligned, bytes, MADV_HUGEPAGE);
    return aligned;
  }

  void trim() {
    constexpr size_t mostIdle = 256 << 20;
    while (!idle.empty() && (idleBytes > mostIdle || used + idleBytes > limit)) {
      auto largest = idle.extract(std::prev(idle.end()));
      munmap(largest.mapped(), largest.key());
      idleBytes -= largest.key();
    }
  }

  std::mutex mutex;
  std::multimap<size_t, char *> idle;
  size_t used = 0, idleBytes = 0;
};

} // namespace

void setWorkMemoryLimit(size_t bytes) { PagePool::instance().limit = bytes; }
size_t spilledBytes() { return PagePool::instance().spilled; }

/// The space is claimed first, since a write to a mapping cannot report a full disk.
static char *mapScratchFile(size_t bytes) {
  const char *directory = std::getenv("TMPDIR");
  Result<File> file = File::scratch(directory && *directory ? directory : "/tmp");
  if (!file || posix_fallocate(file->descriptor(), 0, static_cast<off_t>(bytes)) != 0)
    return nullptr;
  void *mapped = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file->descriptor(), 0);
  if (mapped == MAP_FAILED)
    return nullptr;
  PagePool::instance().spilled += bytes;
  return static_cast<char *>(mapped);
}

WorkBlock::WorkBlock(size_t bytes) : length(bytes) {
  if (bytes > largestOnHeap) {
    length = (bytes + large - 1) / large * large;
    start = PagePool::instance().take(length);
    origin = start ? Origin::Pages : Origin::File;
    start = start ? start : mapScratchFile(length);
  }
  if (!start) { // Without room on the disk either, it goes beyond the limit.
    start = new char[length];
    origin = Origin::Heap;
  }
}

WorkBlock::~WorkBlock() {
  if (origin == Origin::Heap)
    delete[] start;
  else if (origin == Origin::Pages)
    PagePool::instance().giveBack(start, length);
  else
    munmap(start, length);
}

} // namespace tutti
