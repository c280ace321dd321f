// Blocks, branches, loops and handlers.
#include "frontend/bind/StatementBinder.h"

#include "frontend/syntax/Parser.h"
#include "runtime/exec/Options.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

using ir::callBuiltin;

Local &StatementBinder::declare(std::string name, VarId cell) {
  Local &local = locals.emplace_back(Local{std::move(name), cell, context.locals});
  context.locals = &local;
  return local;
}

ir::Expr StatementBinder::bindValue(const ast::Expr &expr) {
  return bindExpr(context, expr, {nullptr, "a procedure's expression"});
}

void StatementBinder::refuse(SqlState state, std::string_view message) {
  context.error(tokenAt(context.diagnostics.source, offset), state, "{}", message);
}

void StatementBinder::add(ir::Expr effect) {
  takeLocks();
  if (effect.offset == ir::Expr::noOffset)
    effect.offset = offset;
  flow.add(std::move(effect));
}

void StatementBinder::takeLocks() {
  for (ObjectId table : std::exchange(context.tablesToLock, {}))
    flow.add(callBuiltin("lock_table", ir::integer(table)));
}

void StatementBinder::run(ir::Expr effect, std::optional<ir::BlockId> after) {
  flow.guarded([&] { add(std::move(effect)); }, after);
}

void StatementBinder::test(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise,
                           ir::BlockId after) {
  flow.guarded(
      [&] {
        takeLocks();
        flow.decide(std::move(condition), ifTrue, otherwise);
      },
      after);
}

void StatementBinder::scoped(FunctionRef<void()> work) {
  auto saved = std::tuple(context.locals, flow.handlers);
  work();
  std::tie(context.locals, flow.handlers) = saved;
}

void StatementBinder::bind(const ast::Statement &statement) {
  offset = statement.range.begin;
  bool isCode = !statement.as<ast::Label>() && !statement.as<ast::Block>() &&
                !statement.as<ast::Declare>() && !statement.as<ast::DeclareCursor>() &&
                !statement.as<ast::DeclareHandler>();
  if (isCode && handlerDepth == 0)
    starts.emplace_back(flow.currentBlock(), offset);
  std::visit([&](const auto &node) { bindNode(node); }, statement.node);
}

void StatementBinder::bindAll(const ast::StatementList &statements) {
  for (const ast::Statement *statement : statements)
    bind(*statement);
}

void StatementBinder::bindNode(const ast::Block &block) {
  if (block.statements.empty())
    return;
  ir::BlockId end = flow.addBlock("end"), outerEnd = std::exchange(flow.exitTarget, end);
  scoped([&] { bindAll(block.statements); });
  flow.enter(end);
  flow.exitTarget = outerEnd;
}

void StatementBinder::bindNode(const ast::Evaluate &statement) {
  const ast::Expr &value = *statement.value;
  if (value.is(ast::ExprKind::Call) && equalsIgnoringCase(value.path->toString(), "__cost"))
    return bindCost(value);
  run(bindValue(value));
}

void StatementBinder::bindNode(const ast::Declare &declaration) {
  bindDeclaredType(*declaration.type, context.catalog, context.diagnostics);
  for (const ast::Name &name : declaration.names)
    declare(name.text, flow.addCell(name.text)).declaration = name.range;
}

void StatementBinder::bindNode(const ast::If &statement) {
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

void StatementBinder::emitLoop(ir::BlockId done, FunctionRef<ir::Expr()> condition,
                               FunctionRef<void()> body, FunctionRef<void()> step) {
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

void StatementBinder::bindNode(const ast::For &loop) {
  scoped([&] {
    bindAll(loop.start);
    emitLoop(
        flow.addBlock("done"),
        [&] { return loop.condition ? bindValue(*loop.condition) : ir::integer(1); },
        [&] { bind(*loop.body); }, [&] { bindAll(loop.step); });
  });
}

void StatementBinder::emitForEach(const std::string &name, ir::Expr vector,
                                  FunctionRef<void()> body) {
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

void StatementBinder::bindNode(const ast::ForEach &loop) {
  bindDeclaredType(*loop.type, context.catalog, context.diagnostics);
  emitForEach(loop.name.text, bindValue(*loop.vector), [&] { bind(*loop.body); });
}

StatementBinder::Label &StatementBinder::labelNamed(const ast::Name &name) {
  auto found = labels.find(lowerCase(name.text));
  return found != labels.end()
             ? found->second
             : labels.emplace(lowerCase(name.text), Label{flow.addBlock(name.text), name})
                   .first->second;
}

void StatementBinder::bindNode(const ast::Label &statement) {
  Label &label = labelNamed(statement.name);
  if (std::exchange(label.isDefined, true))
    context.error(statement.name.range, sqlstate::syntaxError, "there are two labels named '{}'",
                  statement.name.text);
  flow.enter(label.block);
  bind(*statement.statement);
}

void StatementBinder::bindNode(const ast::Jump &jump) {
  if (jump.kind == ast::Jump::Goto)
    flow.jump(labelNamed(jump.label).block);
  else if (loops.empty())
    refuse(sqlstate::syntaxError,
           mode == Mode::ForVectored
               ? "this is not inside a loop of the FOR VECTORED, and cannot leave it"
               : "this is not inside a loop");
  else
    flow.jump(jump.kind == ast::Jump::Break ? loops.back().done : loops.back().next);
}

void StatementBinder::bindNode(const ast::Return &statement) {
  if (mode == Mode::ForVectored)
    refuse(sqlstate::notSupported, "RETURN cannot leave FOR VECTORED");
  ir::Expr result = statement.value ? bindValue(*statement.value) : ir::integer(0);
  flow.guarded([&] {
    takeLocks();
    flow.leave(std::move(result));
  });
}

void StatementBinder::bindNode(const ast::Resignal &statement) {
  run(callBuiltin("signal", statement.state ? bindValue(*statement.state) : load(flow.stateCell),
                  load(flow.messageCell)));
}

void StatementBinder::bindNode(const ast::DeclareHandler &declaration) {
  bool jumps = declaration.action == ast::DeclareHandler::Goto;
  ++handlerDepth;
  flow.declareHandler(declaration,
                      jumps ? std::optional(labelNamed(declaration.label).block) : std::nullopt,
                      [&] { scoped([&] { bind(*declaration.body); }); });
  --handlerDepth;
}

void StatementBinder::bindNode(const ast::TransactionControl &control) {
  constexpr std::string_view builtins[] = {"",          "commit",      "rollback",
                                           "savepoint", "rollback_to", "release"};
  run(control.name.text.empty() ? callBuiltin(builtins[control.kind])
                                : callBuiltin(builtins[control.kind], ir::text(control.name.text)));
}

/// Our own tables have only the exclusive lock, which serves for both modes.
void StatementBinder::bindNode(const ast::Lock &lock) {
  for (const ast::TableRef *table : lock.tables) {
    Scope scope;
    std::tie(context.target, context.locksTables) = std::pair(table, true);
    ir::Rel rows = bindFrom(context, *table, nullptr, scope, {});
    std::tie(context.target, context.locksTables) = std::pair(nullptr, false);
    context.passages.clear();
    context.tablesToLock.clear();
    walkRels(rows, [&](const ir::Rel &rel) {
      const auto *remote = rel.as<ir::Remote>();
      const auto *scan = (remote ? rel.inputs[0] : rel).as<ir::Scan>();
      if (remote)
        run(callBuiltin("lock_attached", ir::text(remote->source->name),
                        ir::text(scan->table->remote->sqlName), ir::integer(lock.isExclusive)));
      else if (scan && !scan->table->remote)
        run(callBuiltin("lock_table", ir::integer(scan->table->id)));
    });
  }
}

void StatementBinder::bindNode(const ast::Set &setting) {
  if (Status known = checkOptionName(setting.name.text); !known)
    context.report(setting.name.range, std::move(known.error()));
  if (optionScope == ir::noVariable)
    optionScope = flow.addCell("options");
  const ast::Name *word = setting.value->asName();
  ir::Expr call =
      callBuiltin("set_option", ir::makeExpr(ir::ExprKind::Reference, {}, optionScope),
                  ir::text(setting.name.text),
                  word && !context.findLocal(word->text, false) ? ir::text(word->text)
                                                                : bindValue(*setting.value));
  if (context.author() != dbaId)
    call.operands.push_back(ir::integer(context.author()));
  run(std::move(call));
}

} // namespace tutti::bind
