#include "ir/batching/Probes.h"

#include "ir/analysis/ControlFlow.h"
#include "ir/batching/Effects.h"
#include "ir/batching/Lookups.h"
#include "ir/passes/Specialiser.h"

#include <boost/dynamic_bitset.hpp>

namespace tutti::ir {

/// For each block, the first that all ways from it to a return pass, if there is one.
static std::vector<std::optional<BlockId>> findMeetingPoints(const Function &function) {
  size_t count = function.blocks.size();
  std::vector after(count, boost::dynamic_bitset<>(count + 1).set()); // The last bit: no way out.
  for (bool changed = true; std::exchange(changed, false);) {
    for (size_t id = count; id-- > 0;) {
      const std::vector<Edge> &edges = function.blocks[id].terminator.edges;
      boost::dynamic_bitset<> all(count + 1);
      if (!edges.empty())
        all = after[edges[0].target] & after[edges.back().target];
      changed |= all.set(id) != after[id];
      after[id] = std::move(all);
    }
  }
  std::vector<std::optional<BlockId>> points(count);
  for (size_t id = 0; id < count; ++id)
    for (BlockId other = 0; other < count && !after[id][count] && !points[id]; ++other)
      if (after[id][other] && after[other].count() + 1 == after[id].count())
        points[id] = other;
  return points;
}

static bool isOnlyInProbes(const Expr &expr) { return expr.builtin == &builtin("lookahead_spend"); }

namespace {

/// Cuts a function down to a probe.
class Slicer {
public:
  /// Without `looksUp`, what a lookup gives is unknown too.
  Slicer(Function &function, PassContext &context, std::span<const TablePtr> changed, bool looksUp)
      : function(function), context(context), changed(changed), looksUp(looksUp) {}

  /// Finds, for each block, the cells that may be unknown at its start.
  void propagate(VarSet atEntry) {
    unknownAt.assign(function.blocks.size(), {});
    unknownAt[0] = std::move(atEntry);
    std::vector<BlockId> order = reversePostorder(function);
    for (bool isChanged = true; std::exchange(isChanged, false);) {
      for (BlockId id : order) {
        const Block &block = function.blocks[id];
        VarSet unknown = unknownAt[id];
        auto flowTo = [&](const Edge &edge) {
          isChanged |= !unknownAt[edge.target].includes(unknown);
          unknownAt[edge.target].insert(unknown);
        };
        forEachExpr(block, [&](const Expr &statement) {
          if (block.onError)
            flowTo(*block.onError);
          step(statement, unknown);
        });
        forEachEdge(block, flowTo);
      }
    }
  }

  /// Leaves of each statement that cannot be computed the lookups that can.
  void dropUnknown() {
    isGuess.assign(function.blocks.size(), false);
    for (BlockId id = 0; id < function.blocks.size(); ++id) {
      Block &block = function.blocks[id];
      VarSet unknown = unknownAt[id];
      auto keep = [&](const Expr &part) { block.instructions.push_back({noVariable, part}); };
      for (const Instruction &instruction : std::exchange(block.instructions, {})) {
        VarSet before = unknown;
        if (!step(instruction.value, unknown))
          salvage(instruction.value, before, keep);
        else if (!isOnlyInProbes(instruction.value))
          keep(instruction.value);
      }
      if (std::optional<Expr> &value = block.terminator.value; value && !isKnown(*value, unknown)) {
        salvage(*value, unknown, keep);
        value = Expr();
        isGuess[id] = !block.terminator.edges.empty();
      }
    }
  }

  /// Drops what neither a lookup, nor a result, nor one of these cells depends on.
  void dropUnneeded(VarSet cells) {
    needed = std::move(cells);
    meetingPoints = findMeetingPoints(function);
    BlockSet hasWork(function.blocks.size()), decides(function.blocks.size());
    for (bool isChanged = true; std::exchange(isChanged, false);) {
      for (BlockId id = 0; id < function.blocks.size(); ++id) {
        const Block &block = function.blocks[id];
        auto need = [&](const Expr &statement) {
          VarSet used = freeVariables(statement);
          isChanged |= !hasWork[id] || !needed.includes(used);
          hasWork[id] = true;
          needed.insert(used);
        };
        for (const Instruction &instruction : block.instructions)
          if (isNeeded(instruction.value))
            need(instruction.value);
        const Terminator &end = block.terminator;
        if (end.edges.size() == 2 && (isNeeded(*end.value) || controlsAny(id, hasWork)))
          decides[id] = true;
        if (decides[id] || (end.edges.empty() && !end.value->isLeaf()))
          need(*end.value);
      }
    }
    std::vector<Terminator> ends;
    for (BlockId id = 0; id < function.blocks.size(); ++id) {
      const Terminator &end = function.blocks[id].terminator;
      ends.push_back(
          end.edges.size() < 2 || (decides[id] && !isGuess[id])
              ? end
              : Terminator{std::nullopt, {{decides[id] ? guess(id) : *meetingPoints[id]}}});
      guessesExit |= decides[id] && isGuess[id] && meetsOnlyAtReturn(id);
    }
    for (BlockId id = 0; id < function.blocks.size(); ++id) {
      function.blocks[id].terminator = std::move(ends[id]);
      std::erase_if(function.blocks[id].instructions,
                    [&](const Instruction &each) { return !isNeeded(each.value); });
    }
  }

  /// Returns the tables of the lookups that are left.
  std::vector<TablePtr> finish() {
    removeUnreachableBlocks(function);
    EffectFinder finder(context);
    BlockSet isTarget(function.blocks.size());
    isTarget[0] = true;
    for (BlockId id = 0; id < function.blocks.size(); ++id) {
      forEachExpr(function.blocks[id], [&](const Expr &each) { finder.add(each, function); });
      forEachEdge(function.blocks[id], [&](const Edge &edge) {
        isTarget[edge.target] = isTarget[edge.target] || edge.target <= id;
      });
    }
    walkExprs(function, [&](Expr &expr) {
      if (expr.callee && expr.callee->form < CallForm::Probe)
        expr.callee = Callee{expr.callee->name + ".probe", expr.callee->procedure, CallForm::Probe};
      else if (expr.is(ExprKind::Field)) // A guess may lead here without a row.
        expr = callBuiltin("current_field", std::move(expr.operands[0]), integer(expr.index));
      else if (isLookup(expr) && !hasFetch(expr))
        addFetch(expr, function);
    });
    for (BlockId id = 0; id < function.blocks.size(); ++id)
      if (std::vector<Instruction> &list = function.blocks[id].instructions; isTarget[id])
        list.insert(list.begin(), {noVariable, callBuiltin("lookahead_spend")});
    function.isProbe = true;
    function.remarks.clear();
    return std::move(finder.effects.lookedUp);
  }

  std::vector<VarSet> unknownAt;
  VarSet needed;
  bool guessesExit = false;

private:
  struct Traits {
    bool looksUp = false, isStale = false, isPredictable = true;
  };

  /// Of a call or a lookup itself, whatever its operands.
  Traits traitsOf(const Expr &expr) {
    auto judge = [&](std::span<const TablePtr> tables, bool isPredictable) {
      auto isChanged = [&](const TablePtr &table) { return containsTable(changed, *table); };
      return Traits{!tables.empty(), std::ranges::any_of(tables, isChanged), isPredictable};
    };
    if (!expr.callee)
      return judge(tablesReadBy(expr), true);
    auto [entry, isNew] = traitsOfCallees.try_emplace(expr.callee->name);
    if (isNew) {
      Expr bare = expr;
      bare.operands.assign(expr.operands.size(), Expr());
      Effects effects = effectsOf(bare, function, context);
      entry->second = judge(effects.lookedUp, effects.isPredictable);
    }
    return entry->second;
  }

  bool canRun(Traits traits) const { return !traits.looksUp || (looksUp && !traits.isStale); }

  bool isKnown(const Expr &expr, const VarSet &unknown) {
    if (expr.is(ExprKind::Load) || expr.is(ExprKind::Variable))
      return !unknown.contains(expr.variable);
    if (expr.builtin && !suitsProbes(*expr.builtin))
      return false;
    if (expr.callee || isLookup(expr)) {
      if (Traits traits = traitsOf(expr); !canRun(traits) || !traits.isPredictable)
        return false;
    } else if (expr.query) {
      return isLocalRead(expr) && !freeVariables(expr).intersects(unknown);
    }
    return areOperandsKnown(expr, unknown);
  }

  bool areOperandsKnown(const Expr &expr, const VarSet &unknown) {
    return std::ranges::all_of(
        std::span(expr.operands).first(expr.operands.size() - hasFetch(expr)),
        [&](const Expr &operand) { return isKnown(operand, unknown); });
  }

  static bool isLocalRead(const Expr &query) {
    bool isPlain = true;
    walkExprs(query, [&](const Expr &expr) {
      isPlain &= !expr.callee && (!expr.builtin || expr.builtin->purity != Purity::Volatile) &&
                 (!expr.query || expr.query->mode <= QueryMode::Cursor);
      if (expr.query)
        walkRels(expr.query->root, [&](const Rel &rel) {
          isPlain &= !rel.as<Remote>() && !rel.as<Generate>() && !rel.as<Recursive>();
        });
    });
    return isPlain;
  }

  bool step(const Expr &statement, VarSet &unknown) {
    bool isComputed = isKnown(statement, unknown);
    if (isComputed)
      unknown = unknown - cellsWrittenBy(statement);
    else
      unknown.insert(cellsWrittenBy(statement));
    return isComputed;
  }

  /// A `let` or a query around a part may define what that part uses.
  void salvage(const Expr &expr, VarSet unknown, FunctionRef<void(const Expr &)> keep) {
    if (!hasLookups(expr))
      return;
    if (expr.callee ? canRun(traitsOf(expr)) && areOperandsKnown(expr, unknown)
                    : isKnown(expr, unknown))
      return keep(expr);
    if (isLookup(expr))
      return;
    if (expr.is(ExprKind::Let))
      unknown.insert(expr.variable);
    for (const Expr &operand : expr.operands)
      salvage(operand, unknown, keep);
    if (!expr.query)
      return;
    walkRels(expr.query->root,
             [&](Rel &rel) { forEachDefinition(rel, [&](VarId id) { unknown.insert(id); }); });
    walkRels(expr.query->root, [&](const Rel &rel) {
      forEachExpr(rel, [&](const Expr &part) { salvage(part, unknown, keep); });
    });
  }

  bool hasLookups(const Expr &statement) {
    bool found = false;
    walkExprs(statement, [&](const Expr &expr) {
      found |= isLookup(expr) ||
               (expr.callee && (expr.callee->form == CallForm::Queued || traitsOf(expr).looksUp));
    });
    return found;
  }

  bool isNeeded(const Expr &statement) {
    return cellsWrittenBy(statement).intersects(needed) || hasLookups(statement);
  }

  BlockSet blocksBetween(BlockId start, BlockId branch) const {
    return reachedFrom(function, {start}, [&](BlockId id) { return id != meetingPoints[branch]; });
  }

  bool controlsAny(BlockId branch, const BlockSet &blocks) const {
    if (!meetingPoints[branch])
      return true;
    return std::ranges::any_of(function.blocks[branch].terminator.edges, [&](const Edge &edge) {
      BlockSet between = blocksBetween(edge.target, branch);
      for (size_t id = 0; id < between.size(); ++id)
        if (between[id] && blocks[id])
          return true;
      return false;
    });
  }

  bool meetsOnlyAtReturn(BlockId branch) const {
    std::optional<BlockId> point = meetingPoints[branch];
    return !point || function.blocks[*point].terminator.edges.empty();
  }

  /// Out of an inner loop, and otherwise towards the most lookups.
  BlockId guess(BlockId branch) {
    auto merit = [&](const Edge &edge) {
      size_t lookups = 0;
      BlockSet between = blocksBetween(edge.target, branch);
      for (BlockId id = 0; id < between.size(); ++id)
        if (between[id])
          forEachExpr(function.blocks[id], [&](const Expr &each) { lookups += hasLookups(each); });
      auto isNoNewRound = [&](BlockId id) {
        const std::optional<Expr> &value = function.blocks[id].terminator.value;
        return !value || !value->callee || value->callee->form != CallForm::Queued;
      };
      bool repeats = reachedFrom(function, {edge.target}, isNoNewRound)[branch];
      return std::pair(!repeats, lookups);
    };
    const std::vector<Edge> &edges = function.blocks[branch].terminator.edges;
    return edges[merit(edges[1]) > merit(edges[0])].target;
  }

  Function &function;
  PassContext &context;
  std::span<const TablePtr> changed;
  bool looksUp;
  std::map<std::string, Traits> traitsOfCallees;
  BlockSet isGuess;
  std::vector<std::optional<BlockId>> meetingPoints;
};

} // namespace

static VarSet referencesOf(const Function &function) {
  VarSet cells;
  for (VarId parameter : function.parameters)
    if (function.typeOf(parameter) == Kind::Reference)
      cells.insert(parameter);
  return cells;
}

Function probeOfProcedure(Function procedure, PassContext &context) {
  procedure.name += ".probe";
  removeUnreachableBlocks(procedure);
  if (constexpr size_t mostBlocks = 1000; procedure.blocks.size() > mostBlocks)
    procedure.blocks = {{.name = "entry", .terminator = {Expr()}}}; // Slicing it would take long.
  Slicer slicer(procedure, context, {}, true);
  slicer.propagate({});
  slicer.dropUnknown();
  slicer.dropUnneeded(referencesOf(procedure));
  slicer.finish();
  return procedure;
}

/// One round of the loop. Block 1 stands for the start of the next, and block 2 for all ways out.
/// Both return, and the entry is empty.
static Function roundOf(const Function &function, const Loop &loop, std::string_view suffix) {
  constexpr BlockId next = 1, out = 2;
  Function round{.name = fmt::format("{}.{}", function.name, suffix),
                 .procedure = function.procedure,
                 .isProbe = function.isProbe,
                 .cells = function.cells,
                 .variables = function.variables};
  for (VarId cell : referencesOf(function))
    round.variables[round.cells.emplace_back(cell)].type = TypeSet::any();
  for (const char *name : {"entry", "next", "out"})
    round.blocks.push_back({.name = name, .terminator = {integer(0)}});
  std::vector<BlockId> newIds(function.blocks.size(), out);
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    if (!loop.contains(id))
      continue;
    newIds[id] = static_cast<BlockId>(round.blocks.size());
    round.blocks.push_back(function.blocks[id]);
  }
  for (Block &block : round.blocks)
    forEachEdge(block, [&](Edge &edge) {
      edge.target = edge.target == loop.header ? next : newIds[edge.target];
    });
  round.blocks[0].terminator = {std::nullopt, {{newIds[loop.header]}}};
  return round;
}

/// Has the function take the cells' values, and returns a call that passes them.
static Expr passCells(Function function, const VarSet &cells, CallForm form, PassContext &context) {
  VarSet cursors;
  walkExprs(function, [&](const Expr &expr) {
    if (expr.builtin == &builtin("advance"))
      cursors.insert(cellsWrittenBy(expr));
  });
  Expr call = makeExpr(ExprKind::Call, {});
  std::vector<Instruction> stores;
  for (VarId cell : cells) {
    Expr given = variable(function.parameters.emplace_back(function.addVariableLike(cell)));
    stores.push_back(
        {noVariable, store(cell, cursors.contains(cell) ? callBuiltin("fork", given) : given)});
    call.operands.push_back(load(cell));
  }
  std::vector<Instruction> &entry = function.blocks[0].instructions;
  entry.insert(entry.begin(), stores.begin(), stores.end());
  call.callee = context.specialiser->adopt(std::move(function));
  call.callee->form = form;
  return call;
}

LoopProbes probesOfLoop(const Function &function, const Loop &loop,
                        std::span<const TablePtr> changed, PassContext &context) {
  // What the next round starts with must be known without this one's lookups.
  Function steps = roundOf(function, loop, "steps");
  BlockId header = steps.blocks[0].terminator.edges[0].target;
  steps.blocks[0].terminator.edges[0].target = 1;
  steps.blocks[1].terminator = {integer(1), {{header}, {2}}};
  Slicer stepper(steps, context, changed, false);
  stepper.propagate(VarSet(function.parameters) - referencesOf(function));
  VarSet unknown = stepper.unknownAt[1];

  Function round = roundOf(function, loop, "round");
  round.blocks[1].terminator = {std::nullopt, {{2}}};
  Slicer prober(round, context, changed, true);
  prober.propagate(unknown);
  prober.dropUnknown();
  prober.dropUnneeded({});
  LoopProbes probes{{}, prober.finish()};
  if (probes.tables.empty())
    return probes;

  VarSet cells(round.cells);
  stepper.dropUnknown();
  steps.blocks[1].terminator.value =
      passCells(std::move(round), (prober.needed & cells) - unknown, CallForm::Queued, context);
  stepper.dropUnneeded({});
  stepper.finish();
  probes.mayStopEarly = stepper.guessesExit;
  probes.call = passCells(std::move(steps), stepper.needed & cells, CallForm::Probe, context);
  return probes;
}

} // namespace tutti::ir
