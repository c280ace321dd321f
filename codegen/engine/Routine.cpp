#include "codegen/engine/Routine.h"

#include "codegen/engine/Engine.h"
#include "codegen/lower/Lower.h"
#include "codegen/vm/Interpreter.h"
#include "runtime/exec/Context.h"
#include "runtime/support/CompileTime.h"

namespace tutti::codegen {

/// Callees go into a caller's module, where LLVM can inline them, until it has this many
/// instructions. Calls to the others go through their routines.
constexpr size_t moduleSizeLimit = 2000;

/// After so many of its units have worn out, a routine is compiled without assumptions.
constexpr size_t mostRetired = 6;
/// Finding the live registers takes time in line with the square of the size.
constexpr size_t largestSpeculated = 20'000;

std::string Routine::name() const { return source.name.empty() ? "statement" : source.name; }

const std::shared_ptr<low::Function> &Routine::lowered() {
  if (!low.code) {
    CompileTimer timer(CompileStage::Plan);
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

/// Compiling takes time in line with the size, so a larger function must run longer to earn it. So
/// must one with pipelines, whose workers need the core that LLVM would take.
int64_t Routine::fuel() const {
  constexpr int64_t sizeThatDoubles = 200, withPipelines = 8;
  if (engine.options.mode != JitMode::Auto)
    return INT64_MAX;
  return engine.options.threshold * (low.fragments.empty() ? 1 : withPipelines) *
         (sizeThatDoubles + static_cast<int64_t>(low.code->size())) / sizeThatDoubles;
}

void Routine::request(const std::shared_ptr<NativeCode> &target,
                      std::optional<low::BlockId> loopHeader) {
  lastRequested = target;
  CompileUnit unit = unitFrom(loopHeader, moduleSizeLimit);
  unit.target = target.get();
  if (retired.size() < mostRetired && low.code->size() <= largestSpeculated) {
    for (CompileUnit::Member &member : unit.functions) {
      member.routine->prepareVm();
      member.profile = profileOf(*member.routine->bytecode);
      member.savedRegisters = member.routine->savedRegisters.data();
    }
  }
  if (engine.options.compilesInBackground)
    engine.jit.compileLater(std::move(unit), target);
  else // If it fails, the VM goes on, with the same result.
    static_cast<void>(engine.jit.compile(unit, *target));
}

void Routine::prepareVm() {
  if (bytecode)
    return;
  CompileTimer timer(CompileStage::Plan);
  bytecode = vm::assemble(*lowered());
  atLoop.resize(bytecode->loops.size());
  savedRegisters.resize(bytecode->registers);
  callFuel = loopFuel = fuel();
}

bool Routine::retireIfWornOut(std::shared_ptr<NativeCode> &code) {
  if (!code || !code->isWornOut())
    return false;
  retired.push_back(std::move(code));
  return true;
}

void Routine::requestStart() {
  callFuel = INT64_MAX;
  request(atStart, std::nullopt);
}

void Routine::requestLoop(uint32_t loop) {
  constexpr int64_t manyCalls = 16;
  loopFuel = fuel();
  retireIfWornOut(atLoop[loop]);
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
  prepareVm();
  if (retireIfWornOut(atStart)) {
    atStart = std::make_shared<NativeCode>();
    callFuel = fuel();
  }
  if (--callFuel <= 0)
    requestStart();
  return vm::interpret(*bytecode, *this, context, arguments);
}

RawValue Routine::resume(Context &context, low::BlockId block) {
  return vm::resume(*bytecode, this, context, savedRegisters.data(), block);
}

} // namespace tutti::codegen
