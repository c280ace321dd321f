// batch-lookups: has a loop fetch, with one query for each lookup, what its next rounds will ask
// for.
//
//   ^loop: BODY   =>   ^loop: if (lookahead_due) { queue a probe for each next round; run them }
//                      BODY
//
// The body stays as it is, and uses a fetched answer only where its own query would give the same
// (see runtime/exec/Lookahead.h). So order, errors, handlers and exits need no proof. The pass
// leaves alone what could not pay: a lookup in a table that the loop changes, or whose keys follow
// from an earlier round's lookups. It also leaves a loop that waits, or runs unknown code.
#include "ir/batching/Effects.h"
#include "ir/batching/Probes.h"

namespace tutti::ir {

namespace {

struct Plan {
  BlockId header;
  LoopProbes probes;
};

} // namespace

static std::optional<Plan> planFor(Function &function, const Loop &loop, uint32_t number,
                                   PassContext &context) {
  EffectFinder finder(context, !function.isProbe);
  for (BlockId id = 0; id < function.blocks.size(); ++id)
    if (loop.contains(id))
      forEachExpr(function.blocks[id], [&](const Expr &each) { finder.add(each, function); });
  const Effects &effects = finder.effects;
  auto remark = [&](std::string text) {
    if (!function.isProbe && std::ranges::none_of(function.remarks, [&](const LoopRemark &known) {
          return known.loop == number && known.text == text;
        }))
      function.remarks.push_back({number, std::move(text)});
  };
  auto refuse = [&](std::string_view tables, std::string_view reason) {
    remark(fmt::format("reads {} row by row: {}", tables, reason));
  };

  constexpr ptrdiff_t mostBlocks = 500;
  std::string obstacle = std::ranges::count(loop.blocks, true) > mostBlocks ? "the loop is too long"
                                                                            : effects.unbounded;
  LoopProbes probes;
  if (!effects.lookedUp.empty() && obstacle.empty())
    probes = probesOfLoop(function, loop, effects.changed, context);
  if (!probes.tables.empty())
    remark("reads " + namesOf(probes.tables) + " in batches");
  for (const TablePtr &table : effects.lookedUp)
    if (!containsTable(probes.tables, *table))
      refuse(table->name.toString(),
             !obstacle.empty() ? obstacle
             : containsTable(effects.changed, *table)
                 ? "the loop changes it"
                 : "the keys depend on an earlier round's reads, or on effects");
  for (const auto &[tables, reason] : effects.slowReads)
    refuse(tables, reason);
  if (probes.tables.empty())
    return std::nullopt;
  return Plan{loop.header, std::move(probes)};
}

static void install(Plan plan, Function &function) {
  std::vector<Loop> loops = findLoops(function);
  auto loop = std::ranges::find(loops, plan.header, &Loop::header);
  if (loop == loops.end())
    return;
  VarId cell = function.addCell("lookahead");
  splitExits(function, *loop, [&](BlockId exit) {
    function.blocks[exit].instructions.push_back({noVariable, store(cell, integer(0))});
  });

  BlockId body = splitBlock(function, plan.header, 0);
  BlockId gather = function.addBlock("gather"), probe = function.addBlock("probe");
  Expr lookahead = makeExpr(ExprKind::Reference, {}, cell);
  bool isRemote = std::ranges::any_of(
      plan.probes.tables, [](const TablePtr &table) { return table->remote.has_value(); });
  function.blocks[plan.header].onError.reset();
  function.blocks[plan.header].terminator = {
      callBuiltin("lookahead_due", lookahead, integer(isRemote), integer(plan.probes.mayStopEarly)),
      {{gather}, {body}}};
  function.blocks[gather].onError = {probe};
  function.blocks[gather].instructions.push_back({noVariable, std::move(plan.probes.call)});
  function.blocks[gather].terminator = {std::nullopt, {{probe}}};
  function.blocks[probe].instructions.push_back(
      {noVariable, callBuiltin("lookahead_run", lookahead)});
  function.blocks[probe].terminator = {std::nullopt, {{body}}};
}

void batchLookups(Function &function, PassContext &context) {
  if (!context.specialiser || function.takesBatch || !usesOnlyCells(function))
    return;
  std::vector<Plan> plans;
  for (uint32_t number = 0; const Loop &loop : findLoops(function))
    if (std::optional<Plan> plan = planFor(function, loop, ++number, context))
      plans.push_back(std::move(*plan));
  for (Plan &plan : plans)
    install(std::move(plan), function);
}

} // namespace tutti::ir
