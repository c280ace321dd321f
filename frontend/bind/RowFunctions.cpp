// Table functions in FROM, and in a select list, where each row is repeated for each of theirs.
#include "frontend/bind/Binding.h"
#include "runtime/builtins/Description.h"
#include "runtime/postgres/Types.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

BoundQuery generate(Context &context, const TableFunction &function, ir::ExprList arguments) {
  BoundQuery rows{.names = function.columnNames()};
  for (const std::string &type : function.columnTypes()) {
    VarId column =
        rows.columns.emplace_back(context.function.addVariable(rows.names[rows.columns.size()]));
    if (std::optional<SqlType> array = postgres::arrayTypeNamed(type))
      context.declaredTypes[column] = *array;
    else if (std::optional<TypeName> declared = SqlType::lookUp(type))
      context.declaredTypes[column] = {*declared};
  }
  rows.rel = ir::Rel(ir::Generate{&function, std::move(arguments), rows.columns});
  return rows;
}

BoundQuery bindRowFunction(Context &context, const TableFunction &function,
                           const ast::ExprList &given, SourceRange range, const Scope *visible) {
  if (given.size() < function.minArguments || given.size() > function.maxArguments)
    context.error(range, sqlstate::wrongArgumentCount, "call it as {} ({})", function.name,
                  function.parameters);
  ir::ExprList arguments;
  for (const ast::Expr *argument : given)
    arguments.push_back(bindExpr(context, *argument, {visible, "FROM"}));
  if (function.open == openDescription) // Like a system table, it shows what the author may see.
    arguments.push_back(ir::integer(context.author()));
  return generate(context, function, std::move(arguments));
}

static const TableFunction *rowFunctionOf(const Context &context, const ast::Expr &expr) {
  const TableFunction *function = expr.is(ast::ExprKind::Call)
                                      ? findRowFunction(QualifiedName::parse(expr.path->toString()))
                                      : nullptr;
  return function && !findCallee(context, *expr.path) ? function : nullptr;
}

static void findCalls(const Context &context, const ast::Expr &expr,
                      std::vector<const ast::Expr *> &calls) {
  if (rowFunctionOf(context, expr))
    return calls.push_back(&expr);
  for (const ast::Expr *operand : expr.operands)
    if (operand)
      findCalls(context, *operand, calls);
}

/// One with several columns gives a vector, whose elements go by their names.
static VarId valueOf(Context &context, const TableFunction &function, BoundQuery &rows) {
  if (rows.columns.size() == 1)
    return rows.columns[0];
  ir::Expr fields = ir::callBuiltin("vector");
  for (VarId column : rows.columns)
    fields.operands.push_back(ir::variable(column));
  VarId record = context.function.addVariable(std::string(function.name));
  context.records[record] = rows.names;
  rows.rel = mapped(std::move(rows.rel), {{record, std::move(fields)}});
  return record;
}

ir::Rel joinRowFunctions(Context &context, const ast::SelectList &items, ir::Rel input,
                         Scope &scope) {
  std::vector<const ast::Expr *> calls;
  for (const ast::SelectItem &item : items)
    findCalls(context, *item.value, calls);
  if (calls.empty())
    return input;
  const TableFunction &function = *rowFunctionOf(context, *calls[0]);
  BoundQuery rows = bindRowFunction(context, function, calls[0]->operands, calls[0]->range, &scope);
  auto isTheSame = [&](const ast::Expr &other) {
    if (rowFunctionOf(context, other) != &function)
      return false;
    BoundQuery again = bindRowFunction(context, function, other.operands, other.range, &scope);
    return std::ranges::equal(rows.rel.as<ir::Generate>()->arguments,
                              again.rel.as<ir::Generate>()->arguments, ir::sameExpr);
  };
  for (const ast::Expr *other : std::span(calls).subspan(1)) {
    if (!isTheSame(*other))
      context
          .error(other->range, sqlstate::notSupported,
                 "a select list may call only one table function")
          .hint = "put them in FROM";
  }
  VarId value = valueOf(context, function, rows);
  for (const ast::Expr *call : calls)
    scope.generated.emplace(call, value);
  scope.columns.push_back(
      {.name = fmt::format("{} (...)", function.name), .variable = value, .isParameter = true});
  return {ir::Join{.isDependent = true}, std::move(input), std::move(rows.rel)};
}

std::optional<ir::Expr> bindField(Context &context, const ir::Expr &record,
                                  const ast::Name &field) {
  auto found = record.is(ir::ExprKind::Variable) ? context.records.find(record.variable)
                                                 : context.records.end();
  for (size_t i = 0; found != context.records.end() && i < found->second.size(); ++i)
    if (equalsIgnoringCase(found->second[i], field.text))
      return ir::apply(Intrinsic::GetElement, record, ir::integer(static_cast<int64_t>(i)));
  return std::nullopt;
}

} // namespace tutti::bind
