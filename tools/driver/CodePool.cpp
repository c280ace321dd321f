#include "tools/driver/CodePool.h"

#include "tools/driver/CodeCache.h"

namespace tutti {

std::shared_ptr<CodeCache> CodePool::take(const Catalog &catalog) {
  std::vector<std::shared_ptr<CodeCache>> outdated; // Freeing them must not hold up others.
  std::scoped_lock lock(mutex);
  for (size_t i = idle.size(); i-- > 0;) {
    const Catalog &theirs = *idle[i].code->catalog;
    if (&theirs != &catalog && theirs.version >= catalog.version)
      continue;
    std::shared_ptr<CodeCache> code = std::move(idle[i].code);
    idle.erase(idle.begin() + static_cast<ptrdiff_t>(i));
    if (&theirs == &catalog)
      return code;
    outdated.push_back(std::move(code));
  }
  return nullptr;
}

void CodePool::give(std::shared_ptr<CodeCache> code) {
  constexpr std::chrono::minutes patience(1);
  auto now = std::chrono::steady_clock::now();
  std::shared_ptr<CodeCache> unwanted;
  std::scoped_lock lock(mutex);
  if (!idle.empty() && now - idle.front().since > patience) {
    unwanted = std::move(idle.front().code);
    idle.pop_front();
  }
  idle.push_back({std::move(code), now});
}

} // namespace tutti
