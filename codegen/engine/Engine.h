#pragma once

#include "codegen/engine/Routine.h"
#include "ir/explain/Plan.h"
#include "ir/passes/Specialiser.h"

namespace tutti::codegen {

enum class JitMode : uint8_t {
  Auto,   ///< Start in the VM, and compile what turns out to be hot.
  Always, ///< Compile everything before it runs.
  Never,
};

struct EngineOptions {
  JitMode mode = JitMode::Auto;
  bool compilesInBackground = true;
  size_t threads = 1; ///< The most for one pipeline.
  /// Under Auto, how many calls or loop rounds a small function runs in the VM.
  int64_t threshold = 10'000;
  /// What an error's message says of the procedures that it passes through.
  enum class CallStack : uint8_t { Nothing, Places, Arguments } callStack = CallStack::Nothing;
};

/// Runs functions, and keeps the routines of the procedures that they call. For one thread.
/// Destroying it frees their code.
class Engine {
public:
  /// With `rowCounts`, the code counts the rows of each operator there.
  Engine(Jit &jit, ir::Specialiser &specialiser, EngineOptions options,
         ir::RowCounts *rowCounts = nullptr)
      : jit(jit), options(options), rowCounts(rowCounts), specialiser(specialiser) {}

  /// The function must outlive the engine.
  Routine &routineFor(const ir::Function &function);
  /// The procedure's routine for these argument types.
  Routine &routineFor(const ir::Callee &callee, std::vector<TypeSet> arguments);

  Jit &jit;
  const EngineOptions options;
  ir::RowCounts *const rowCounts;

private:
  ir::Specialiser &specialiser;
  std::map<const ir::Function *, Routine> routines;
};

Result<Value> run(Routine &routine, Context &context, std::span<const Value> arguments = {});

} // namespace tutti::codegen
