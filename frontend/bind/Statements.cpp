// The statements of a procedure. Every variable is a cell here; promote-cells makes SSA of them.
#include "frontend/bind/Flow.h"
#include "frontend/syntax/Parser.h"
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Estimates.h"
#include "ir/passes/Pass.h"
#include "runtime/support/Text.h"

namespace tutti {

using ir::VarId;

namespace bind {

using ir::listOf;

static ir::Expr callBuiltin(std::string_view name, ir::ExprList arguments = {}) {
  return ir::makeBuiltin(builtin(name), std::move(arguments));
}

static ir::Expr text(std::string_view content) { return ir::constant(Value::string(content)); }

static ir::Expr fieldOf(VarId cursor, size_t index) {
  ir::Expr field = ir::makeExpr(ir::ExprKind::Field, listOf(load(cursor)));
  field.index = static_cast<uint32_t>(index);
  return field;
}

namespace {

class StatementBinder {
public:
  explicit StatementBinder(Context &context) : context(context), flow(context.function) {}

  void bindScriptStatement(const ast::Statement &statement) {
    if (const auto *call = statement.as<ast::Evaluate>())
      return flow.leave(bindValue(*call->value));
    bind(statement);
    flow.leave(ir::integer(0));
  }

  void bindProcedure(const ast::CreateProcedure &procedure) {
    context.isProcedure = true;
    declare("__SQL_STATE", flow.stateCell);
    declare("__SQL_MESSAGE", flow.messageCell);
    if (procedure.body) {
      for (const ast::Parameter &parameter : procedure.parameters)
        bindParameter(parameter);
      bind(*procedure.body);
      flow.leave(ir::integer(0));
    } else {
      bindAggregate(procedure);
    }
    flow.finish();
    for (const auto &[name, label] : labels)
      if (!label.isDefined)
        context.error(label.firstUse.range, sqlstate::syntaxError, "there is no label '{}'",
                      label.firstUse.text);
  }

private:
  struct Label {
    ir::BlockId block;
    ast::Name firstUse;
    bool isDefined = false;
  };

  struct Loop {
    ir::BlockId next, done;
  };

  Local &declare(std::string name, VarId cell) {
    Local &local = locals.emplace_back(Local{std::move(name), cell, context.locals});
    context.locals = &local;
    return local;
  }

  VarId declare(const std::string &name) { return declare(name, flow.addCell(name)).cell; }

  void bindParameter(const ast::Parameter &parameter) {
    const ast::Name &name = parameter.name;
    if (context.findLocal(name.text, false))
      context.error(name.range, sqlstate::syntaxError, "there are two parameters named '{}'",
                    name.text);
    bindType(*parameter.type, context.diagnostics);
    if (parameter.defaultValue) {
      scoped([&] {
        context.locals = nullptr; // The caller evaluates it.
        bindValue(*parameter.defaultValue);
      });
    }
    bool isReference = parameter.mode != ParameterMode::In;
    VarId given =
        context.function.addVariable(name.text, isReference ? Kind::Reference : TypeSet::any());
    context.function.parameters.push_back(given);
    if (isReference)
      declare(name.text, given);
    else
      flow.add(store(declare(name.text), ir::variable(given)));
  }

  /// { start (state); foreach (row in rows) step (state, row[0], ...); return finish (state); }
  void bindAggregate(const ast::CreateProcedure &aggregate) {
    const std::vector<ast::Path *> &steps = aggregate.aggregateSteps;
    if (steps.size() < 3 || steps.size() > 4) {
      context.error(steps[0]->range, sqlstate::syntaxError,
                    "an aggregate needs procedures to start, to step and to finish");
      return flow.leave({});
    }
    ast::Arena arena;
    auto named = [&](const char *variable, SourceRange range) {
      return arena.make(ast::Expr{.kind = ast::ExprKind::Name,
                                  .range = range,
                                  .path = arena.make(ast::Path{{{variable, range}}, range})});
    };
    auto call = [&](ast::Path *step, size_t arguments) {
      ast::Expr node{.kind = ast::ExprKind::Call,
                     .range = step->range,
                     .operands = {named("state", step->range)},
                     .pivot = step->range.begin,
                     .path = step};
      for (size_t i = 0; i < arguments; ++i) {
        ast::Expr *index = arena.make(ast::Expr{
            .kind = ast::ExprKind::Literal, .literal = Value::integer(static_cast<int64_t>(i))});
        node.operands.push_back(arena.make(ast::Expr{.kind = ast::ExprKind::Element,
                                                     .operands = {named("row", step->range), index},
                                                     .text = "aref"}));
      }
      return bindValue(node);
    };
    VarId rows = context.function.parameters.emplace_back(context.function.addVariable("rows"));
    declare("state");
    flow.add(call(steps[0], 0));
    emitForEach("row", ir::variable(rows),
                [&] { flow.add(call(steps[1], aggregate.parameters.size())); });
    flow.leave(call(steps[2], 0));
  }

  ir::Expr bindValue(const ast::Expr &expr) {
    return bindExpr(context, expr, {nullptr, "a procedure's expression"});
  }

  /// Adds an effect, after the locks that its queries asked for.
  void add(ir::Expr effect) {
    takeLocks();
    flow.add(std::move(effect));
  }

  void takeLocks() {
    for (ObjectId table : std::exchange(context.tablesToLock, {}))
      flow.add(callBuiltin("lock_table", listOf(ir::integer(table))));
  }

  void run(ir::Expr effect, std::optional<ir::BlockId> after = {}) {
    if (effect.offset == ir::Expr::noOffset)
      effect.offset = offset;
    flow.guarded([&] { add(std::move(effect)); }, after);
  }

  void test(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise, ir::BlockId after) {
    flow.guarded(
        [&] {
          takeLocks();
          flow.branch(std::move(condition), ifTrue, otherwise);
        },
        after);
  }

  /// What is declared inside, be it a variable or a handler, ends with it.
  void scoped(FunctionRef<void()> work) {
    auto saved = std::tuple(context.locals, flow.handlers);
    work();
    std::tie(context.locals, flow.handlers) = saved;
  }

  void bind(const ast::Statement &statement) {
    offset = statement.range.begin;
    std::visit([&](const auto &node) { bindNode(node); }, statement.node);
  }

  void bindAll(const ast::StatementList &statements) {
    for (const ast::Statement *statement : statements)
      bind(*statement);
  }

  /// The grammar keeps definitions out of procedures, and the driver takes them from scripts.
  template <class Definition>
  void bindNode(const Definition &) {
    invariantBroken("a definition has reached the statement binder");
  }

  void bindNode(const ast::Block &block) {
    if (block.statements.empty())
      return;
    ir::BlockId end = flow.addBlock("end"), outerEnd = std::exchange(flow.exitTarget, end);
    scoped([&] { bindAll(block.statements); });
    flow.enter(end);
    flow.exitTarget = outerEnd;
  }

  void bindNode(const ast::Evaluate &statement) { run(bindValue(*statement.value)); }
  void bindNode(const ast::Change &change) { run(bindChange(context, change)); }

  void bindNode(const ast::Declare &declaration) {
    bindType(*declaration.type, context.diagnostics);
    for (const ast::Name &name : declaration.names)
      declare(name.text);
  }

  void bindNode(const ast::If &statement) {
    ir::BlockId then = flow.addBlock("then"), done = flow.addBlock("endif");
    ir::BlockId otherwise = statement.otherwise ? flow.addBlock("else") : done;
    test(bindValue(*statement.condition), then, otherwise, done);
    flow.enter(then);
    scoped([&] { bind(*statement.then); });
    if (statement.otherwise) {
      flow.jump(done);
      flow.enter(otherwise);
      scoped([&] { bind(*statement.otherwise); });
    }
    flow.enter(done);
  }

  /// `done` is where the loop ends; it was made by a caller that may have to skip the loop.
  void emitLoop(ir::BlockId done, FunctionRef<ir::Expr()> condition, FunctionRef<void()> body,
                FunctionRef<void()> step) {
    ir::BlockId head = flow.addBlock("loop"), inside = flow.addBlock("body"),
                next = flow.addBlock("step");
    flow.enter(head);
    test(condition(), inside, done, done);
    flow.enter(inside);
    loops.push_back({next, done});
    scoped(body);
    loops.pop_back();
    flow.enter(next);
    step();
    flow.jump(head);
    flow.enter(done);
  }

  void bindNode(const ast::For &loop) {
    scoped([&] {
      bindAll(loop.start);
      emitLoop(
          flow.addBlock("done"),
          [&] { return loop.condition ? bindValue(*loop.condition) : ir::integer(1); },
          [&] { bind(*loop.body); }, [&] { bindAll(loop.step); });
    });
  }

  void emitForEach(const std::string &name, ir::Expr vector, FunctionRef<void()> body) {
    ir::BlockId done = flow.addBlock("done");
    VarId elements = flow.addCell("elements"), index = flow.addCell("index");
    uint32_t at = vector.offset;
    run(store(elements, std::move(vector)), done);
    flow.add(store(index, ir::integer(0)));
    emitLoop(
        done,
        [&] {
          ir::Expr length = ir::apply(Intrinsic::Length, load(elements));
          length.offset = at;
          return ir::apply(Intrinsic::Less, load(index), std::move(length));
        },
        [&] {
          flow.add(
              store(declare(name), ir::apply(Intrinsic::GetElement, load(elements), load(index))));
          body();
        },
        [&] { flow.add(store(index, ir::apply(Intrinsic::Add, load(index), ir::integer(1)))); });
  }

  void bindNode(const ast::ForEach &loop) {
    bindType(*loop.type, context.diagnostics);
    emitForEach(loop.name.text, bindValue(*loop.vector), [&] { bind(*loop.body); });
  }

  ir::Expr advance(VarId cursor) const {
    ir::Expr call = callBuiltin("advance", listOf(load(cursor)));
    call.offset = offset;
    return call;
  }

  void bindNode(const ast::ForQuery &loop) {
    BoundQuery query = bindQuery(context, *loop.query, nullptr);
    if (query.isIncomplete)
      return; // Its columns are unknown, and the body would only report them.
    std::vector<std::string> names = query.names;
    ir::BlockId done = flow.addBlock("done");
    VarId cursor = flow.addCell("rows");
    run(store(cursor, asExpr(std::move(query), ir::QueryMode::Cursor, offset)), done);
    emitLoop(
        done, [&] { return advance(cursor); },
        [&] {
          for (size_t i = 0; i < names.size(); ++i)
            flow.add(store(declare(names[i]), fieldOf(cursor, i)));
          bind(*loop.body);
        },
        [] {});
  }

  /// Moves to the next row and assigns it, or raises NOT FOUND. Goes inside guarded().
  void emitFetch(VarId cursor, std::optional<size_t> width, const ast::NameList &targets) {
    if (width && targets.size() != *width)
      context.error({targets.front().range.begin, targets.back().range.end},
                    sqlstate::wrongValueCount, "{} for {}", counted(targets.size(), "variable"),
                    counted(*width, "column"));
    ir::Expr notFound = ir::makeFailure(makeError(sqlstate::notFound, "no row was found"));
    notFound.offset = offset;
    flow.add(ir::makeExpr(ir::ExprKind::Or, listOf(advance(cursor), std::move(notFound))));
    for (size_t i = 0; i < targets.size(); ++i)
      if (std::optional<VarId> cell = bindTarget(context, targets[i]))
        flow.add(store(*cell, fieldOf(cursor, i)));
  }

  static std::optional<size_t> widthOf(const BoundQuery &query) {
    return query.isIncomplete ? std::nullopt : std::optional(query.columns.size());
  }

  void bindNode(ast::Query *const &written) {
    const auto *select = std::get_if<ast::Select>(&written->body);
    bool hasInto = select && !select->into.empty() && context.isProcedure;
    BoundQuery query = bindQuery(context, *written, nullptr, hasInto);
    if (!hasInto)
      return run(asExpr(std::move(query), ir::QueryMode::Emit, offset));
    std::optional<size_t> width = widthOf(query);
    query.rel = ir::Rel(ir::Limit{ir::integer(1), ir::integer(0)}, std::move(query.rel));
    VarId cursor = flow.addCell("row");
    flow.guarded([&] {
      add(store(cursor, asExpr(std::move(query), ir::QueryMode::Cursor, offset)));
      flow.enter(flow.addBlock("fetch")); // Nothing that can fail may follow a store in its block.
      emitFetch(cursor, width, select->into);
    });
  }

  void bindNode(const ast::DeclareCursor &declaration) {
    std::optional<size_t> width = widthOf(bindQuery(context, *declaration.query, nullptr));
    context.tablesToLock.clear();
    Local &cursor = declare(declaration.name.text, flow.addCell(declaration.name.text));
    cursor.cursor = declaration.query;
    cursor.cursorWidth = width;
  }

  void bindNode(const ast::CursorCommand &command) {
    const Local *cursor = context.findLocal(command.cursor.text, true);
    if (!cursor) {
      context.error(command.cursor.range, sqlstate::invalidCursorState, "there is no cursor '{}'",
                    command.cursor.text);
    } else if (command.kind == ast::CursorCommand::Close) {
      flow.add(store(cursor->cell, ir::integer(0)));
    } else if (command.kind == ast::CursorCommand::Fetch) {
      flow.guarded([&] { emitFetch(cursor->cell, cursor->cursorWidth, command.into); });
    } else {
      // The query sees the variables of its declaration, with the values that they have now.
      ast::Query opened{
          .range = cursor->cursor->range, .body = cursor->cursor, .options = command.options};
      const Local *visible = std::exchange(context.locals, cursor->previous);
      BoundQuery query = bindQuery(context, opened, nullptr);
      context.locals = visible;
      run(store(cursor->cell, asExpr(std::move(query), ir::QueryMode::Cursor, offset)));
    }
  }

  Label &labelNamed(const ast::Name &name) {
    auto found = labels.find(lowerCase(name.text));
    return found != labels.end()
               ? found->second
               : labels.emplace(lowerCase(name.text), Label{flow.addBlock(name.text), name})
                     .first->second;
  }

  void bindNode(const ast::Label &statement) {
    Label &label = labelNamed(statement.name);
    if (std::exchange(label.isDefined, true))
      context.error(statement.name.range, sqlstate::syntaxError, "there are two labels named '{}'",
                    statement.name.text);
    flow.enter(label.block);
    bind(*statement.statement);
  }

  void bindNode(const ast::Jump &jump) {
    if (jump.kind == ast::Jump::Goto)
      flow.jump(labelNamed(jump.label).block);
    else if (loops.empty())
      context.error(tokenAt(context.diagnostics.source, offset), sqlstate::syntaxError,
                    "this is not inside a loop");
    else
      flow.jump(jump.kind == ast::Jump::Break ? loops.back().done : loops.back().next);
  }

  void bindNode(const ast::Return &statement) {
    ir::Expr result = statement.value ? bindValue(*statement.value) : ir::integer(0);
    flow.guarded([&] {
      takeLocks();
      flow.leave(std::move(result));
    });
  }

  void bindNode(const ast::Resignal &statement) {
    run(callBuiltin("signal",
                    listOf(statement.state ? bindValue(*statement.state) : load(flow.stateCell),
                           load(flow.messageCell))));
  }

  void bindNode(const ast::DeclareHandler &declaration) {
    bool jumps = declaration.action == ast::DeclareHandler::Goto;
    flow.declareHandler(declaration,
                        jumps ? std::optional(labelNamed(declaration.label).block) : std::nullopt,
                        [&] { scoped([&] { bind(*declaration.body); }); });
  }

  void bindNode(const ast::TransactionControl &control) {
    constexpr std::string_view builtins[] = {"",          "commit",      "rollback",
                                             "savepoint", "rollback_to", "release"};
    run(callBuiltin(builtins[control.kind],
                    control.name.text.empty() ? ir::ExprList() : listOf(text(control.name.text))));
  }

  void bindNode(const ast::Set &setting) {
    if (!equalsIgnoringCase(setting.name.text, "isolation") && setting.name.text != "transaction")
      context.error(setting.name.range, sqlstate::notSupported,
                    "a procedure can set only the isolation, not '{}'", setting.name.text);
    run(callBuiltin("set_isolation", listOf(bindValue(*setting.value))));
  }

  Context &context;
  Flow flow;
  std::deque<Local> locals;
  std::map<std::string, Label> labels;
  std::vector<Loop> loops;
  uint32_t offset = 0; ///< Of the statement being bound.
};

} // namespace
} // namespace bind

static ir::Function finish(bind::Context &context) {
  if (!context.diagnostics.hasErrors())
    removeUnreachableBlocks(context.function);
  return std::move(context.function);
}

ir::Function bindStatement(const ast::Statement &statement, const Catalog &catalog,
                           Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  bind::StatementBinder(context).bindScriptStatement(statement);
  context.function.cells.clear(); // Only a procedure has variables.
  return finish(context);
}

ir::Function bindProcedure(const ast::CreateProcedure &procedure, const Catalog &catalog,
                           Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  context.function.name =
      bindName(*procedure.name, diagnostics).completed(context.qualifier).toString();
  if (procedure.result)
    bindType(*procedure.result, diagnostics);
  bind::StatementBinder(context).bindProcedure(procedure);
  return finish(context);
}

ir::Function bindExpression(const ast::Expr &expr, const Table *table, const Catalog &catalog,
                            Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  bind::Scope scope;
  for (size_t i = 0; table && i < table->columns.size(); ++i) {
    VarId column = context.function.parameters.emplace_back(
        context.function.addVariable(table->columns[i].name));
    context.declaredTypes[column] = table->columns[i].type;
    scope.columns.push_back({table->columns[i].name, column, 0});
  }
  if (table)
    scope.tables.push_back({table->name});
  ir::Expr value = bindExpr(context, expr, {&scope, "a CHECK or DEFAULT"});
  if (containsQuery(value))
    context.error(expr.range, sqlstate::notSupported, "a CHECK or DEFAULT cannot hold a subquery");
  context.function.blocks.push_back({.name = "entry", .terminator = {std::move(value)}});
  return finish(context);
}

static SqlType typeHolding(TypeSet values) {
  values = values.notNull();
  if (std::optional<Kind> kind = values.onlyKind())
    return SqlType::of(*kind);
  return values == TypeSet{Kind::Integer, Kind::Decimal} ? SqlType::of(Kind::Decimal) : SqlType();
}

std::vector<Column> describeQuery(const ast::Query &query, const Catalog &catalog,
                                  Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  bind::BoundQuery bound = bindQuery(context, query, nullptr);
  if (diagnostics.hasErrors())
    return {};
  context.function.blocks.push_back(
      {.name = "entry", .terminator = {asExpr(bound, ir::QueryMode::Emit, query.range.begin)}});
  ir::TableStatistics guesses;
  ir::PassContext passContext{guesses};
  inferTypes(context.function, passContext);

  std::vector<Column> columns;
  for (VarId column : bound.columns) {
    auto declared = context.declaredTypes.find(column);
    columns.push_back(
        {bound.names[columns.size()], declared == context.declaredTypes.end()
                                          ? typeHolding(context.function.typeOf(column))
                                          : declared->second});
  }
  return columns;
}

} // namespace tutti
