#include "codegen/engine/Routine.h"

#include "codegen/engine/Engine.h"
#include "codegen/lower/Lower.h"
#include "codegen/vm/Interpreter.h"
#include "runtime/exec/Context.h"

namespace tutti::codegen {

/// Callees go into a caller's module, where LLVM can inline them, until it has this many
/// instructions. Calls to the others go through their routines.
constexpr size_t moduleSizeLimit = 2000;

std::string Routine::name() const { return source.name.empty() ? "statement" : source.name; }

const std::shared_ptr<low::Function> &Routine::lowered() {
  if (!low.code) {
    low = lower(source, engine);
    low.code->name = name();
  }
  return low.code;
}

CompileUnit Routine::unitFrom(std::optional<low::BlockId> loopHeader, size_t sizeLimit) {
  CompileUnit unit{{{this, lowered()}}, loopHeader};
  size_t size = lowered()->size();
  for (size_t i = 0; i < unit.functions.size(); ++i) {
    for (std::shared_ptr code = unit.functions[i].code; const low::Block &block : code->blocks) {
      for (const low::Instruction &instruction : block.instructions) {
        Routine *callee = instruction.routine;
        if (!callee || std::ranges::count(unit.functions, callee, &CompileUnit::Member::routine) ||
            size + callee->lowered()->size() > sizeLimit)
          continue;
        size += callee->lowered()->size();
        unit.functions.push_back({callee, callee->lowered()});
      }
    }
  }
  return unit;
}

/// Compiling takes time in line with the size, so a larger function must run longer to earn it.
int64_t Routine::fuel() const {
  constexpr int64_t sizeThatDoubles = 200;
  if (engine.options.mode != JitMode::Auto)
    return INT64_MAX;
  return engine.options.threshold * (sizeThatDoubles + static_cast<int64_t>(low.code->size())) /
         sizeThatDoubles;
}

void Routine::request(const std::shared_ptr<NativeCode> &target,
                      std::optional<low::BlockId> loopHeader) {
  lastRequested = target;
  if (engine.options.compilesInBackground)
    engine.jit.compileLater(unitFrom(loopHeader, moduleSizeLimit), target);
  else // If it fails, the VM goes on, with the same result.
    static_cast<void>(engine.jit.compile(unitFrom(loopHeader, moduleSizeLimit), *target));
}

void Routine::requestStart() {
  callFuel = INT64_MAX;
  request(atStart, std::nullopt);
}

void Routine::requestLoop(uint32_t loop) {
  constexpr int64_t manyCalls = 16;
  loopFuel = fuel();
  if (atLoop[loop] || (lastRequested && !lastRequested->isSettled))
    return;
  // Where the rounds add up over many calls, the next call comes soon enough.
  if (fuel() - callFuel >= manyCalls)
    requestStart();
  else
    request(atLoop[loop] = std::make_shared<NativeCode>(), bytecode->loops[loop]);
}

RawValue Routine::callSlowly(Context &context, const uint64_t *arguments) {
  if (engine.options.mode == JitMode::Always) {
    Status compiled = engine.jit.compile(unitFrom(std::nullopt, moduleSizeLimit), *atStart);
    return compiled ? call(context, arguments) : context.fail(std::move(compiled.error()));
  }
  if (!bytecode) {
    bytecode = vm::assemble(*lowered());
    atLoop.resize(bytecode->loops.size());
    callFuel = loopFuel = fuel();
  }
  if (--callFuel <= 0)
    requestStart();
  return vm::interpret(*bytecode, *this, context, arguments);
}

} // namespace tutti::codegen
