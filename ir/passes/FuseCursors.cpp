// fuse-cursors: has the body of a loop over a cursor run inside the query's pipeline, so that the
// rows are never collected.
//
//   %c = (query cursor Q); jump ^loop
//   ^loop: branch (advance %c), ...      =>      ^loop: branch (advance_fused %c), ...
//
// An OPEN reads all rows before the body sees one. Nobody can tell the difference if the query is
// a scan of a local table that cannot fail, and the body changes only its variables. The loop must
// have no handler, since an error ends the pipeline.
#include "ir/passes/FuseCursors.h"

#include "ir/analysis/Facts.h"
#include "ir/batching/Effects.h"

namespace tutti::ir {

static bool isPlainScan(const Rel &rel) {
  return rel.as<Scan>() || ((rel.as<Filter>() || rel.as<Map>()) && isPlainScan(rel.inputs[0]));
}

static bool usesCursor(const Expr &expr, VarId cursor) {
  return expr.operands.size() == 1 && expr.operands[0].is(ExprKind::Variable) &&
         expr.operands[0].variable == cursor;
}

std::optional<CursorLoop> findCursorLoop(const Function &function, BlockId opener,
                                         std::string_view step) {
  const Block &block = function.blocks[opener];
  if (block.instructions.empty() || block.terminator.edges.size() != 1 || block.onError)
    return std::nullopt;
  const auto &[cursor, opening] = block.instructions.back();
  BlockId header = block.terminator.edges[0].target;
  const std::optional<Expr> &test = function.blocks[header].terminator.value;
  if (!opening.query || opening.query->mode != QueryMode::Cursor || opening.index != 0 || !test ||
      test->builtin != &builtin(step) || !usesCursor(*test, cursor) ||
      !function.blocks[header].instructions.empty() ||
      function.blocks[header].terminator.edges.size() != 2 || !isPlainScan(opening.query->root))
    return std::nullopt;
  std::vector<Loop> loops = findLoops(function);
  auto loop = std::ranges::find(loops, header, &Loop::header);
  if (loop == loops.end())
    return std::nullopt;

  const std::vector<Edge> &ways = function.blocks[header].terminator.edges;
  bool isClosed = loop->contains(ways[0].target) && !loop->contains(ways[1].target);
  ptrdiff_t otherUses = -1; // Than its test, and fields inside the loop.
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    const Block &each = function.blocks[id];
    isClosed &= !loop->contains(id) || !each.onError;
    forEachEdge(each, [&](const Edge &edge) {
      isClosed &= id == opener || loop->contains(id) || !loop->contains(edge.target);
    });
    forEachExpr(each, [&, cursor = cursor](const Expr &root) {
      walkExprs(root, [&](const Expr &expr) {
        otherUses += expr.variable == cursor;
        otherUses -= loop->contains(id) && expr.is(ExprKind::Field) && usesCursor(expr, cursor);
      });
    });
  }
  if (!isClosed || otherUses != 0)
    return std::nullopt;
  return CursorLoop{std::move(*loop), cursor, &opening};
}

void fuseCursors(Function &function, PassContext &context) {
  for (BlockId opener = 0; opener < function.blocks.size(); ++opener) {
    std::optional<CursorLoop> found = findCursorLoop(function, opener, "advance");
    if (!found || !context.specialiser)
      continue;
    const Rel &rows = found->opening->query->root;
    bool hasSubquery = false;
    walkExprs(rows,
              [&](const Expr &expr) { hasSubquery |= expr.query || expr.is(ExprKind::Load); });
    EffectFinder finder(context);
    for (BlockId id = 0; id < function.blocks.size(); ++id)
      if (found->loop.contains(id))
        forEachExpr(function.blocks[id], [&](const Expr &each) { finder.add(each, function); });
    if (hasSubquery || !factsOf(rows, function).isHarmless() || !finder.effects.changed.empty() ||
        !finder.effects.irreversible.empty())
      continue;
    function.blocks[found->loop.header].terminator.value->builtin = &builtin("advance_fused");
  }
}

} // namespace tutti::ir
