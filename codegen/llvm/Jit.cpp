#include "codegen/llvm/Jit.h"

#include "codegen/llvm/Translate.h"
#include "runtime/support/CompileTime.h"
#include "runtime/support/Stack.h"

#include <llvm/ExecutionEngine/Orc/CompileUtils.h>
#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/Passes/PassBuilder.h>
#include <llvm/Support/TargetSelect.h>

#include <condition_variable>
#include <thread>

namespace tutti::codegen {

namespace orc = llvm::orc;

/// LLVM's time grows faster than the code does. Beyond this many instructions it does not optimise.
constexpr size_t largestOptimised = 20'000;

/// Takes two thirds of the time of -O2, and gives code as fast: loops that check for overflow and
/// cancellation gain nothing from unrolling and vectorising.
constexpr const char *pipeline =
    "function(sroa,early-cse,simplifycfg),ipsccp,cgscc(inline,function("
    "instcombine<no-verify-fixpoint>,jump-threading,correlated-propagation,simplifycfg,"
    "loop-mssa(loop-rotate,licm),gvn,instcombine<no-verify-fixpoint>,adce,simplifycfg)),globaldce";

static Status check(llvm::Error error) {
  if (error)
    return makeError(sqlstate::internal, "cannot generate native code: {}",
                     llvm::toString(std::move(error)));
  return {};
}

template <class T>
static Result<T> check(llvm::Expected<T> expected) {
  TRY(check(expected.takeError()));
  return std::move(*expected);
}

static void optimise(llvm::Module &module, llvm::TargetMachine &machine, const char *steps) {
  llvm::LoopAnalysisManager loops;
  llvm::FunctionAnalysisManager functions;
  llvm::CGSCCAnalysisManager callGraph;
  llvm::ModuleAnalysisManager modules;
  llvm::PassBuilder builder(&machine);
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(callGraph);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, callGraph, modules);
  llvm::ModulePassManager passes;
  llvm::cantFail(builder.parsePassPipeline(passes, steps));
  passes.run(module, modules);
}

struct Jit::State {
  /// Call with `compiling` held.
  Status start() {
    if (session)
      return {};
    static const bool isInitialised =
        !llvm::InitializeNativeTarget() && !llvm::InitializeNativeTargetAsmPrinter();
    if (!isInitialised)
      return makeError(sqlstate::notSupported, "LLVM cannot generate code for this machine");
    auto host = TRY(check(orc::JITTargetMachineBuilder::detectHost()));
    host.setRelocationModel(llvm::Reloc::PIC_).setCodeModel(llvm::CodeModel::Small);
    optimising = TRY(check(host.createTargetMachine()));
    quick = TRY(check(host.setCodeGenOptLevel(llvm::CodeGenOptLevel::None).createTargetMachine()));
    session = TRY(check(orc::LLJITBuilder().setPlatformSetUp(orc::setUpInactivePlatform).create()));
    return {};
  }

  /// Fills the module, and returns the machine that should finish it.
  llvm::TargetMachine &build(const CompileUnit &unit, llvm::Module &module,
                             const std::string &entryName) {
    size_t size = 0;
    for (const CompileUnit::Member &member : unit.functions)
      size += member.code->size();
    llvm::TargetMachine &machine = unit.isDraft || size > largestOptimised ? *quick : *optimising;
    module.setDataLayout(machine.createDataLayout());
    module.setTargetTriple(machine.getTargetTriple().str());
    translate(unit, module, entryName);
    if (size <= largestOptimised)
      optimise(module, machine, unit.isDraft ? "function(sroa)" : pipeline);
    return machine;
  }

  Status compile(const CompileUnit &unit, NativeCode &target) {
    std::scoped_lock lock(compiling);
    CompileTimer timer(CompileStage::Native);
    TRY(start());
    llvm::LLVMContext context;
    context.setDiscardValueNames(true);
    llvm::Module module("tutti", context);
    std::string name = fmt::format("entry{}", ++units);
    auto object = TRY(check(orc::SimpleCompiler(build(unit, module, name))(module)));

    orc::ResourceTrackerSP tracker = session->getMainJITDylib().createResourceTracker();
    TRY(check(session->addObjectFile(tracker, std::move(object))));
    target.memory = std::shared_ptr<void>(
        nullptr, [tracker](void *) { llvm::consumeError(tracker->remove()); });
    target.entry = TRY(check(session->lookup(name))).toPtr<NativeEntry>();
    return {};
  }

  void serve() {
    std::unique_lock lock(queueing);
    while (arrived.wait(lock, [&] { return isStopping || !queue.empty(); }), !isStopping) {
      auto [unit, wanted] = std::move(queue.back()); // The newest is the one that is running.
      queue.pop_back();
      lock.unlock();
      if (std::shared_ptr<NativeCode> target = wanted.lock()) {
        isBusy = true;
        static_cast<void>(
            compile(unit, *target)); // If it fails, the VM goes on, with the same result.
        target->isSettled = true;
      }
      isBusy = false;
      lock.lock();
    }
  }

  std::mutex compiling;
  std::unique_ptr<llvm::TargetMachine> optimising, quick;
  std::unique_ptr<orc::LLJIT> session;
  std::atomic<size_t> units = 0;

  std::mutex queueing;
  std::condition_variable arrived;
  std::vector<std::pair<CompileUnit, std::weak_ptr<NativeCode>>> queue;
  bool isStopping = false;
  std::atomic<bool> isBusy = false;
  std::thread worker;
};

Jit::Jit() : state(std::make_unique<State>()) {}

Jit::~Jit() {
  {
    std::scoped_lock lock(state->queueing);
    state->isStopping = true;
  }
  state->arrived.notify_one();
  if (state->worker.joinable())
    state->worker.join();
}

Status Jit::compile(const CompileUnit &unit, NativeCode &target) {
  Status outcome = state->compile(unit, target);
  target.isSettled = true;
  return outcome;
}

void Jit::compileLater(CompileUnit unit, std::weak_ptr<NativeCode> target) {
  std::scoped_lock lock(state->queueing);
  state->queue.emplace_back(std::move(unit), std::move(target));
  if (!state->worker.joinable())
    state->worker = std::thread([this] { runOnLargeStack([this] { state->serve(); }); });
  state->arrived.notify_one();
}

bool Jit::isBusy() const { return state->isBusy; }
size_t Jit::unitsCompiled() const { return state->units; }

Result<std::string> Jit::list(const CompileUnit &unit, Listing form) {
  std::scoped_lock lock(state->compiling);
  TRY(state->start());
  llvm::LLVMContext context;
  llvm::Module module("tutti", context);
  llvm::TargetMachine &machine = state->build(unit, module, "entry");
  llvm::SmallString<0> text;
  llvm::raw_svector_ostream out(text);
  if (form == Listing::Llvm) {
    module.print(out, nullptr);
  } else if (llvm::legacy::PassManager passes; !machine.addPassesToEmitFile(
                 passes, out, nullptr, llvm::CodeGenFileType::AssemblyFile)) {
    passes.run(module);
  }
  return std::string(text);
}

} // namespace tutti::codegen
