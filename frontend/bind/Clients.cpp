#include "frontend/bind/Clients.h"

#include "frontend/bind/StatementBinder.h"
#include "ir/analysis/ControlFlow.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/values/Holding.h"

namespace tutti {

/// Null unless it is just `SELECT * FROM name (...)`, of something that is no table function.
static const ast::TableRef *calledInFrom(const ast::Statement &statement) {
  ast::Query *const *query = statement.as<ast::Query *>();
  const auto *select = query ? std::get_if<ast::Select>(&(*query)->body) : nullptr;
  if (!select || !select->from || !select->from->arguments || select->from->resultSet)
    return nullptr;
  const ast::Query &whole = **query;
  const ast::TableRef &from = *select->from;
  bool isBare = select->items.size() == 1 && select->items[0].value->is(ast::ExprKind::Star) &&
                !select->isDistinct && !select->where && !select->having && !select->topCount &&
                select->into.empty() && select->groupBy.empty() && whole.with.empty() &&
                whole.order.empty() && !whole.limit && !whole.offset && !whole.locksRows &&
                (!from.alias || from.alias->columns.empty());
  return isBare && !findRowFunction(QualifiedName::parse(from.path->toString())) ? &from : nullptr;
}

void normaliseCall(ast::Statement &statement, std::span<const size_t> placeholders,
                   ast::Arena &arena) {
  if (const ast::TableRef *from = calledInFrom(statement))
    statement.node = ast::Evaluate{arena.make(ast::Expr{.kind = ast::ExprKind::Call,
                                                        .range = from->range,
                                                        .operands = *from->arguments,
                                                        .pivot = from->range.begin,
                                                        .path = from->path})};
  if (const auto *call = statement.as<ast::Evaluate>())
    std::erase_if(call->value->operands, [&](const ast::Expr *argument) {
      return argument->is(ast::ExprKind::Parameter) &&
             std::ranges::count(placeholders, argument->literal.asInteger());
    });
}

static ast::Statement withOutArguments(const ast::Statement &statement, const ast::Expr &call,
                                       const Procedure &procedure, ast::Arena &arena) {
  ast::Expr &whole = *arena.make(call);
  const std::vector<Parameter> &parameters = procedure.parameters;
  size_t outs = std::ranges::count(parameters, ParameterMode::Out, &Parameter::mode);
  bool leavesThemOut = call.operands.size() + outs == parameters.size() &&
                       !std::ranges::count(call.operands, ast::ExprKind::Keyword, &ast::Expr::kind);
  for (size_t i = 0; leavesThemOut && i < parameters.size(); ++i)
    if (parameters[i].mode == ParameterMode::Out)
      whole.operands.insert(
          whole.operands.begin() + static_cast<ptrdiff_t>(i),
          arena.make(ast::Expr{.kind = ast::ExprKind::Literal, .range = call.range}));
  return {statement.range, ast::Evaluate{&whole}};
}

/// The call is the statement's value, perhaps inside the Lets that compute its arguments.
static bool returnOutputs(ir::Function &function, ObjectId procedure) {
  bool isFound = false;
  for (ir::Block &block : function.blocks) {
    forEachExpr(block, [&](ir::Expr &value) {
      ir::Expr *call = &value;
      while (call->is(ir::ExprKind::Let))
        call = &call->operands[1];
      if (!call->callee || call->callee->procedure != procedure)
        return;
      ir::Expr wrapped = ir::callBuiltin("call_with_outputs", ir::integer(procedure));
      wrapped.offset = call->offset;
      for (ir::Expr &argument : call->operands)
        wrapped.operands.push_back(
            std::move(argument.is(ir::ExprKind::Reference) ? argument.operands[0] : argument));
      *call = std::move(wrapped);
      isFound = true;
    });
  }
  return isFound;
}

static const ir::Query *emittedBy(const ir::Function &function) {
  const ir::Query *found = nullptr;
  walkQueries(function, [&](const ir::Query &query) {
    found = query.mode == ir::QueryMode::Emit ? &query : found;
  });
  return found;
}

static std::vector<Column> declaredColumns(const bind::Context &context) {
  std::vector<Column> columns;
  const ir::Query *query = emittedBy(context.function);
  for (size_t i = 0; query && i < query->columns.size(); ++i) {
    auto declared = context.declaredTypes.find(query->columns[i]);
    columns.push_back({query->names[i], declared != context.declaredTypes.end() ? declared->second
                                        : context.truthValues.contains(query->columns[i])
                                            ? SqlType{TypeName::Boolean}
                                            : SqlType()});
  }
  return columns;
}

ClientStatement bindForClient(const ast::Statement &statement, const Catalog &catalog,
                              Diagnostics &diagnostics, Session *session) {
  bind::Context context(catalog, diagnostics);
  context.session = session;
  context.takesParameters = true;
  while (context.function.parameters.size() < statement.parameters)
    context.addParameter();
  ClientStatement bound;
  ProcedurePtr procedure;
  const auto *evaluation = statement.as<ast::Evaluate>();
  if (const ast::Expr *call = evaluation ? evaluation->value : nullptr) {
    bound.call = {call->path ? call->path->last().text : "result"};
    procedure = call->is(ast::ExprKind::Call) ? bind::findCallee(context, *call->path) : nullptr;
  }
  if (!procedure) {
    bind::StatementBinder(context).bindScriptStatement(statement);
  } else {
    CallOutputs &outputs = bound.call.emplace(CallOutputs{procedure->name.name, procedure->result});
    for (const Parameter &parameter : procedure->parameters)
      if (parameter.mode != ParameterMode::In)
        outputs.parameters.push_back({parameter.name, parameter.type});
    ast::Statement whole =
        withOutArguments(statement, *evaluation->value, *procedure, context.scratch);
    context.clientCall = whole.as<ast::Evaluate>()->value;
    bind::StatementBinder(context).bindScriptStatement(whole);
    if (!outputs.parameters.empty() && !diagnostics.hasErrors() &&
        !returnOutputs(context.function, procedure->id))
      diagnostics.error(statement.range, sqlstate::notSupported,
                        "this call cannot give its OUT values to a client");
  }
  if (diagnostics.hasErrors())
    return {};
  context.function.cells.clear();
  removeUnreachableBlocks(context.function);
  bound.columns = declaredColumns(context);
  bound.function = std::move(context.function);
  return bound;
}

bool repeatForBatch(ir::Function &call) {
  constexpr double usualSize = 1000;
  ir::Block &block = call.blocks[0];
  if (call.blocks.size() > 1 || !block.instructions.empty() ||
      containsQuery(*block.terminator.value))
    return false;
  ir::Generate rows{findTableFunction("call_batch"), {}, {call.addVariable("call")}, usualSize};
  for (ir::VarId &parameter : call.parameters) {
    rows.columns.push_back(parameter);
    rows.arguments.push_back(ir::variable(parameter = call.addVariableLike(parameter)));
  }
  ir::Expr batch =
      ir::variable(call.parameters.emplace_back(call.addVariable("batch", Kind::Object)));
  rows.arguments.push_back(batch);
  ir::VarId returned = call.addVariable("returned");
  ir::Rel calls =
      mapped(ir::Rel(std::move(rows)), {{returned, std::move(*block.terminator.value)}});
  block.terminator.value = ir::makeQuery(
      {.root = mapped(std::move(calls),
                      {{call.addVariable("ended"),
                        ir::callBuiltin("end_call", batch, ir::variable(returned))}})});
  return true;
}

void refineColumns(std::vector<Column> &columns, const ir::Function &optimised) {
  const ir::Query *query = emittedBy(optimised);
  for (size_t i = 0; query && i < std::min(columns.size(), query->columns.size()); ++i)
    if (columns[i].type.name == TypeName::Any)
      columns[i].type = typeHolding(optimised.typeOf(query->columns[i]));
}

} // namespace tutti
