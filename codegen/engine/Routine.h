#pragma once

#include "codegen/llvm/Jit.h"
#include "codegen/vm/Bytecode.h"
#include "runtime/support/Error.h"

namespace tutti::ir {
struct Function;
}

namespace tutti::codegen {

class Engine;
class Fragment;

/// A function in low IR, and the objects whose addresses its code holds.
struct Lowered {
  std::shared_ptr<low::Function> code;
  std::vector<std::shared_ptr<void>> kept;
  std::vector<std::shared_ptr<Fragment>> fragments = {};
};

/// A function that can be called. It is lowered when first needed, starts in the VM, and moves to
/// native code once it has run long enough to pay for that.
class Routine {
public:
  Routine(Engine &engine, const ir::Function &source) : engine(engine), source(source) {}

  /// The arguments are borrowed: a head and a payload for each. The result is owned.
  RawValue call(Context &context, const uint64_t *arguments) {
    if (NativeEntry native = atStart->entry.load(std::memory_order_acquire))
      return native(&context, arguments);
    return callSlowly(context, arguments);
  }

  /// For the VM, at a loop header: the code that continues from there, if it is ready.
  NativeEntry enterLoop(uint32_t loop) {
    if (--loopFuel <= 0) [[unlikely]]
      requestLoop(loop);
    const NativeCode *code = atLoop[loop].get();
    return code ? code->entry.load(std::memory_order_acquire) : nullptr;
  }

  /// For a side exit: finishes the call in the VM.
  RawValue resume(Context &context, low::BlockId block);

  std::string name() const;
  const std::shared_ptr<low::Function> &lowered();
  std::span<const std::shared_ptr<Fragment>> fragments() const { return low.fragments; }
  /// This function from its start or from a loop, with the callees that go in the same module.
  CompileUnit unitFrom(std::optional<low::BlockId> loopHeader, size_t sizeLimit);

private:
  RawValue callSlowly(Context &context, const uint64_t *arguments);
  void prepareVm();
  bool retireIfWornOut(std::shared_ptr<NativeCode> &code);
  void requestStart();
  void requestLoop(uint32_t loop);
  void request(const std::shared_ptr<NativeCode> &target, std::optional<low::BlockId> loopHeader);
  int64_t fuel() const;

  Engine &engine;
  const ir::Function &source;
  Lowered low;
  std::optional<vm::Bytecode> bytecode;
  std::shared_ptr<NativeCode> atStart = std::make_shared<NativeCode>(), lastRequested;
  std::vector<std::shared_ptr<NativeCode>> atLoop;
  std::vector<std::shared_ptr<NativeCode>> retired; ///< They may still be running.
  std::vector<uint64_t> savedRegisters;
  int64_t callFuel = 0, loopFuel = 0;
};

} // namespace tutti::codegen
