// infer-types: finds the kinds that each variable can have, and the function's result.
//
// A declared type in PL means nothing, so types come only from constants, columns, builtins and
// the arguments that the function was specialised on. The pass starts from "never", and widens
// until nothing changes. Each call is bound to a copy of its procedure for its argument types,
// whose result it then knows.
//
// The content of a cell can be anything. A column on the optional side of an outer join is
// nullable everywhere, also beneath that join.
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Specialiser.h"
#include "runtime/support/Overloaded.h"

namespace tutti::ir {

namespace {

class TypeInference {
public:
  TypeInference(Function &function, Specialiser *specialiser)
      : function(function), specialiser(specialiser), isReached(function.blocks.size()) {}

  void run() {
    function.result = {};
    for (const Block &block : function.blocks) {
      for (VarId parameter : block.parameters)
        typeOf(parameter) = {};
      for (const Instruction &instruction : block.instructions)
        if (instruction.result != noVariable)
          typeOf(instruction.result) = {};
    }
    std::vector<BlockId> order = reversePostorder(function);
    isReached[0] = true;
    do {
      changed = callsItself = false;
      TypeSet resultBefore = function.result;
      for (BlockId id : order)
        if (isReached[id])
          infer(function.blocks[id]);
      changed |= callsItself && function.result != resultBefore;
    } while (changed);
  }

private:
  TypeSet &typeOf(VarId id) { return function.variables[id].type; }

  /// Notes which query a variable's cursor reads; null if that may be several.
  void noteCursor(VarId id, const Expr &value) {
    if (value.builtin == &builtin("checkpoint_value")) // An earlier value of its last operand.
      return noteCursor(id, value.operands.back());
    auto source = value.is(ExprKind::Variable) ? cursors.find(value.variable) : cursors.end();
    if (source == cursors.end() && !ir::typeOf(value, function).mayBe(Kind::Object))
      return;
    const Query *query = value.query               ? &*value.query
                         : source != cursors.end() ? source->second
                                                   : nullptr;
    auto [entry, isNew] = cursors.try_emplace(id, query);
    if (!isNew && entry->second && entry->second != query) {
      entry->second = nullptr;
      changed = true;
    }
  }

  void follow(Edge &edge) {
    changed |= !isReached[edge.target];
    isReached[edge.target] = true;
    for (size_t i = 0; i < edge.arguments.size(); ++i) {
      VarId parameter = function.blocks[edge.target].parameters[i];
      TypeSet given = infer(edge.arguments[i]);
      changed |= !given.isWithin(typeOf(parameter));
      typeOf(parameter) |= given;
      noteCursor(parameter, edge.arguments[i]);
    }
  }

  void infer(Block &block) {
    if (block.onError)
      follow(*block.onError);
    for (Instruction &instruction : block.instructions) {
      TypeSet type = infer(instruction.value);
      if (type.isEmpty())
        return; // It never completes.
      if (instruction.result == noVariable)
        continue;
      typeOf(instruction.result) |= type;
      noteCursor(instruction.result, instruction.value);
    }
    Terminator &end = block.terminator;
    TypeSet type = end.value ? infer(*end.value) : TypeSet();
    if (end.edges.empty())
      function.result |= type;
    for (Edge &edge : end.edges)
      follow(edge);
  }

  TypeSet infer(Expr &expr) {
    annotate(expr);
    return ir::typeOf(expr, function);
  }

  /// Sets what typeOf() cannot work out by itself.
  void annotate(Expr &expr) {
    for (Expr &operand : expr.operands) {
      annotate(operand);
      if (expr.is(ExprKind::Let) && &operand == expr.operands.data())
        typeOf(expr.variable) = ir::typeOf(operand, function);
    }
    if (expr.query) {
      infer(expr.query->root);
      if (expr.query->test)
        annotate(*expr.query->test);
    } else if (expr.is(ExprKind::Field)) {
      const Expr &cursor = expr.operands[0];
      auto found = cursor.is(ExprKind::Variable) ? cursors.find(cursor.variable) : cursors.end();
      const Query *query = found == cursors.end() ? nullptr : found->second;
      expr.inferred = query && expr.index < query->columns.size()
                          ? typeOf(query->columns[expr.index])
                          : TypeSet::any();
    } else if (expr.is(ExprKind::Call) && specialiser) {
      annotateCall(expr);
    }
  }

  std::vector<TypeSet> typesOf(const ExprList &exprs) {
    std::vector<TypeSet> types;
    for (const Expr &expr : exprs)
      types.push_back(ir::typeOf(expr, function));
    return types;
  }

  void annotateCall(Expr &call) {
    std::vector<TypeSet> arguments = typesOf(call.operands);
    call.inferred = {};
    call.callee->specialisation = nullptr;
    if (std::ranges::any_of(arguments, &TypeSet::isEmpty))
      return;
    if (call.callee->form == CallForm::Batched)
      call.callee->forBatch = &specialiser->specialiseForBatch(*call.callee, arguments.size());
    const Function &callee = specialiser->specialise(*call.callee, std::move(arguments));
    call.callee->specialisation = &callee;
    call.inferred = call.callee->form == CallForm::Queued
                        ? Kind::Integer
                        : specialiser->resultSeenBy(function, callee);
    callsItself |= &callee == &function;
  }

  void makeNullable(const Rel &rel) {
    for (VarId column : outputsOf(rel))
      typeOf(column) |= Kind::Null;
  }

  void inferColumns(const Table &table, const std::vector<TableColumn> &columns) {
    for (TableColumn column : columns)
      typeOf(column.variable) = table.columns[column.position].values();
  }

  /// From the first `inputs` sources. Says whether any column became wider.
  bool widenUnion(const Union &rows, size_t inputs) {
    bool widened = false;
    for (size_t input = 0; input < inputs; ++input) {
      for (size_t i = 0; i < rows.columns.size(); ++i) {
        widened |= !typeOf(rows.sources[input][i]).isWithin(typeOf(rows.columns[i]));
        typeOf(rows.columns[i]) |= typeOf(rows.sources[input][i]);
      }
    }
    return widened;
  }

  void reset(const VarList &columns) {
    for (VarId column : columns)
      typeOf(column) = {};
  }

  TypeSet typeOfWindow(const WindowCall &call) {
    switch (call.function) {
    case WindowFunction::Aggregate: // A frame may be empty.
      return call.aggregate->resultType(typeOf(call.arguments[0]).orNull());
    case WindowFunction::RowNumber:
    case WindowFunction::Rank:
    case WindowFunction::DenseRank:
      return Kind::Integer;
    case WindowFunction::Ntile:
      return {Kind::Integer, Kind::Null};
    case WindowFunction::PercentRank:
    case WindowFunction::CumulativeDistribution:
      return Kind::Double;
    default:
      return typeOf(call.arguments[0]).orNull() |
             (call.arguments.size() > 2 ? typeOf(call.arguments[2]) : TypeSet());
    }
  }

  void inferRecursive(Rel &rel, const Union &rows) {
    infer(rel.inputs[0]);
    reset(rows.columns);
    widenUnion(rows, 1);
    do
      infer(rel.inputs[1]);
    while (widenUnion(rows, 2));
  }

  void infer(Rel &rel) {
    if (const auto *recursive = rel.as<Recursive>())
      return inferRecursive(rel, recursive->rows);
    for (Rel &input : rel.inputs)
      infer(input);
    if (!rel.as<Map>())
      forEachExpr(rel, [&](Expr &expr) { annotate(expr); });
    match(
        rel.op,
        [&](Scan &scan) {
          inferColumns(*scan.table, scan.columns);
          if (scan.rowId != noVariable)
            typeOf(scan.rowId) = Kind::Integer;
        },
        [&](Values &values) {
          reset(values.columns);
          for (const ExprList &row : values.rows)
            for (size_t i = 0; i < row.size(); ++i)
              typeOf(values.columns[i]) |= ir::typeOf(row[i], function);
        },
        [&](Generate &generate) {
          auto rule = generate.function->resultRule;
          for (VarId column : generate.columns)
            typeOf(column) = rule ? rule(typesOf(generate.arguments)) : TypeSet::any();
          if (!generate.function->mirrorsArguments)
            return;
          for (size_t i = 0; i < generate.columns.size() && i <= generate.arguments.size(); ++i)
            typeOf(generate.columns[i]) =
                i == 0 ? Kind::Integer : ir::typeOf(generate.arguments[i - 1], function);
        },
        [&](Map &map) {
          for (Binding &binding : map.bindings)
            typeOf(binding.variable) = infer(binding.value);
        },
        [&](Join &join) {
          if (join.kind == JoinKind::Mark)
            typeOf(join.mark) =
                (join.test ? ir::typeOf(*join.test, function) & Kind::Null : TypeSet()) |
                Kind::Integer;
          if (keepsRightColumns(join.kind) && join.kind != JoinKind::Inner)
            makeNullable(rel.inputs[1]);
          if (join.kind == JoinKind::Full)
            makeNullable(rel.inputs[0]);
        },
        [&](Aggregate &group) {
          for (const AggregateCall &call : group.calls) {
            TypeSet argument = ir::typeOf(call.argument, function);
            typeOf(call.result) =
                call.function->resultType(group.keys.empty() ? argument.orNull() : argument);
          }
        },
        [&](Window &window) {
          for (const WindowCall &call : window.calls)
            typeOf(call.result) = typeOfWindow(call);
        },
        [&](Union &rows) {
          reset(rows.columns);
          widenUnion(rows, rows.sources.size());
        },
        [&](Reuse &reuse) {
          for (Renaming column : reuse.columns)
            typeOf(column.to) = typeOf(column.from);
        },
        [&](Modify &modify) { inferColumns(*modify.table, modify.returned); }, [](auto &) {});
  }

  Function &function;
  Specialiser *specialiser;
  std::vector<bool> isReached;
  std::map<VarId, const Query *> cursors;
  bool changed = false, callsItself = false;
};

} // namespace

void inferTypes(Function &function, PassContext &context) {
  TypeInference(function, context.specialiser).run();
}

} // namespace tutti::ir
