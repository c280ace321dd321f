#include "runtime/support/CompileTime.h"

#include <atomic>
#include <utility>

namespace tutti {

static std::atomic<int64_t> totals[2];
static thread_local bool isTiming = false;

CompileTimer::CompileTimer(CompileStage stage)
    : stage(stage), isOutermost(!std::exchange(isTiming, true)) {}

CompileTimer::~CompileTimer() {
  if (!isOutermost)
    return;
  isTiming = false;
  totals[static_cast<size_t>(stage)] +=
      (std::chrono::steady_clock::now() - start) / std::chrono::nanoseconds(1);
}

std::chrono::nanoseconds CompileTimer::total(CompileStage stage) {
  return std::chrono::nanoseconds(totals[static_cast<size_t>(stage)]);
}

} // namespace tutti
