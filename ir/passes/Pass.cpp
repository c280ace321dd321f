#include "ir/passes/Pass.h"

#include "ir/core/Verifier.h"
#include "ir/text/Text.h"

#include <algorithm>

namespace tutti::ir {

constexpr Pass passes[] = {
    {"batch-lookups", "Fetches together what the next rounds of a loop will look up", batchLookups},
    {"batch-changes", "Sends a loop's changes of attached tables together", batchChanges},
    {"grow-in-place", "Appends to a vector without copying it", growInPlace},
    {"promote-cells", "Turns variables in memory into SSA values", promoteCells},
    {"inline-calls", "Puts a function's body in the query that calls it", inlineCalls},
    {"infer-types", "Finds the kinds that each value can have, across calls", inferTypes},
    {"fold-constants", "Computes what is known at compile time", foldConstants},
    {"remove-dead-code", "Drops unused values, and merges blocks", removeDeadCode},
    {"convert-branches", "Turns a small IF that only computes into a CASE", convertBranches},
    {"push-filters", "Moves conditions towards the tables", pushFilters},
    {"send-subqueries", "Sends an operator to its source with its subqueries", sendSubqueries},
    {"unnest-subqueries", "Turns subqueries into dependent joins", unnestSubqueries},
    {"decorrelate-joins", "Runs a dependent join's right side once, for all bindings",
     decorrelateJoins},
    {"send-operators", "Moves all that it can into the SQL of the sources", sendOperators},
    {"send-partials", "Has the sources do a part of a grouping or a limit", sendPartials},
    {"group-early", "Groups the right side of a join before it is hashed", groupEarly},
    {"split-distinct", "Turns DISTINCT aggregates into two groupings", splitDistinct},
    {"order-joins", "Chooses the order and method of joins by cost", orderJoins},
    {"send-keys", "Narrows a remote side of a join by the keys of the other", sendKeys},
    {"choose-indexes", "Narrows scans by an index", chooseIndexes},
    {"batch-calls", "Calls a vectored function once for many rows of a query", batchCalls},
    {"probe-calls", "Fetches together what a function will look up for a query's rows", probeCalls},
    {"prune-columns", "Stops reading, sending and computing unused columns", pruneColumns},
    {"fuse-cursors", "Runs the body of a loop over a cursor inside the query", fuseCursors},
};

std::span<const Pass> allPasses() { return passes; }

const Pass *findPass(std::string_view name) {
  const Pass *found = std::ranges::find(passes, name, &Pass::name);
  return found == std::end(passes) ? nullptr : found;
}

static Status verifyAfter(std::string_view step, const Function &function) {
  if (Status verified = verify(function); !verified)
    return makeError(sqlstate::internal, "after {}: {}\n{}", step, verified.error().message,
                     print(function));
  return {};
}

Status runPass(const Pass &pass, Function &function, PassContext &context,
               const PipelineOptions &options) {
  if (std::ranges::count(options.disabled, &pass))
    return {};
  pass.run(function, context);
  return options.verifiesEachPass ? verifyAfter(pass.name, function) : Status();
}

Status optimise(Function &function, PassContext &context, const PipelineOptions &options) {
  // Filters move before unnesting, so that it sees few bindings, and again after it.
  constexpr decltype(Pass::run) pipeline[] = {
      batchLookups,   batchChanges,     growInPlace,      promoteCells,    inlineCalls,
      inferTypes,     foldConstants,    removeDeadCode,   convertBranches, pushFilters,
      sendSubqueries, unnestSubqueries, decorrelateJoins, inferTypes,      pushFilters,
      sendOperators,  sendPartials,     groupEarly,       splitDistinct,   orderJoins,
      sendKeys,       chooseIndexes,    batchCalls,       probeCalls,      pruneColumns,
      inferTypes,     fuseCursors};
  if (options.verifiesEachPass)
    TRY(verifyAfter("binding", function));
  for (auto run : pipeline)
    TRY(runPass(*std::ranges::find(passes, run, &Pass::run), function, context, options));
  return {};
}

} // namespace tutti::ir
