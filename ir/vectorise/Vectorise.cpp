#include "ir/vectorise/Vectorise.h"

#include "ir/batching/Lookups.h"
#include "ir/core/Walk.h"
#include "ir/vectorise/Hazards.h"
#include "runtime/exec/Lanes.h"

#include <map>

namespace tutti::ir {

/// A plan is made before the size of the batch is known. This one looks keys up in a large table,
/// and reads a small one whole.
constexpr double expectedLanes = 200;

namespace {

class Vectoriser {
public:
  Vectoriser(Function &function, BatchBody body, const Expr &batch)
      : function(function), body(std::move(body)), batch(batch),
        scratch(this->body.slots.emplace_back(function.addVariable("condition"))),
        keepsTraces(readsTraces(this->body.blocks)) {
    for (VarId id : this->body.slots)
      slots.emplace(id, slots.size());
  }

  /// The blocks are tried in their order, and a jump back starts again from its target. So lanes
  /// that part at a branch wait for each other where their paths meet.
  BlockId build(BlockId exit) {
    for (const Block &block : body.blocks)
      gates.push_back(function.addBlock(block.name));
    gates.push_back(exit);
    for (BlockId id = 0; id < body.blocks.size(); ++id)
      translate(id);
    return gates[0];
  }

private:
  /// The columns of the lanes that one statement reads.
  struct Rows {
    VarId lane;
    std::map<VarId, VarId> columns = {};
  };

  template <class... Exprs>
  Expr step(std::string_view name, Exprs... operands) const {
    return callBuiltin(name, batch, std::move(operands)...);
  }
  Expr slotOf(VarId id) const { return integer(slots.at(id)); }
  bool isInSlot(const Expr &expr) const {
    return !expr.is(ExprKind::Let) && slots.contains(expr.variable);
  }

  void add(Expr effect) {
    function.blocks[current].instructions.push_back({noVariable, std::move(effect)});
  }
  void end(Terminator terminator) { function.blocks[current].terminator = std::move(terminator); }
  BlockId newBlock(std::string name) {
    BlockId block = function.addBlock(std::move(name));
    function.blocks[block].onError = onError;
    return block;
  }

  void translate(BlockId id) {
    Block &block = body.blocks[id];
    handler = block.onError;
    current = newBlock("lanes");
    function.blocks[gates[id]].terminator = {step("batch_enter", integer(id)),
                                             {{current}, {gates[id + 1]}}};
    for (Instruction &instruction : block.instructions) {
      Expr &effect = instruction.value;
      if (effect.is(ExprKind::Store) && isInSlot(effect))
        run(std::move(effect.operands[0]), effect.variable);
      else
        run(std::move(effect), noVariable);
    }
    translate(block.terminator);
    BlockId next = id + 1;
    forEachEdge(block, [&](const Edge &edge) { next = std::min(next, edge.target); });
    end({std::nullopt, {{gates[next]}}});
  }

  void translate(Terminator &terminator) {
    const std::vector<Edge> &edges = terminator.edges;
    if (!terminator.value)
      return add(step("batch_jump", integer(edges[0].target)));
    Expr value = std::move(*terminator.value);
    if (edges.empty())
      return run(std::move(value), body.result);
    if (!isArithmetic(value) || handler)
      run(std::exchange(value, load(scratch)), scratch);
    add(step("batch_branch", onColumns(std::move(value)), integer(edges[0].target),
             integer(edges[1].target)));
  }

  /// Runs one statement for the active lanes, and puts its value in the slot, if one is given.
  void run(Expr statement, VarId target) {
    bool isOneByOne = movesOwnRows(statement) || (keepsTraces && leavesTraces(statement)) ||
                      (handler && !canBeTriedAgain(statement));
    bool mayFail = !statement.isLeaf() && !statement.is(ExprKind::Load);
    if (!isOneByOne && !(handler && mayFail))
      return runOnActiveLanes(std::move(statement), target);

    const Modify *modify = changeOf(statement);
    add(step("batch_begin_groups", integer(isOneByOne), integer(modify ? modify->table->id : 0)));
    BlockId next = newBlock("group"), done = newBlock("grouped");
    end({std::nullopt, {{next}}});
    if (handler) {
      current = newBlock("failed");
      add(step("batch_fail_group", integer(handler->target)));
      end({std::nullopt, {{next}}});
      onError = {current};
    }
    current = newBlock("try");
    function.blocks[next].terminator = {step("batch_next_group"), {{current}, {done}}};
    // A group that fails halfway must find its variables as they were.
    runOnActiveLanes(std::move(statement), target == noVariable ? target : scratch);
    end({std::nullopt, {{next}}});
    onError.reset();
    current = done;
    if (target != noVariable && target != scratch)
      evaluate(load(scratch), target);
  }

  void runOnActiveLanes(Expr statement, VarId target) {
    const Box<Query> &query = statement.query;
    if (query && query->mode == QueryMode::Run && query->root.as<Modify>())
      change(std::move(statement));
    else
      evaluate(std::move(statement), target);
  }

  static bool isArithmetic(const Expr &expr) {
    return expr.isLeaf() || expr.is(ExprKind::Load) ||
           (expr.builtin && Lanes::hasKernelFor(*expr.builtin) &&
            std::ranges::all_of(expr.operands, isArithmetic));
  }

  Expr onColumns(Expr expr) const {
    if (!expr.builtin)
      return isInSlot(expr) ? step("batch_load", slotOf(expr.variable)) : std::move(expr);
    Expr computed =
        step("batch_compute", text(expr.builtin->name), onColumns(std::move(expr.operands[0])),
             onColumns(std::move(expr.operands[1])));
    computed.offset = expr.offset;
    return computed;
  }

  /// Makes the expression that of one row. A slot that it may change is read when it is needed.
  Rows substitute(Expr &root) {
    VarSet changing;
    walkExprs(root, [&](const Expr &expr) {
      if (expr.is(ExprKind::Store) || expr.is(ExprKind::Reference))
        changing.insert(expr.variable);
    });
    Rows rows{function.addVariable("lane", Kind::Integer)};
    walkExprs(root, [&](Expr &expr) {
      if (readsConnection(expr))
        expr = makeExpr(ExprKind::Let, listOf(step("batch_recall", variable(rows.lane)), expr),
                        function.addVariable("recalled"));
      if (!isInSlot(expr))
        return;
      VarId id = expr.variable;
      if (expr.is(ExprKind::Store)) {
        expr = step("batch_put", slotOf(id), variable(rows.lane), std::move(expr.operands[0]));
      } else if (changing.contains(id)) {
        expr = step(expr.is(ExprKind::Reference) ? "batch_cell" : "batch_get", slotOf(id),
                    variable(rows.lane));
      } else {
        if (!rows.columns.contains(id))
          rows.columns[id] = function.addVariable(function.variables[id].name);
        expr = variable(rows.columns[id]);
      }
    });
    return rows;
  }

  Rel relationOf(const Rows &rows) const {
    Generate lanes{findTableFunction("batch_rows"), {batch}, {rows.lane}, expectedLanes};
    for (auto [id, column] : rows.columns) {
      lanes.arguments.push_back(slotOf(id));
      lanes.columns.push_back(column);
    }
    return Rel(std::move(lanes));
  }

  void evaluate(Expr expr, VarId target) {
    if (isArithmetic(expr)) {
      Expr values = onColumns(std::move(expr));
      return add(target == noVariable ? std::move(values)
                                      : step("batch_store", slotOf(target), std::move(values)));
    }
    uint32_t offset = expr.offset;
    Rows rows = substitute(expr);
    if (target != noVariable)
      expr = step("batch_put", slotOf(target), variable(rows.lane), std::move(expr));
    Expr query =
        makeQuery({QueryMode::Run,
                   mapped(relationOf(rows), {{function.addVariable("done"), std::move(expr)}})});
    query.offset = offset;
    add(std::move(query));
  }

  void change(Expr statement) {
    Rows rows = substitute(statement);
    Rel &root = statement.query->root;
    const Modify &modify = *root.as<Modify>();
    Rel *found = root.inputs.data(); // Beneath what computes the new values.
    while (found->as<Map>())
      found = found->inputs.data();
    if (auto *values = found->as<Values>(); values && values->rows.size() == 1) {
      std::vector<Binding> row;
      for (size_t i = 0; i < values->columns.size(); ++i)
        row.push_back({values->columns[i], std::move(values->rows[0][i])});
      *found = mapped(relationOf(rows), std::move(row));
      return add(std::move(statement));
    }
    *found = Rel(Sort{{{rows.lane, {}}}},
                 Rel(Join{.isDependent = true}, relationOf(rows), std::move(*found)));
    if (modify.kind != ChangeKind::Update)
      return add(std::move(statement));

    *found = filtered(std::move(*found),
                      listOf(step("batch_claim", variable(rows.lane), variable(modify.rowId))));
    BlockId attempt = newBlock("update"), done = newBlock("updated");
    end({std::nullopt, {{attempt}}});
    current = attempt;
    add(std::move(statement));
    end({step("batch_retry"), {{attempt}, {done}}});
    current = done;
  }

  Function &function;
  BatchBody body;
  const Expr &batch;
  VarId scratch;
  bool keepsTraces;
  std::map<VarId, int64_t> slots;
  std::vector<BlockId> gates; ///< For each block of the body, the one that asks who waits there.
  BlockId current = 0;
  std::optional<Edge> handler; ///< Of the block of the body that is being translated.
  std::optional<Edge> onError; ///< Of new blocks.
};

} // namespace

BlockId addBatchBody(Function &function, BatchBody body, const Expr &batch, BlockId exit) {
  return Vectoriser(function, std::move(body), batch).build(exit);
}

Function vectorise(Function scalar) {
  Function function = std::move(scalar);
  forgetLookups(function);
  function.name += ".batch";
  function.takesBatch = true;
  BatchBody body{std::exchange(function.blocks, {}), std::move(function.parameters),
                 function.addVariable("result")};
  body.slots.push_back(body.result);
  std::ranges::move(std::exchange(function.cells, {}), std::back_inserter(body.slots));
  function.parameters = {function.addVariable("batch", Kind::Object)};
  BlockId entry = function.addBlock("entry"), exit = function.addBlock("exit");
  function.blocks[exit].terminator = {integer(0)};
  BlockId first = addBatchBody(function, std::move(body), variable(function.parameters[0]), exit);
  function.blocks[entry].terminator = {std::nullopt, {{first}}};
  return function;
}

} // namespace tutti::ir
