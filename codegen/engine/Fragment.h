#pragma once

#include "codegen/llvm/Jit.h"
#include "codegen/vm/Bytecode.h"
#include "runtime/exec/Parallel.h"

#include <chrono>
#include <mutex>

namespace tutti::codegen {

class Engine;

/// The body of a pipeline, as a function that several threads call at once, each for a morsel. It
/// starts in the VM. A draft of native code takes over at some morsel, and later an optimised one.
///
/// Its parameters are the sink's part, the first row and the number of rows, and then what it
/// captures from the function around it. It fails with the offset in the source as its payload.
class Fragment {
public:
  static constexpr size_t morselParameters = 3;

  Fragment(Engine &engine, std::shared_ptr<const low::Function> code, size_t rowSize)
      : code(std::move(code)), engine(engine), rowSize(rowSize) {}

  RawValue run(Context &context, DivisibleSource &source, Sink &sink, const uint64_t *captured,
               size_t threads);

  CompileUnit unit() const { return {{{nullptr, code}}, 0}; }

  const std::shared_ptr<const low::Function> code;

private:
  /// A worker's registers, and then the memory of its frame.
  using Frame = std::vector<uint64_t>;

  Frame newFrame(const uint64_t *captured) const;
  RawValue runMorsel(Context &context, Frame &frame, size_t task, void *part, const char *rows,
                     size_t count);
  void noteInterpreted(std::chrono::nanoseconds time, size_t task);
  void noteDraftRan(std::chrono::nanoseconds time);
  void compileVersion(bool isDraft);

  Engine &engine;
  size_t rowSize;
  vm::Bytecode bytecode;
  bool wasLong = false; ///< Its last run.
  std::atomic<NativeCode *> native = nullptr, draft = nullptr;

  std::mutex tiering;
  std::vector<std::shared_ptr<NativeCode>> versions; ///< An older one may still be running.
  size_t tasks = 0;                                  ///< Of this run.
  std::chrono::nanoseconds interpreted{}, interpretedInRun{};
  std::atomic<int64_t> nanosecondsInDraft = 0;
};

} // namespace tutti::codegen
