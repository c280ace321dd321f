// A pass is a plain function. Its source file opens with what it does, when that is legal, and
// what it leaves alone. The IR runs correctly without any of them.
#pragma once

#include "ir/core/Function.h"

#include <span>

namespace tutti::ir {

class Specialiser;
class TableStatistics;

struct PassContext {
  TableStatistics &statistics;
  Specialiser *specialiser = nullptr;
};

void batchLookups(Function &function, PassContext &context);
void batchChanges(Function &function, PassContext &context);
void growInPlace(Function &function, PassContext &context);
void promoteCells(Function &function, PassContext &context);
void inlineCalls(Function &function, PassContext &context);
void inferTypes(Function &function, PassContext &context);
void foldConstants(Function &function, PassContext &context);
void removeDeadCode(Function &function, PassContext &context);
void convertBranches(Function &function, PassContext &context);
void pushFilters(Function &function, PassContext &context);
void sendSubqueries(Function &function, PassContext &context);
void unnestSubqueries(Function &function, PassContext &context);
void decorrelateJoins(Function &function, PassContext &context);
void sendOperators(Function &function, PassContext &context);
void sendPartials(Function &function, PassContext &context);
void groupEarly(Function &function, PassContext &context);
void splitDistinct(Function &function, PassContext &context);
void orderJoins(Function &function, PassContext &context);
void sendKeys(Function &function, PassContext &context);
void chooseIndexes(Function &function, PassContext &context);
void batchCalls(Function &function, PassContext &context);
void probeCalls(Function &function, PassContext &context);
void pruneColumns(Function &function, PassContext &context);
void fuseCursors(Function &function, PassContext &context);

struct Pass {
  std::string_view name;
  std::string_view summary;
  void (*run)(Function &, PassContext &);
};

std::span<const Pass> allPasses();
const Pass *findPass(std::string_view name);

struct PipelineOptions {
  std::vector<const Pass *> disabled;
  bool verifiesEachPass = false;
};

/// Fails only if the verifier is on and a pass has broken the IR, which the message then shows.
Status runPass(const Pass &pass, Function &function, PassContext &context,
               const PipelineOptions &options);
Status optimise(Function &function, PassContext &context, const PipelineOptions &options);

} // namespace tutti::ir
