#include "codegen/engine/Fragment.h"

#include "codegen/engine/Engine.h"
#include "codegen/vm/Interpreter.h"
#include "runtime/exec/Context.h"

namespace tutti::codegen {

using Clock = std::chrono::steady_clock;

Fragment::Frame Fragment::newFrame(const uint64_t *captured) const {
  constexpr size_t cacheLine = 8;
  Frame frame(bytecode.registers + bytecode.frameSize / sizeof(uint64_t) + cacheLine);
  frame[low::frameRegister] = reinterpret_cast<uintptr_t>(&frame[bytecode.registers]);
  std::copy_n(captured, code->parameters - morselParameters,
              &frame[low::firstParameter + morselParameters]);
  return frame;
}

void Fragment::compileVersion(bool isDraft) {
  constexpr size_t mostSpeculated = 5;
  constexpr int64_t toleratedExits = 20; // Each leaves the rest of a morsel to the VM.
  CompileUnit wanted = unit();
  wanted.isDraft = isDraft;
  wanted.target = versions.emplace_back(std::make_shared<NativeCode>()).get();
  wanted.target->exitsLeft = toleratedExits;
  if (versions.size() <= mostSpeculated)
    wanted.functions[0].profile = profileOf(bytecode);
  if (engine.options.compilesInBackground)
    engine.jit.compileLater(std::move(wanted), versions.back());
  else // If it fails, the VM goes on, with the same result.
    static_cast<void>(engine.jit.compile(wanted, *versions.back()));
}

/// Time counts here, and not rows, since a join may do any amount of work for one. LLVM takes its
/// core from a worker, so the VM's time, with that of the tasks to come, must pay for the draft.
void Fragment::noteInterpreted(std::chrono::nanoseconds time, size_t task) {
  constexpr std::chrono::nanoseconds perRound(1200), ofSample(50);
  std::scoped_lock lock(tiering);
  if (native && !native.load()->isWornOut())
    return;
  interpreted += time;
  interpretedInRun += time;
  auto toCome =
      interpretedInRun * static_cast<int64_t>(tasks - task - 1) / static_cast<int64_t>(task + 1);
  auto price = engine.jit.unitsCompiled() ? perRound : 2 * perRound; // The first starts LLVM.
  if (std::min(interpreted / ofSample, (interpreted + toCome) / price) < engine.options.threshold)
    return;
  interpreted = interpretedInRun = {};
  nanosecondsInDraft = 0;
  compileVersion(true);
  native = draft = versions.back().get();
}

void Fragment::noteDraftRan(std::chrono::nanoseconds time) {
  constexpr int64_t perRound = 2000;
  if ((nanosecondsInDraft += time.count()) / perRound < engine.options.threshold)
    return;
  std::unique_lock lock(tiering, std::try_to_lock);
  if (!lock || native != draft)
    return;
  if (versions.back().get() == draft)
    compileVersion(false);
  if (versions.back()->entry)
    native = versions.back().get();
}

RawValue Fragment::runMorsel(Context &context, Frame &frame, size_t task, void *part,
                             const char *rows, size_t count) {
  constexpr size_t rowsPerInterpretation = 128;
  frame[low::contextRegister] = reinterpret_cast<uintptr_t>(&context);
  RawValue outcome{};
  for (size_t done = 0; done < count && outcome.head != layout::failureHead;) {
    NativeCode *version = native.load(std::memory_order_acquire);
    NativeEntry entry = version ? version->entry.load(std::memory_order_acquire) : nullptr;
    size_t slice = entry ? count - done : std::min(count - done, rowsPerInterpretation);
    std::ranges::copy(std::array{reinterpret_cast<uintptr_t>(part),
                                 reinterpret_cast<uintptr_t>(rows + done * rowSize), slice},
                      &frame[low::firstParameter]);
    done += slice;
    bool isTimed = entry
                       ? version == draft
                       : engine.options.mode == JitMode::Auto && (!version || version->isWornOut());
    Clock::time_point start = isTimed ? Clock::now() : Clock::time_point();
    outcome = entry ? entry(&context, frame.data()) : RawValue{sideExitHead, 0};
    if (outcome.head == sideExitHead)
      outcome = vm::resume(bytecode, nullptr, context, frame.data(), outcome.payload);
    if (isTimed)
      entry ? noteDraftRan(Clock::now() - start) : noteInterpreted(Clock::now() - start, task);
  }
  return outcome;
}

RawValue Fragment::run(Context &context, DivisibleSource &source, Sink &sink,
                       const uint64_t *captured, size_t threads) {
  if (bytecode.code.empty())
    bytecode = vm::assemble(*code);
  tasks = source.taskCount();
  interpretedInRun = {};
  Frame own = newFrame(captured);
  std::vector<Frame> others;
  auto work = [&](Context &local, size_t worker, size_t task, void *part, const void *rows,
                  size_t count) -> Status {
    if (engine.options.mode == JitMode::Always && !native) {
      std::scoped_lock lock(tiering);
      if (!native) {
        TRY(engine.jit.compile(unit(), *versions.emplace_back(std::make_shared<NativeCode>())));
        native = versions.back().get();
      }
    }
    RawValue outcome = runMorsel(local, worker ? others[worker - 1] : own, task, part,
                                 static_cast<const char *>(rows), count);
    if (outcome.head != layout::failureHead)
      return {};
    local.error.trace = {{0, static_cast<uint32_t>(outcome.payload)}};
    return std::move(local.error);
  };
  constexpr std::chrono::microseconds worthAThread(150);
  bool isTimed = threads > 1 && tasks > 2;
  Clock::time_point start = isTimed ? Clock::now() : Clock::time_point();
  Status status = runPipeline(context, source, sink, threads, wasLong, work, [&](size_t workers) {
    while (others.size() + 1 < workers)
      others.push_back(newFrame(captured));
  });
  wasLong = isTimed && Clock::now() - start >= worthAThread;
  if (status)
    return {};
  auto trace = std::exchange(status.error().trace, {});
  context.fail(std::move(status.error()));
  return {layout::failureHead, trace.empty() ? ir::Expr::noOffset : trace[0].offset};
}

} // namespace tutti::codegen
