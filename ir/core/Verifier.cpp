#include "ir/core/Verifier.h"

#include "ir/analysis/ControlFlow.h"
#include "ir/core/Walk.h"
#include "ir/remote/SqlWriter.h"
#include "runtime/support/Overloaded.h"

#include <map>

namespace tutti::ir {

namespace {

class Verifier {
public:
  explicit Verifier(const Function &function)
      : function(function), isDefined(function.variables.size()), cells(function.cells) {}

  Status run() {
    require(!function.blocks.empty(), "a function needs a block");
    for (const Block &block : function.blocks)
      checkShape(block);
    if (problem.empty())
      checkBlocks();
    if (problem.empty())
      return {};
    return makeError(sqlstate::internal, "invalid IR in '{}': {}", function.name, problem);
  }

private:
  bool require(bool holds, std::string_view what) {
    if (!holds && problem.empty())
      problem = what;
    return holds;
  }

  void requireOf(VarId id, bool holds, std::string_view what) {
    if (!holds)
      require(false, fmt::format("%{} {}",
                                 id < isDefined.size() ? function.variables[id].name : "?", what));
  }

  void define(VarId id) {
    requireOf(id, id < isDefined.size() && !isDefined[id], "is defined twice");
    if (id < isDefined.size())
      isDefined[id] = true;
  }

  void use(VarId id, const VarSet &visible) {
    requireOf(id, visible.contains(id), "is used where it is not defined");
  }

  void checkShape(const Block &block) {
    const Terminator &end = block.terminator;
    require(end.edges.size() <= 2 && end.value.has_value() == (end.edges.size() != 1),
            "a block must end in a jump, a branch or a return");
    forEachEdge(block, [&](const Edge &edge) {
      if (require(edge.target > 0 && edge.target < function.blocks.size(), "an edge has no target"))
        require(edge.arguments.size() == function.blocks[edge.target].parameters.size(),
                "an edge needs an argument for each parameter of its target");
      require(std::ranges::all_of(edge.arguments, &Expr::isLeaf),
              "an edge takes only constants and variables");
    });
  }

  /// For each block, the variables that are defined on every path to it.
  std::vector<std::optional<VarSet>> findAvailable(const std::vector<BlockId> &order) {
    std::vector<std::optional<VarSet>> available(function.blocks.size());
    available[0] = VarSet(function.parameters);
    available[0]->insert(cells);
    for (bool changed = true; std::exchange(changed, false);) {
      for (BlockId id : order) {
        const Block &block = function.blocks[id];
        VarSet defined = available[id].value_or(VarSet());
        auto flowTo = [&](const Edge &edge) {
          std::optional<VarSet> &target = available[edge.target];
          VarSet common = target ? *target & defined : defined;
          changed |= target != common;
          target = std::move(common);
        };
        defined.insert(VarSet(block.parameters));
        if (block.onError)
          flowTo(*block.onError);
        for (const Instruction &instruction : block.instructions)
          defined.insert(instruction.result);
        std::ranges::for_each(block.terminator.edges, flowTo);
      }
    }
    return available;
  }

  void checkBlocks() {
    for (VarId id : function.cells)
      define(id);
    for (VarId id : function.parameters) {
      define(id);
      if (function.typeOf(id) == Kind::Reference)
        cells.insert(id);
    }
    std::vector<BlockId> order = reversePostorder(function);
    std::vector<std::optional<VarSet>> available = findAvailable(order);
    for (BlockId id : order) {
      const Block &block = function.blocks[id];
      VarSet visible = available[id].value_or(VarSet());
      auto checkEdge = [&](const Edge &edge) {
        for (const Expr &argument : edge.arguments)
          check(argument, visible);
      };
      for (VarId parameter : block.parameters) {
        define(parameter);
        visible.insert(parameter);
      }
      if (block.onError)
        checkEdge(*block.onError);
      for (const Instruction &instruction : block.instructions) {
        check(instruction.value, visible);
        if (instruction.result != noVariable) {
          define(instruction.result);
          visible.insert(instruction.result);
        }
      }
      if (block.terminator.value)
        check(*block.terminator.value, visible);
      std::ranges::for_each(block.terminator.edges, checkEdge);
    }
  }

  static bool hasValidArity(const Expr &expr) {
    size_t count = expr.operands.size();
    switch (expr.kind) {
    case ExprKind::Builtin:
      return count >= expr.builtin->kernel.minArguments &&
             count <= expr.builtin->kernel.maxArguments;
    case ExprKind::Call:
      return true;
    case ExprKind::Query:
      return (count > 0) == (expr.index != 0);
    case ExprKind::And:
    case ExprKind::Or:
    case ExprKind::Coalesce:
      return count > 0;
    case ExprKind::Case:
      return count % 2 == 1;
    case ExprKind::Let:
      return count == 2;
    case ExprKind::Reference:
      return count == (expr.variable == noVariable);
    case ExprKind::Cast:
    case ExprKind::Comparand:
    case ExprKind::Store:
    case ExprKind::Field:
      return count == 1;
    default:
      return count == 0;
    }
  }

  void check(const Expr &expr, const VarSet &visible) {
    if (!require(hasValidArity(expr), "an expression has the wrong number of operands"))
      return;
    if (expr.is(ExprKind::Let)) {
      check(expr.operands[0], visible);
      define(expr.variable);
      check(expr.operands[1], with(visible, {expr.variable}));
      return;
    }
    if (expr.variable != noVariable) {
      use(expr.variable, visible);
      bool wantsCell = !expr.is(ExprKind::Variable);
      requireOf(expr.variable, cells.contains(expr.variable) == wantsCell,
                wantsCell ? "is not a cell" : "is a cell, and must be loaded");
    }
    for (const Expr &operand : expr.operands)
      check(operand, visible);
    if (expr.query)
      check(*expr.query, visible);
  }

  static VarSet with(VarSet set, const VarList &more) {
    set.insert(VarSet(more));
    return set;
  }

  void check(const Query &query, const VarSet &visible) {
    check(query.root, visible, query.runsAtSource);
    if (!problem.empty())
      return;
    VarSet columns = with(visible, outputsOf(query.root));
    for (VarId column : query.columns)
      use(column, columns);
    require(query.mode != QueryMode::Scalar || query.columns.size() == 1,
            "a scalar query has one column");
    require(query.mode != QueryMode::Emit || query.columns.size() == query.names.size(),
            "an emitted column needs a name");
    require(query.test.has_value() == (query.mode == QueryMode::Any), "just `any` has a test");
    if (query.test)
      check(*query.test, columns);
  }

  static size_t inputCount(const Rel &rel) {
    if (const auto *rows = rel.as<Union>())
      return std::max<size_t>(rows->sources.size(), 1);
    if (const auto *remote = rel.as<Remote>())
      return remote->keys.empty() ? 1 : 2;
    if (rel.as<Join>() || rel.as<Share>() || rel.as<Recursive>())
      return 2;
    return !rel.as<Scan>() && !rel.as<Values>() && !rel.as<Generate>() && !rel.as<Reuse>();
  }

  void checkInputs(const Rel &rel, const VarSet &visible, bool isRemote) {
    const auto *join = rel.as<Join>();
    for (size_t i = 0; i < rel.inputs.size() && problem.empty(); ++i) {
      VarList extra;
      if (i == 1 && join && join->isDependent) {
        extra = outputsOf(rel.inputs[0]);
      } else if (const auto *share = rel.as<Share>(); i == 1 && share) {
        extra = {share->relation};
        sharedColumns[share->relation] = VarSet(outputsOf(rel.inputs[0]));
      } else if (const auto *recursive = rel.as<Recursive>(); i == 1 && recursive) {
        extra = {recursive->relation};
        sharedColumns[recursive->relation] = VarSet(recursive->rows.columns);
      }
      check(rel.inputs[i], with(visible, extra), isRemote || (rel.as<Remote>() && i == 0));
    }
  }

  void checkSources(const Union &rows, const Rel &rel, const VarSet &visible) {
    if (!require(rows.sources.size() == rel.inputs.size(), "a union needs columns for each input"))
      return;
    for (size_t i = 0; i < rows.sources.size(); ++i) {
      require(rows.sources[i].size() == rows.columns.size(),
              "the inputs of a union differ in width");
      VarSet own = with(visible, outputsOf(rel.inputs[i]));
      for (VarId source : rows.sources[i])
        use(source, own);
    }
  }

  void checkOperator(const Rel &rel, const VarSet &visible, bool isRemote) {
    match(
        rel.op,
        [&](const Scan &scan) {
          require(scan.table->remote.has_value() == isRemote, "just attached tables are remote");
          require(std::ranges::is_sorted(scan.columns, std::less_equal(), &TableColumn::position),
                  "a scan lists its columns in the table's order");
          require(!scan.access || scan.access->index == IndexAccess::byRowId ||
                      scan.table->findIndex(scan.access->index),
                  "the index is unknown");
        },
        [&](const Values &values) {
          for (const ExprList &row : values.rows)
            require(row.size() == values.columns.size(), "a row of values has the wrong width");
        },
        [&](const Join &join) {
          require((join.kind == JoinKind::Mark) == (join.mark != noVariable),
                  "just a mark join has a mark");
          require(!join.isDependent || join.kind != JoinKind::Full, "a full join cannot depend");
        },
        [&](const Union &rows) { checkSources(rows, rel, visible); },
        [&](const Recursive &recursive) { checkSources(recursive.rows, rel, visible); },
        [&](const Reuse &reuse) {
          for (Renaming column : reuse.columns)
            use(column.from, sharedColumns[reuse.relation]);
        },
        [&](const Remote &) {
          if (Result<RemoteStatement> written = writeRemote(rel, function); !written)
            require(false, written.error().message);
        },
        [](const auto &) {});
  }

  void check(const Rel &rel, const VarSet &visible, bool isRemote) {
    if (!require(rel.inputs.size() == inputCount(rel),
                 "an operator has the wrong number of inputs"))
      return;
    checkInputs(rel, visible, isRemote);
    if (!problem.empty())
      return;
    VarSet columns = visible;
    for (size_t i = 0; i < rel.inputs.size(); ++i)
      columns = with(std::move(columns), outputsOf(rel.inputs[i]));
    forEachColumnUse(rel, [&](VarId id) { use(id, columns); });
    if (const auto *map = rel.as<Map>()) {
      for (const Binding &binding : map->bindings) {
        check(binding.value, columns);
        columns.insert(binding.variable);
      }
    } else {
      forEachExpr(rel, [&](const Expr &expr) { check(expr, rel.as<Limit>() ? visible : columns); });
    }
    forEachDefinition(rel, [&](VarId id) { define(id); });
    checkOperator(rel, visible, isRemote);
  }

  const Function &function;
  std::vector<bool> isDefined;
  VarSet cells;
  std::map<VarId, VarSet> sharedColumns;
  std::string problem;
};

} // namespace

Status verify(const Function &function) { return Verifier(function).run(); }

} // namespace tutti::ir
