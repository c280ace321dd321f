#include "codegen/engine/Engine.h"

#include "runtime/exec/Context.h"

namespace tutti::codegen {

Routine &Engine::routineFor(const ir::Function &function) {
  return routines.try_emplace(&function, *this, function).first->second;
}

Routine &Engine::routineFor(const ir::Callee &callee, std::vector<TypeSet> arguments) {
  if (callee.specialisation)
    return routineFor(*callee.specialisation);
  // Types were not inferred, so one copy serves all.
  for (TypeSet &type : arguments)
    type = type == Kind::Reference ? type : TypeSet::any();
  return routineFor(specialiser.specialise(callee, std::move(arguments)));
}

Result<Value> run(Routine &routine, Context &context, std::span<const Value> arguments) {
  return context.take(routine.call(context, reinterpret_cast<const uint64_t *>(arguments.data())));
}

} // namespace tutti::codegen
