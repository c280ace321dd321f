// Calls. A procedure hides a builtin of its name, so a new builtin never changes what an existing
// program means.
#include "frontend/bind/Aggregation.h"
#include "frontend/syntax/Parser.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

bool checkArgumentCount(Context &context, const ast::Expr &call, size_t fewest, size_t most,
                        std::string_view parameters) {
  size_t given = call.operands.size();
  if (given >= fewest && given <= most)
    return true;
  const std::string &name = call.path->last().text;
  context
      .error(call.range, sqlstate::wrongArgumentCount, "'{}' takes {}{}, not {}", name,
             fewest == most   ? ""
             : given < fewest ? "at least "
                              : "at most ",
             counted(given < fewest ? fewest : most, "argument"), given)
      .hint = fmt::format("call it as {} ({})", name, parameters);
  return false;
}

/// Inside a query a variable is passed as a copy, so that it stays the same for all rows.
static ir::Expr bindReference(Context &context, const ast::Expr &argument, const Site &site) {
  if (const Local *local = context.queryDepth == 0 ? namedLocal(context, argument, site) : nullptr)
    return ir::makeExpr(ir::ExprKind::Reference, {}, local->cell);
  return ir::makeExpr(ir::ExprKind::Reference, ir::listOf(bindExpr(context, argument, site)));
}

/// A procedure may be created before those it calls, so there such a call fails only if it runs.
static ir::Expr failLate(Context &context, SourceRange range, Error error, std::string hint = {}) {
  if (context.isProcedure)
    return ir::makeFailure({error.state, Diagnostic{error, {}, std::move(hint)}.summary()});
  context.report(range, std::move(error)).hint = std::move(hint);
  return {};
}

/// For each parameter, the argument that was given for it, or null.
static Result<std::vector<const ast::Expr *>> matchArguments(const ast::Expr &call,
                                                             const Procedure &procedure) {
  const std::vector<Parameter> &parameters = procedure.parameters;
  std::string name = procedure.name.toString();
  if (call.operands.size() > parameters.size())
    return makeError(sqlstate::wrongArgumentCount, "'{}' takes {}, not {}", name,
                     counted(parameters.size(), "argument"), call.operands.size());
  std::vector<const ast::Expr *> given(parameters.size());
  for (size_t i = 0; i < call.operands.size(); ++i) {
    const ast::Expr *argument = call.operands[i];
    size_t position = i;
    if (argument->is(ast::ExprKind::Keyword)) {
      const std::string &keyword = argument->path->last().text;
      auto isNamed = [&](const Parameter &parameter) {
        return equalsIgnoringCase(parameter.name, keyword);
      };
      position = std::ranges::find_if(parameters, isNamed) - parameters.begin();
      if (position == parameters.size())
        return makeError(sqlstate::wrongArgumentCount, "'{}' has no parameter '{}'", name, keyword);
      argument = argument->operands[0];
    }
    const Parameter &parameter = parameters[position];
    if (std::exchange(given[position], argument))
      return makeError(sqlstate::wrongArgumentCount, "'{}' is given '{}' twice", name,
                       parameter.name);
    if (parameter.mode != ParameterMode::In && argument->is(ast::ExprKind::Literal))
      return makeError(sqlstate::wrongArgumentCount,
                       "'{}' writes to '{}', so it needs a variable there", name, parameter.name);
  }
  for (size_t i = 0; i < parameters.size(); ++i)
    if (!given[i] && !parameters[i].defaultValue)
      return makeError(sqlstate::wrongArgumentCount, "'{}' needs a value for '{}'", name,
                       parameters[i].name);
  return given;
}

ir::Expr makeCall(const Procedure &procedure, ir::ExprList arguments) {
  ir::Expr call = ir::makeExpr(ir::ExprKind::Call, std::move(arguments));
  call.callee = ir::Callee{procedure.name.toString(), procedure.id};
  return call;
}

/// For the errors in them.
static void checkArguments(Context &context, const ast::Expr &call, const Site &site) {
  for (const ast::Expr *argument : call.operands)
    if (!argument->is(ast::ExprKind::Star))
      bindExpr(context, argument->is(ast::ExprKind::Keyword) ? *argument->operands[0] : *argument,
               site);
}

static ir::Expr bindProcedureCall(Context &context, const ast::Expr &call,
                                  const Procedure &procedure, const Site &site) {
  Result<std::vector<const ast::Expr *>> given = matchArguments(call, procedure);
  if (!given) {
    checkArguments(context, call, site);
    return failLate(context, call.range, std::move(given.error()));
  }
  ir::ExprList arguments;
  for (size_t i = 0; i < given->size(); ++i) {
    const Parameter &parameter = procedure.parameters[i];
    auto add = [&](const ast::Expr &argument, const Site &where) {
      arguments.push_back(parameter.mode == ParameterMode::In
                              ? bindExpr(context, argument, where)
                              : bindReference(context, argument, where));
    };
    if (const ast::Expr *argument = (*given)[i])
      add(*argument, site);
    else if (parameter.defaultValue)
      context.expand(*parameter.defaultValue, call.range,
                     fmt::format("the default of '{}'", parameter.name),
                     [&](ast::Arena &arena, Diagnostics &syntax) {
                       if (const ast::Expr *value = parseExpression(arena, syntax))
                         add(*value, Site());
                     });
  }
  return makeCall(procedure, std::move(arguments));
}

static ir::Expr bindBuiltinCall(Context &context, const ast::Expr &call, const Builtin &entry,
                                const Site &site) {
  if (!checkArgumentCount(context, call, entry.kernel.minArguments, entry.kernel.maxArguments,
                          entry.parameters))
    return {};
  ir::ExprList arguments;
  for (const ast::Expr *argument : call.operands) {
    size_t index = arguments.size();
    arguments.push_back(entry.kernel.takesReference(index) ? bindReference(context, *argument, site)
                                                           : bindExpr(context, *argument, site));
    if (entry.takesNames)
      arguments.back() = ir::constant(Value::string(
          argument->asName() ? argument->asName()->text : fmt::format("column{}", index + 1)));
  }
  return ir::makeBuiltin(entry, std::move(arguments));
}

static ir::Expr bindUnknownCall(Context &context, const ast::Expr &call, const Site &site) {
  checkArguments(context, call, site);
  std::vector<std::string> known{"coalesce"};
  for (const ProcedurePtr &procedure : context.catalog.all<Procedure>())
    known.push_back(procedure->name.toString());
  for (const BuiltinGroup &group : builtinGroups())
    for (const Builtin &entry : group.entries)
      if (!entry.doc.empty())
        known.emplace_back(entry.name);
  for (const AggregateFunction &entry : aggregateFunctions())
    if (!entry.doc.empty())
      known.emplace_back(entry.name);
  Diagnostic suggestion;
  suggest(suggestion, call.path->toString(), known);
  return failLate(context, call.path->range,
                  makeError(sqlstate::unknownProcedure, "there is no procedure or function '{}'",
                            call.path->toString()),
                  suggestion.hint);
}

ir::Expr bindCall(Context &context, const ast::Expr &call, const Site &site) {
  ProcedurePtr procedure =
      site.formula ? nullptr
                   : context.catalog.find<Procedure>(bindName(*call.path, context.diagnostics),
                                                     context.qualifier);
  std::string name =
      !procedure && call.path->parts.size() == 1 ? lowerCase(call.path->last().text) : "";
  auto isVisible = [&](const auto *entry) {
    return entry && !name.empty() && (!entry->doc.empty() || site.formula);
  };

  if (procedure && procedure->isAggregate)
    return bindUserAggregate(context, call, *procedure, site);
  if (const AggregateFunction *aggregate = findAggregate(name); isVisible(aggregate))
    return bindAggregate(context, call, *aggregate, site);
  if (const WindowFunctionEntry *function = findWindowFunction(name))
    return bindWindowFunction(context, call, *function, site);
  if (name == "grouping")
    return bindGrouping(context, call, site);

  const Builtin *entry = findBuiltin(name);
  bool isCoalesce = name == "coalesce" || name == "ifnull" || name == "nvl";
  if (!procedure && !isCoalesce && !isVisible(entry))
    return bindUnknownCall(context, call, site);
  if (const ast::CallClauses *clauses = call.clauses;
      clauses &&
      (clauses->isDistinct || clauses->filter || clauses->over || !clauses->order.empty()))
    context.error(call.range, sqlstate::syntaxError,
                  "'{}' is not an aggregate, so it takes no DISTINCT, ORDER BY, FILTER or OVER",
                  call.path->toString());
  if (procedure)
    return bindProcedureCall(context, call, *procedure, site);
  if (!isCoalesce)
    return bindBuiltinCall(context, call, *entry, site);
  if (!checkArgumentCount(context, call, 1, SIZE_MAX, "value, ..."))
    return {};
  ir::ExprList alternatives;
  for (const ast::Expr *argument : call.operands)
    alternatives.push_back(bindExpr(context, *argument, site));
  return ir::makeExpr(ir::ExprKind::Coalesce, std::move(alternatives));
}

} // namespace tutti::bind
