// Native code through LLVM ORC. No LLVM header shows here, which keeps builds short.
#pragma once

#include "codegen/low/Speculation.h"
#include "runtime/support/Error.h"

#include <atomic>
#include <memory>

namespace tutti {
struct Context;
}

namespace tutti::codegen {

/// Takes a function's arguments; or, to continue from a loop header, the VM's registers.
using NativeEntry = RawValue (*)(Context *, const uint64_t *words);

/// What code that was entered at a loop returns for a side exit, with the block as its payload. It
/// has put the registers back.
inline constexpr uint64_t sideExitHead = 0xfe;

struct NativeCode;

/// What becomes one LLVM module. It is plain data, so another thread can compile it.
struct CompileUnit {
  struct Member {
    Routine *routine; ///< Compiling takes only its address. Null for a fragment.
    std::shared_ptr<const low::Function> code;
    low::Profile profile = {};
    uint64_t *savedRegisters = nullptr; ///< Where a side exit leaves them.
  };

  std::vector<Member> functions; ///< The first is the one that is entered.
  std::optional<low::BlockId> loopHeader;
  NativeCode *target = nullptr; ///< Which counts the side exits.
  bool isDraft = false;         ///< Takes a third of the time to compile, and runs slower.
};

/// The machine code lives as long as this does.
struct NativeCode {
  std::atomic<NativeEntry> entry = nullptr;
  std::atomic<bool> isSettled = false; ///< Compiling has ended, well or not.
  std::shared_ptr<void> memory;

  /// Code that has left to the VM this often has assumed too much, and is not entered again.
  static constexpr int64_t toleratedExits = 500;
  std::atomic<int64_t> exitsLeft = toleratedExits;

  bool isWornOut() const { return exitsLeft <= 0; }
  void countExit() {
    if (--exitsLeft <= 0)
      entry = nullptr;
  }
};

/// One for a process is enough. LLVM is not started until something is compiled.
class Jit {
public:
  Jit();
  /// Waits for the unit that is being compiled. All NativeCode must be gone.
  ~Jit();

  Status compile(const CompileUnit &unit, NativeCode &target);
  /// On a thread of its own. If nobody holds the target any more by then, it is skipped.
  void compileLater(CompileUnit unit, std::weak_ptr<NativeCode> target);
  bool isBusy() const;
  size_t unitsCompiled() const;

  enum class Listing : uint8_t { Llvm, Assembly };
  /// The optimised module, as text.
  Result<std::string> list(const CompileUnit &unit, Listing form);

private:
  struct State;
  std::unique_ptr<State> state;
};

} // namespace tutti::codegen
