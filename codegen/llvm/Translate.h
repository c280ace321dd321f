#pragma once

#include "codegen/llvm/Jit.h"

namespace llvm {
class Module;
}

namespace tutti::codegen {

/// Adds the unit's functions to the module, and a NativeEntry of this name.
void translate(const CompileUnit &unit, llvm::Module &module, const std::string &entryName);

} // namespace tutti::codegen
