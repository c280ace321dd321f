// How long this process has spent compiling, for `compile_time`.
#pragma once

#include <chrono>
#include <cstdint>

namespace tutti {

enum class CompileStage : uint8_t {
  Plan,   ///< From text to the VM's code.
  Native, ///< LLVM.
};

/// Adds its lifetime to the stage's total, unless it is inside another on the same thread.
class CompileTimer {
public:
  explicit CompileTimer(CompileStage stage);
  CompileTimer(const CompileTimer &) = delete;
  ~CompileTimer();

  static std::chrono::nanoseconds total(CompileStage stage);

private:
  const CompileStage stage;
  const bool isOutermost;
  const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

} // namespace tutti
