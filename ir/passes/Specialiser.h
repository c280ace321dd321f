#pragma once

#include "ir/passes/Pass.h"

#include <deque>
#include <functional>
#include <map>

namespace tutti::ir {

/// Keeps an optimised copy of each procedure for each list of argument types that it meets.
/// The copies hold for one version of the catalog.
class Specialiser {
public:
  /// Gives a procedure's IR before any pass. If that cannot be had, a function that raises why.
  using Source = std::function<Function(const Callee &, size_t arguments)>;

  Specialiser(Source source, TableStatistics &statistics, PipelineOptions options)
      : source(std::move(source)), context{statistics, this}, options(std::move(options)) {}

  /// Optimises a statement, and all that it calls.
  Status optimise(Function &function);

  /// The copy for these types or wider ones. It stays where it is; if the call is recursive, it is
  /// not finished yet.
  const Function &specialise(const Callee &callee, std::vector<TypeSet> arguments);

  /// The copy of a vectored procedure that takes a batch.
  const Function &specialiseForBatch(const Callee &callee, size_t arguments);

  /// The procedure's IR before any pass.
  const Function &genericOf(const Expr &call);

  /// Makes a function that a pass has built callable, as a probe.
  Callee adopt(Function function);

  /// What a caller may assume of the copy's result. A recursive function is inferred together
  /// with its own result; to any other unfinished function, nothing can be promised.
  TypeSet resultSeenBy(const Function &caller, const Function &callee) const;

private:
  struct Procedure {
    Function generic;
    std::deque<Function> copies;
    std::optional<Function> forBatch;
  };

  Procedure &procedureFor(const Callee &callee, size_t arguments);
  void finish(Function &copy);

  Source source;
  PassContext context;
  PipelineOptions options;
  std::map<std::pair<ObjectId, std::string>, Procedure> procedures;
  std::map<std::string, std::string> adopted; ///< Their names, by their text.
  std::vector<const Function *> unfinished;
  Status firstFailure;
};

/// The function, and every specialisation that it can reach, callers first.
std::vector<const Function *> reachableFrom(const Function &function);

/// A function that takes any arguments, and fails with the error.
Function failingFunction(std::string name, size_t parameters, const Error &error);

} // namespace tutti::ir
