#include "ir/explain/Describe.h"

#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

namespace tutti::ir {

namespace {

enum Precedence : uint8_t { Loosest, Or, And, Not, Comparison, Sum, Product, Atom };

struct Describer {
  const Function &function;
  FunctionRef<std::string(const Query &)> nameQuery;

  /// In parentheses if it binds less tightly than its place needs.
  std::string at(Precedence needed, const Expr &expr) const {
    auto [text, precedence] = spell(expr);
    return precedence < needed ? '(' + text + ')' : text;
  }

  std::string list(std::span<const Expr> items, std::string_view separator = ", ",
                   Precedence needed = Loosest) const {
    constexpr size_t mostShown = 12;
    std::string text = joinMapped(items.first(std::min(items.size(), mostShown)), separator,
                                  [&](const Expr &item) { return at(needed, item); });
    return items.size() > mostShown
               ? fmt::format("{}{}... {} more", text, separator, items.size() - mostShown)
               : text;
  }

  std::pair<std::string, Precedence> spellBuiltin(const Expr &expr) const {
    std::span<const Expr> operands = expr.operands;
    Intrinsic op = expr.builtin->intrinsic;
    auto suffixed = [&](const Expr &operand, const std::string &suffix) {
      return std::pair(at(Sum, operand) + suffix, Comparison);
    };
    if (!expr.builtin->symbol.empty()) {
      Precedence own = op >= Intrinsic::Equal      ? Comparison
                       : op >= Intrinsic::Multiply ? Product
                                                   : Sum;
      return {fmt::format("{} {} {}", at(std::max(own, Sum), operands[0]), expr.builtin->symbol,
                          at(static_cast<Precedence>(own + 1), operands[1])),
              own};
    }
    switch (op) {
    case Intrinsic::Not:
      if (operands[0].is(Intrinsic::IsNull))
        return suffixed(operands[0].operands[0], " is not null");
      return {"not " + at(Sum, operands[0]), Not};
    case Intrinsic::Negate:
      return {"-" + at(Atom, operands[0]), Product};
    case Intrinsic::IsNull:
      return suffixed(operands[0], " is null");
    case Intrinsic::In:
      return suffixed(operands[0], " in (" + list(operands.subspan(1)) + ')');
    case Intrinsic::Like:
      return suffixed(operands[0], " like " + list(operands.subspan(1), " escape "));
    default:
      return {spellCall(*expr.builtin, operands), Atom};
    }
  }

  /// The builtins that take passwords are among those that check rights.
  std::string spellCall(const Builtin &entry, std::span<const Expr> operands) const {
    if (entry.kernel.call == builtin("call_as").kernel.call)
      return spellCall(builtin(operands[1].constant.bytes()), operands.subspan(2));
    std::string call = fmt::format("{}({})", entry.name, list(operands));
    return entry.clearance == Clearance::Anyone ? call : maskPasswords(call);
  }

  std::string spellCase(const ExprList &operands) const {
    std::string text = "case";
    for (size_t i = 0; i + 1 < operands.size(); i += 2)
      text +=
          fmt::format(" when {} then {}", at(Loosest, operands[i]), at(Loosest, operands[i + 1]));
    return text + " else " + at(Loosest, operands.back()) + " end";
  }

  std::pair<std::string, Precedence> spell(const Expr &expr) const {
    const ExprList &operands = expr.operands;
    std::string name = expr.variable == noVariable ? "" : function.variables[expr.variable].name;
    switch (expr.kind) {
    case ExprKind::Constant:
      return {toLiteral(expr.constant), Atom};
    case ExprKind::Builtin:
      return spellBuiltin(expr);
    case ExprKind::Call:
      return {fmt::format("{}({})", expr.callee->name, list(operands)), Atom};
    case ExprKind::And:
      return {list(operands, " and ", And), And};
    case ExprKind::Or:
      return {list(operands, " or ", Not), Or};
    case ExprKind::Case:
      return {spellCase(operands), Atom};
    case ExprKind::Coalesce:
      return {"coalesce(" + list(operands) + ')', Atom};
    case ExprKind::Let:
      return {fmt::format("let {} = {}", name, list(operands, " in ")), Loosest};
    case ExprKind::Cast:
      return {fmt::format("cast({} as {})", list(operands), expr.sqlType.toString()), Atom};
    case ExprKind::Store:
      return {name + " := " + list(operands), Loosest};
    case ExprKind::Query:
      return {nameQuery(*expr.query), Atom};
    default:
      return operands.empty() ? std::pair(name, Atom) : spell(operands[0]);
    }
  }
};

} // namespace

std::string describe(const Expr &expr, const Function &function,
                     FunctionRef<std::string(const Query &)> nameQuery) {
  return Describer{function, nameQuery}.at(Loosest, expr);
}

std::string describe(const Expr &expr, const Function &function) {
  return describe(expr, function, [](const Query &) { return "(subquery)"; });
}

} // namespace tutti::ir
