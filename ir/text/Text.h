// The IR as text. What is printed parses back to the same IR; docs/ir.md shows the form.
#pragma once

#include "ir/core/Function.h"

#include <span>

namespace tutti::ir {

/// Functions, and the definitions that they refer to.
struct Module {
  std::vector<DataSourcePtr> sources;
  std::vector<TablePtr> tables;
  std::vector<Function> functions;
};

/// With a declaration of each table and data source that the functions use.
std::string print(std::span<const Function *const> functions);
std::string print(const Function &function);

/// Checks the syntax and the names; verify() checks the rest.
Result<Module> parseModule(std::string_view text);

} // namespace tutti::ir
