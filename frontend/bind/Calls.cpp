// Calls. A procedure hides a builtin of its name, so a new builtin never changes what an existing
// program means.
#include "frontend/bind/Aggregation.h"
#include "frontend/syntax/Parser.h"
#include "runtime/security/Privileges.h"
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

ir::Expr bindArgument(Context &context, const ast::Expr &argument, const Site &site) {
  return context.queryDepth == 0 && namedLocal(context, argument, site)
             ? bindReference(context, argument, site)
             : bindExpr(context, argument, site);
}

static const ast::Expr &valueIn(const ast::Expr &argument) {
  return argument.is(ast::ExprKind::Keyword) ? *argument.operands[0] : argument;
}

/// Empty if all arguments are positional.
static std::vector<std::string> keywordsOf(std::span<ast::Expr *const> arguments) {
  std::vector<std::string> keywords;
  for (size_t i = 0; i < arguments.size(); ++i) {
    if (!arguments[i]->is(ast::ExprKind::Keyword))
      continue;
    keywords.resize(arguments.size());
    keywords[i] = arguments[i]->path->last().text;
  }
  return keywords;
}

/// Looked up each time that it runs. The caller appends the arguments.
static ir::Expr makeLateCall(Context &context, ir::Expr name,
                             std::span<ast::Expr *const> arguments) {
  std::vector<Value> keywords;
  for (const std::string &keyword : keywordsOf(arguments))
    keywords.push_back(Value::string(keyword));
  return withRights(
      context,
      ir::callBuiltin("call_named", std::move(name), ir::text(context.qualifier),
                      ir::constant(keywords.empty() ? Value() : Value::vectorOf(keywords))));
}

static ir::Expr bindLateCall(Context &context, ir::Expr name, std::span<ast::Expr *const> arguments,
                             const Site &site) {
  ir::Expr call = makeLateCall(context, std::move(name), arguments);
  for (const ast::Expr *argument : arguments)
    call.operands.push_back(bindArgument(context, valueIn(*argument), site));
  return call;
}

ir::Expr bindComputedCall(Context &context, const ast::Expr &call, const Site &site) {
  ir::Expr name = bindExpr(context, *call.operands[0], site);
  if (context.module)
    name = ir::callBuiltin("name_in_module", ir::integer(context.module->id), std::move(name));
  return bindLateCall(context, std::move(name), std::span(call.operands).subspan(1), site);
}

/// A procedure may be created before those it calls, so there such a call fails only if it runs.
static ir::Expr failLate(Context &context, const ast::Expr &call, SourceRange range, Error error,
                         const Site &site, std::string hint = {}) {
  ir::Expr late =
      bindLateCall(context, ir::text(call.path->toString()),
                   call.operands.size() == 1 && call.operands[0]->is(ast::ExprKind::Star)
                       ? std::span<ast::Expr *const>()
                       : call.operands,
                   site);
  if (!context.isProcedure) {
    context.report(range, std::move(error)).hint = std::move(hint);
    return {};
  }
  if (!context.expansion)
    context.diagnostics.warn(range, error.message, error.state).hint = hint;
  return context.bindsLate
             ? late
             : ir::makeFailure({error.state, Diagnostic{error, {}, std::move(hint)}.summary()});
}

/// For each parameter, the position of its argument.
static Result<std::vector<std::optional<size_t>>> matchArguments(const ast::Expr &call,
                                                                 const Procedure &procedure) {
  auto sources = TRY(procedure.matchArguments(call.operands.size(), keywordsOf(call.operands)));
  for (size_t i = 0; i < sources.size(); ++i)
    if (const Parameter &parameter = procedure.parameters[i];
        sources[i] && parameter.mode != ParameterMode::In &&
        valueIn(*call.operands[*sources[i]]).is(ast::ExprKind::Literal))
      return makeError(sqlstate::wrongArgumentCount,
                       "'{}' writes to '{}', so it needs a variable there",
                       procedure.name.toString(), parameter.name);
  return sources;
}

ir::Expr makeCall(const Procedure &procedure, ir::ExprList arguments) {
  ir::Expr call = ir::makeExpr(ir::ExprKind::Call, std::move(arguments));
  call.callee = ir::Callee{procedure.name.toString(), procedure.id,
                           procedure.isVectored ? ir::CallForm::Vectored : ir::CallForm::Plain};
  if (procedure.isRemoteFunction)
    std::tie(call.callee->source, call.callee->sqlName) =
        std::tie(procedure.source, procedure.sqlName);
  return call;
}

/// The arguments of a call, as they are written.
static std::vector<ir::Expr *> writtenArguments(ir::Expr &call,
                                                std::span<const std::optional<size_t>> sources) {
  std::vector<ir::Expr *> written(sources.size() -
                                  std::ranges::count(sources, std::optional<size_t>()));
  for (size_t i = 0; i < sources.size(); ++i)
    if (std::optional<size_t> position = sources[i])
      written[*position] = &call.operands[i];
  return written;
}

static ir::Expr exactNameOf(const Procedure &procedure) {
  const QualifiedName &name = procedure.name;
  return ir::text(procedure.owner
                      ? name.fullName()
                      : fmt::format(R"("{}"."{}"."{}")", name.qualifier, name.owner, name.name));
}

/// Anyone may run stored code, so an `exec` in dba's procedure must learn whose code has called it.
/// Only a call by name tells it.
static bool mustNameCaller(const Context &context, const Procedure &callee) {
  return context.author() != dbaId && callee.definition.author == dbaId &&
         (context.bindsLate || context.expansion || context.isStoredExpression);
}

/// The direct call while the definitions are those that it was compiled for, and then one by name.
static ir::Expr unlessRedefined(Context &context, const ast::Expr &written,
                                const Procedure &procedure, ir::Expr direct,
                                std::span<ir::Expr *const> arguments) {
  ir::Expr late = makeLateCall(context, exactNameOf(procedure), written.operands);
  late.offset = direct.offset;
  for (const ir::Expr *argument : arguments)
    late.operands.push_back(*argument);
  return ir::makeExpr(
      ir::ExprKind::Case,
      ir::listOf(ir::callBuiltin("catalog_is", ir::integer(context.catalog.edition())),
                 std::move(direct), std::move(late)));
}

/// Evaluates the arguments beforehand where keywords have changed their order, or where they may
/// redefine the procedure.
static ir::Expr finishCall(Context &context, const ast::Expr &written, const Procedure &procedure,
                           ir::Expr call, std::span<const std::optional<size_t>> sources) {
  std::vector<ir::Expr *> arguments = writtenArguments(call, sources);
  if (!context.bindsLate && std::ranges::is_sorted(arguments))
    return call;
  std::vector<ir::Binding> bindings;
  for (ir::Expr *argument : arguments) {
    ir::Expr *value = !argument->is(ir::ExprKind::Reference) ? argument
                      : argument->operands.empty()           ? nullptr
                                                             : argument->operands.data();
    if (!value || value->isLeaf())
      continue;
    VarId id = context.function.addVariable("argument");
    bindings.push_back({id, std::exchange(*value, ir::variable(id))});
  }
  if (context.bindsLate)
    call = unlessRedefined(context, written, procedure, call, arguments);
  for (; !bindings.empty(); bindings.pop_back())
    call = ir::makeExpr(ir::ExprKind::Let,
                        ir::listOf(std::move(bindings.back().value), std::move(call)),
                        bindings.back().variable);
  return call;
}

static ir::Expr bindProcedureCall(Context &context, const ast::Expr &call,
                                  const Procedure &procedure, const Site &site) {
  auto sources = &call == context.clientCall
                     ? procedure.matchArguments(call.operands.size(), keywordsOf(call.operands))
                     : matchArguments(call, procedure);
  if (!sources)
    return failLate(context, call, call.range, std::move(sources.error()), site);
  if (mustNameCaller(context, procedure))
    return bindLateCall(context, exactNameOf(procedure), call.operands, site);
  ir::ExprList arguments;
  for (size_t i = 0; i < sources->size(); ++i) {
    const Parameter &parameter = procedure.parameters[i];
    auto add = [&](const ast::Expr &argument, const Site &where) {
      arguments.push_back(parameter.mode == ParameterMode::In
                              ? bindExpr(context, argument, where)
                              : bindReference(context, argument, where));
    };
    if (std::optional<size_t> source = (*sources)[i])
      add(valueIn(*call.operands[*source]), site);
    else if (parameter.defaultValue)
      context.expand(*parameter.defaultValue, call.range,
                     fmt::format("the default of '{}'", parameter.name),
                     [&](ast::Arena &arena, Diagnostics &syntax) {
                       if (const ast::Expr *value = parseExpression(arena, syntax))
                         add(*value, Site());
                     });
  }
  if (arguments.size() < sources->size()) // A default did not bind.
    return {};
  ir::Expr bound = makeCall(procedure, std::move(arguments));
  bound.offset = context.offsetOf(call);
  return finishCall(context, call, procedure, std::move(bound), *sources);
}

static ir::Expr bindBuiltinCall(Context &context, const ast::Expr &call, const Builtin &entry,
                                const Site &site) {
  if (!checkArgumentCount(context, call, entry.kernel.minArguments, entry.kernel.maxArguments,
                          entry.parameters))
    return {};
  ir::ExprList arguments;
  for (const ast::Expr *argument : call.operands) {
    size_t index = arguments.size();
    TypeSet accepted = entry.kernel.accepts(index);
    arguments.push_back((accepted == Kind::Reference       ? bindReference
                         : accepted.mayBe(Kind::Reference) ? bindArgument
                                                           : bindExpr)(context, *argument, site));
    if (entry.takesNames)
      arguments.back() = ir::constant(Value::string(
          argument->asName() ? argument->asName()->text : fmt::format("column{}", index + 1)));
  }
  return withUserScope(context, ir::makeBuiltin(entry, std::move(arguments)));
}

static ir::Expr bindUnknownCall(Context &context, const ast::Expr &call, const Site &site) {
  std::span<const ast::Name> parts = call.path->parts;
  ast::Expr other = call;
  if (ast::Expr *self = asMembers(context, parts.first(parts.size() - 1), site)) {
    other.kind = ast::ExprKind::Method;
    other.operands.insert(other.operands.begin(), self);
    return bindObjectExpr(context, other, site);
  }
  if (context.catalog.find<UserType>(QualifiedName::parse(call.path->toString()), context.qualifier,
                                     context.author())) {
    other.kind = ast::ExprKind::New;
    return bindObjectExpr(context, other, site);
  }
  std::vector<std::string> known{"coalesce"};
  for (const ProcedurePtr &procedure : context.catalog.all<Procedure>())
    if (procedure->kind < ProcedureKind::Module || procedure->kind == ProcedureKind::Member)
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
  return failLate(context, call, call.path->range,
                  makeError(sqlstate::unknownProcedure, "there is no procedure or function '{}'",
                            call.path->toString()),
                  site, suggestion.hint);
}

ProcedurePtr findCallee(const Context &context, const ast::Path &path) {
  std::vector<std::string> parts;
  for (const ast::Name &part : path.parts)
    parts.push_back(part.text);
  ProcedurePtr sibling = context.module && parts.size() == 1
                             ? context.catalog.findInModule(*context.module, parts[0])
                             : nullptr;
  return sibling ? sibling
                 : context.catalog.findCallable(parts, context.qualifier, context.author());
}

ir::Expr bindCall(Context &context, const ast::Expr &call, const Site &site) {
  ProcedurePtr procedure = site.formula ? nullptr : findCallee(context, *call.path);
  // Some builtins are procedures of DB.DBA in Virtuoso.
  const ast::NameList &parts = call.path->parts;
  auto isPart = [&](size_t fromEnd, std::string_view usual) {
    return parts.size() <= fromEnd || parts[parts.size() - 1 - fromEnd].text.empty() ||
           equalsIgnoringCase(parts[parts.size() - 1 - fromEnd].text, usual);
  };
  bool mayBeBuiltin = parts.size() <= 3 && (isPart(1, defaultOwner) || isPart(1, "pg_catalog")) &&
                      isPart(2, defaultQualifier);
  std::string name = !procedure && mayBeBuiltin ? lowerCase(call.path->last().text) : "";
  auto isVisible = [&](const auto *entry) {
    return entry && !name.empty() && (!entry->doc.empty() || site.formula);
  };

  if (Status allowed =
          procedure ? requireExecute(context.catalog, context.author(), *procedure) : Status();
      !allowed)
    return failLate(context, call, call.path->range, std::move(allowed.error()), site);
  if (procedure && procedure->kind == ProcedureKind::Aggregate)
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
