#pragma once

#include "codegen/vm/Bytecode.h"

namespace tutti {
struct Context;
}

namespace tutti::vm {

/// Runs the routine's bytecode. At a loop header it hands over to native code, if there is some.
RawValue interpret(const Bytecode &bytecode, codegen::Routine &routine, Context &context,
                   const uint64_t *arguments);

/// Goes on at a block, with the registers that native code has saved.
/// A fragment has no routine, and no loop that is counted.
RawValue resume(const Bytecode &bytecode, codegen::Routine *routine, Context &context,
                const uint64_t *registers, low::BlockId block);

} // namespace tutti::vm
