// fold-constants: computes what is known at compile time, and simplifies what the types decide.
//
//   (add 1, 2) => 3        (cast integer of %int) => %int       branch 1, ^a, ^b => jump ^a
//   (or (and a, b), (and a, c))  =>  (and a, (or b, c)), so that `a` can be pushed or joined on
//   (sprintf 'no. %d', %int)     =>  (concat 'no. ', %int)
//
// Constants and copies are substituted for their uses, also through block parameters.
//
// An expression that would fail is left to fail at run time, since it may never be reached. What
// has effects is never dropped, and what may fail only if a constant NULL settles the result,
// outside procedures.
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <map>

namespace tutti::ir {

static bool isConstant(const Expr &expr) { return expr.is(ExprKind::Constant); }

static bool isWorthKeeping(const Value &value) {
  constexpr size_t longest = 4096;
  return !value.is(types::bytes) || value.bytes().size() <= longest;
}

/// Whether it yields just 0, 1 or NULL.
static bool isTruthValue(const Expr &expr) {
  Intrinsic op = expr.builtin ? expr.builtin->intrinsic : Intrinsic::None;
  return expr.is(ExprKind::And) || expr.is(ExprKind::Or) ||
         (op >= Intrinsic::Equal && op <= Intrinsic::Like) ||
         (expr.query && expr.query->mode != QueryMode::Scalar);
}

namespace {

class Folder {
public:
  explicit Folder(Function &function) : function(function) {}

  void run() {
    do {
      changed = false;
      for (Block &block : function.blocks)
        fold(block);
      removeUnreachableBlocks(function);
      removeUniformParameters();
    } while (changed);
  }

private:
  bool isHarmless(const Expr &expr) const { return factsOf(expr, function).isHarmless(); }

  void fold(Block &block) {
    auto foldTree = [&](Expr &root) { walkExprs(root, [&](Expr &expr) { foldNode(expr); }); };
    std::erase_if(block.instructions, [&](Instruction &instruction) {
      foldTree(instruction.value);
      if (!instruction.value.isLeaf())
        return false;
      if (instruction.result != noVariable)
        replacements.emplace(instruction.result, instruction.value);
      return changed = true;
    });
    Terminator &end = block.terminator;
    if (end.value)
      foldTree(*end.value);
    forEachEdge(block, [&](Edge &edge) { std::ranges::for_each(edge.arguments, foldTree); });
    if (end.edges.size() == 2 && end.value && isConstant(*end.value)) {
      end = {std::nullopt, {std::move(end.edges[isTrue(end.value->constant) ? 0 : 1])}};
      changed = true;
    }
  }

  Expr resolve(Expr expr) const {
    for (auto found = replacements.end();
         expr.is(ExprKind::Variable) &&
         (found = replacements.find(expr.variable)) != replacements.end();)
      expr = found->second;
    return expr;
  }

  /// Replaces each parameter that gets one value, or itself, on every edge.
  void removeUniformParameters() {
    std::vector<std::vector<Edge *>> incoming(function.blocks.size());
    for (Block &block : function.blocks)
      forEachEdge(block, [&](Edge &edge) { incoming[edge.target].push_back(&edge); });
    for (BlockId id = 1; id < function.blocks.size(); ++id) {
      VarList &parameters = function.blocks[id].parameters;
      for (auto i = std::ssize(parameters); i-- > 0;) {
        std::optional<Expr> only;
        bool isUniform = std::ranges::all_of(incoming[id], [&](const Edge *edge) {
          Expr given = resolve(edge->arguments[i]);
          return given.variable == parameters[i] ||
                 sameExpr(given, only ? *only : only.emplace(given));
        });
        if (!isUniform || !only)
          continue;
        replacements.emplace(parameters[i], *only);
        parameters.erase(parameters.begin() + i);
        for (Edge *edge : incoming[id])
          edge->arguments.erase(edge->arguments.begin() + i);
        changed = true;
      }
    }
  }

  void foldNode(Expr &expr) {
    switch (expr.kind) {
    case ExprKind::Variable:
      if (!replacements.empty())
        expr = resolve(std::move(expr));
      return;
    case ExprKind::Builtin:
      return foldBuiltin(expr);
    case ExprKind::And:
    case ExprKind::Or:
      return foldConnective(expr);
    case ExprKind::Case:
      return foldCase(expr);
    case ExprKind::Coalesce:
      return foldCoalesce(expr);
    case ExprKind::Let:
      return foldLet(expr);
    case ExprKind::Cast:
    case ExprKind::Comparand:
      return foldConversion(expr);
    default:
      return;
    }
  }

  bool isSettledByNull(const Expr &call) const {
    auto isNull = [](const Expr &operand) {
      return isConstant(operand) && operand.constant.isNull();
    };
    bool isSettled = call.builtin->nulls == Nulls::Propagate
                         ? std::ranges::any_of(call.operands, isNull)
                         : call.builtin->nulls == Nulls::PropagateFirst && isNull(call.operands[0]);
    if (!isSettled)
      return false;
    // A handler may be waiting for the error. In a query, SQL leaves open what is evaluated.
    return function.procedure
               ? std::ranges::all_of(call.operands,
                                     [&](const Expr &operand) { return isHarmless(operand); })
               : !factsOf(call, function).isVolatile;
  }

  /// The parts of a constant format, if each field is a plain %d of an integer or %s of a string.
  std::optional<ExprList> partsOfFormat(const ExprList &operands) const {
    if (!operands[0].constant.is(Kind::String))
      return std::nullopt;
    ExprList parts;
    std::string_view rest = operands[0].constant.bytes();
    for (const Expr &argument : std::span(operands).subspan(1)) {
      TypeSet type = typeOf(argument, function);
      size_t at = std::min(rest.find('%'), rest.size());
      if (!(type == Kind::Integer && rest.substr(at, 2) == "%d") &&
          !(type == Kind::String && rest.substr(at, 2) == "%s"))
        return std::nullopt;
      if (at > 0)
        parts.push_back(text(rest.substr(0, at)));
      parts.push_back(argument);
      rest.remove_prefix(at + 2);
    }
    if (!rest.empty() || parts.size() < 2)
      parts.push_back(text(rest));
    return rest.find('%') == std::string_view::npos ? std::optional(std::move(parts))
                                                    : std::nullopt;
  }

  /// Saves the strings between the steps.
  void simplifyConcat(ExprList &parts) const {
    for (size_t i = 0; i < parts.size(); ++i) {
      if (parts[i].is(ExprKind::Cast) && parts[i].sqlType.kind() == Kind::String &&
          typeOf(parts[i].operands[0], function).notNull() == Kind::Integer)
        parts[i] = std::move(parts[i].operands[0]);
      if (i > 0 && parts[i].constant.is(Kind::String) && parts[i - 1].constant.is(Kind::String)) {
        parts[i - 1] =
            text(std::string(parts[i - 1].constant.bytes()).append(parts[i].constant.bytes()));
        parts.erase(parts.begin() + static_cast<ptrdiff_t>(i--));
      }
    }
  }

  void foldBuiltin(Expr &expr) {
    ExprList &operands = expr.operands;
    const Builtin &entry = *expr.builtin;
    // An array of any size is cheap to ask for, and is there to be changed.
    bool makesArray = entry.result == Kind::Vector && entry.purity == Purity::PureMayFail;
    if (entry.isPure() && !makesArray && std::ranges::all_of(operands, isConstant)) {
      std::vector<Value> arguments;
      for (const Expr &operand : operands)
        arguments.push_back(operand.constant);
      if (Result<Value> result = entry.evaluate(arguments); result && isWorthKeeping(*result))
        expr = constant(result.take());
    } else if (expr.is(Intrinsic::Concat)) {
      simplifyConcat(operands);
    } else if (std::optional<ExprList> parts =
                   expr.is(Intrinsic::Format) ? partsOfFormat(operands) : std::nullopt) {
      expr.builtin = &builtin(Intrinsic::Concat);
      operands = std::move(*parts);
    } else if (isSettledByNull(expr)) {
      expr = Expr();
    } else if (expr.is(Intrinsic::IsNull)) {
      Facts operand = factsOf(operands[0], function);
      if (operand.isHarmless() && !operand.type.isNullable() && !operand.type.isEmpty())
        expr = integer(0);
    } else if (expr.is(Intrinsic::Not) && operands[0].is(Intrinsic::Not) &&
               isTruthValue(operands[0].operands[0])) {
      expr = std::move(operands[0].operands[0]);
    }
  }

  static Expr asTruthValue(Expr expr) {
    if (isTruthValue(expr))
      return expr;
    if (isConstant(expr))
      return expr.constant.isNull() ? expr : integer(isTrue(expr.constant));
    return apply(Intrinsic::Not, apply(Intrinsic::Not, std::move(expr)));
  }

  void foldConnective(Expr &expr) {
    bool deciding = expr.is(ExprKind::Or);
    ExprList kept;
    for (Expr &operand : expr.operands) {
      if (operand.kind == expr.kind) {
        std::ranges::move(operand.operands, std::back_inserter(kept));
      } else if (!isConstant(operand) || operand.constant.isNull()) {
        kept.push_back(std::move(operand));
      } else if (isTrue(operand.constant) == deciding) {
        if (std::ranges::all_of(kept, [&](const Expr &earlier) { return isHarmless(earlier); }))
          kept.clear();
        kept.push_back(std::move(operand));
        break;
      }
    }
    expr = asTruthValue(connect(expr.kind, std::move(kept)));
    if (deciding && expr.is(ExprKind::Or))
      factorDisjunction(expr);
  }

  void factorDisjunction(Expr &expr) {
    auto isConjunction = [](const Expr &operand) { return operand.is(ExprKind::And); };
    if (!std::ranges::all_of(expr.operands, isConjunction) || !isHarmless(expr))
      return;
    ExprList common = expr.operands[0].operands;
    auto isIn = [](const ExprList &list, const Expr &wanted) {
      return std::ranges::any_of(list, [&](const Expr &item) { return sameExpr(item, wanted); });
    };
    for (const Expr &alternative : expr.operands)
      std::erase_if(common, [&](const Expr &part) { return !isIn(alternative.operands, part); });
    if (common.empty())
      return;
    for (Expr &alternative : expr.operands) {
      std::erase_if(alternative.operands, [&](const Expr &part) { return isIn(common, part); });
      alternative = connect(ExprKind::And, std::move(alternative.operands));
    }
    common.push_back(std::move(expr));
    expr = connect(ExprKind::And, std::move(common));
  }

  static void foldCase(Expr &expr) {
    ExprList kept;
    size_t arm = 0;
    for (; arm + 1 < expr.operands.size(); arm += 2) {
      Expr &condition = expr.operands[arm];
      if (isConstant(condition) && isTrue(condition.constant)) {
        ++arm;
        break;
      }
      if (isConstant(condition))
        continue;
      kept.push_back(std::move(condition));
      kept.push_back(std::move(expr.operands[arm + 1]));
    }
    kept.push_back(std::move(expr.operands[arm]));
    expr = kept.size() == 1 ? std::move(kept[0]) : makeExpr(ExprKind::Case, std::move(kept));
  }

  void foldCoalesce(Expr &expr) {
    ExprList &operands = expr.operands;
    std::erase_if(operands,
                  [](const Expr &item) { return isConstant(item) && item.constant.isNull(); });
    auto last = std::ranges::find_if(
        operands, [&](const Expr &item) { return !typeOf(item, function).isNullable(); });
    if (last != operands.end())
      operands.erase(last + 1, operands.end());
    if (operands.size() <= 1)
      expr = operands.empty() ? Expr() : std::move(operands[0]);
  }

  void foldLet(Expr &expr) {
    if (!expr.operands[0].isLeaf())
      return;
    replacements.emplace(expr.variable, expr.operands[0]);
    expr = std::move(expr.operands[1]);
    walkExprs(expr, [&](Expr &inner) { foldNode(inner); });
  }

  void foldConversion(Expr &expr) {
    Expr &operand = expr.operands[0];
    if (changesNothing(expr, typeOf(operand, function))) {
      expr = std::move(operand);
    } else if (isConstant(operand)) {
      Result<Value> converted = expr.is(ExprKind::Cast)
                                    ? cast(operand.constant, expr.sqlType)
                                    : convertForComparison(operand.constant, expr.sqlType);
      if (converted)
        expr = constant(converted.take());
    }
  }

  Function &function;
  std::map<VarId, Expr> replacements;
  bool changed = false;
};

} // namespace

void foldConstants(Function &function, PassContext &) { Folder(function).run(); }

} // namespace tutti::ir
