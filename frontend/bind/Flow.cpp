#include "frontend/bind/Flow.h"

#include "ir/analysis/Facts.h"

namespace tutti::bind {

using ir::listOf;

Flow::Flow(ir::Function &function) : function(function), current(addBlock("entry")) {
  stateCell = addCell("__SQL_STATE");
  messageCell = addCell("__SQL_MESSAGE");
  siteCell = addCell("site");
}

void Flow::terminate(ir::Terminator terminator) {
  function.blocks[current].terminator = std::move(terminator);
  current = addBlock("unreachable");
  function.blocks[current].terminator = {ir::integer(0)};
}

void Flow::enter(ir::BlockId block) {
  function.blocks[current].terminator = {std::nullopt, {{block}}};
  current = block;
}

void Flow::jump(ir::BlockId target) { terminate({std::nullopt, {{target}}}); }

void Flow::branch(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise) {
  terminate({std::move(condition), {{ifTrue}, {otherwise}}});
}

void Flow::decide(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise) {
  bool isAnd = condition.is(ir::ExprKind::And);
  if (!isAnd && !condition.is(ir::ExprKind::Or))
    return branch(std::move(condition), ifTrue, otherwise);
  for (ir::Expr &operand : condition.operands) {
    ir::BlockId next = addBlock(isAnd ? "and" : "or");
    decide(std::move(operand), isAnd ? next : ifTrue, isAnd ? otherwise : next);
    enter(next);
  }
  jump(isAnd ? ifTrue : otherwise);
}

void Flow::leave(ir::Expr result) { terminate({std::move(result)}); }

void Flow::passThrough(ir::BlockId first, ir::BlockId last) {
  function.blocks[current].terminator = {std::nullopt, {{first}}};
  current = last;
}

void Flow::add(ir::Expr effect) {
  function.blocks[current].instructions.push_back({ir::noVariable, std::move(effect)});
}

void Flow::guarded(FunctionRef<void()> emit, std::optional<ir::BlockId> after) {
  if (!handlers)
    return emit();
  ir::BlockId first = addBlock("try"), next = addBlock("next");
  enter(first);
  emit();
  auto end = static_cast<ir::BlockId>(function.blocks.size());
  enter(next);

  std::optional<ir::BlockId> landing;
  for (ir::BlockId id = first; id < end; ++id) {
    bool mayFail = false;
    forEachExpr(function.blocks[id], [&](const ir::Expr &expr) {
      mayFail |= containsQuery(expr) || factsOf(expr, function).mayFail;
    });
    if (!mayFail || function.blocks[id].onError)
      continue;
    landing = landing ? landing : addBlock("failed");
    function.blocks[id].onError = {*landing};
  }
  if (!landing)
    return;
  int64_t site = sites++;
  for (Handler *handler = handlers; handler; handler = handler->previous) {
    bool continues = handler->declaration->action == ast::DeclareHandler::Continue;
    // The sites in between belong to the bodies of handlers, which never lead here.
    handler->resumptions.resize(site - handler->firstSite + 1,
                                continues ? after.value_or(next) : exitTarget);
  }
  ir::BlockId dispatch = dispatchFor(*handlers);
  function.blocks[*landing].instructions.push_back(
      {ir::noVariable, store(siteCell, ir::integer(site))});
  function.blocks[*landing].terminator = {std::nullopt, {{dispatch}}};
}

namespace {

struct Catch {
  const ast::Condition *condition;
  const Flow::Handler *handler;

  std::string mask() const {
    constexpr const char *masks[] = {"", "02000", "01*", "*"};
    return condition->kind == ast::Condition::State ? condition->mask : masks[condition->kind];
  }
  /// The longest mask wins, even from an outer block.
  size_t priority() const { return mask().ends_with('*') ? mask().size() : SIZE_MAX; }

  ir::Expr test() const {
    auto matches = [](const std::string &wanted) {
      return ir::makeBuiltin(builtin("caught_matches"),
                             listOf(ir::constant(Value::string(wanted))));
    };
    if (condition->kind != ast::Condition::Exception)
      return matches(mask());
    ir::ExprList tests = listOf(matches(mask()));
    for (const char *notAnError : {"00*", "01*", "02*"})
      tests.push_back(ir::apply(Intrinsic::Not, matches(notAnError)));
    return ir::connect(ir::ExprKind::And, std::move(tests));
  }
};

} // namespace

ir::BlockId Flow::dispatchFor(Handler &innermost) {
  if (innermost.dispatch)
    return *innermost.dispatch;
  std::vector<Catch> catches;
  for (const Handler *handler = &innermost; handler; handler = handler->previous)
    for (const ast::Condition &condition : handler->declaration->conditions)
      catches.push_back({&condition, handler});
  std::ranges::stable_sort(catches, std::greater(), &Catch::priority);

  ir::BlockId start = addBlock("dispatch"), resume = std::exchange(current, start),
              unhandled = addBlock("unhandled");
  add(store(stateCell, ir::makeBuiltin(builtin("caught_state"), {})));
  add(store(messageCell, ir::makeBuiltin(builtin("caught_message"), {})));
  for (const Catch &candidate : catches) {
    bool propagates = candidate.handler->declaration->action == ast::DeclareHandler::Propagate;
    ir::BlockId otherwise = addBlock("dispatch");
    branch(candidate.test(), propagates ? unhandled : candidate.handler->entry, otherwise);
    enter(otherwise);
  }
  enter(unhandled);
  leave(ir::makeBuiltin(builtin("rethrow"), {}));
  current = resume;
  innermost.dispatch = start;
  return start;
}

void Flow::declareHandler(const ast::DeclareHandler &declaration, std::optional<ir::BlockId> label,
                          FunctionRef<void()> emitBody) {
  Handler &handler = allHandlers.emplace_back();
  handler.declaration = &declaration;
  handler.previous = handlers;
  handler.siteCell = siteCell;
  handler.entry = label.value_or(0);
  if (declaration.body) {
    // An error in the body goes to the caller, past every handler declared outside it.
    handler.entry = addBlock("handler");
    ir::BlockId end = addBlock("resume");
    auto saved =
        std::tuple(std::exchange(current, handler.entry), std::exchange(handlers, nullptr),
                   std::exchange(siteCell, addCell("site")), std::exchange(exitTarget, end));
    emitBody();
    enter(end);
    handler.end = end;
    std::tie(current, handlers, siteCell, exitTarget) = saved;
  }
  handler.firstSite = sites;
  handlers = &handler;
}

/// A binary search for the site, which ends where all sites left resume in one place.
void Flow::emitResumption(const Handler &handler, size_t first, size_t last) {
  std::span<const ir::BlockId> targets =
      std::span(handler.resumptions).subspan(first, last - first);
  if (std::ranges::count(targets, targets[0]) == std::ssize(targets))
    return jump(targets[0]);
  size_t middle = (first + last) / 2;
  ir::BlockId low = addBlock("resume"), high = addBlock("resume");
  branch(ir::apply(Intrinsic::Less, load(handler.siteCell),
                   ir::integer(handler.firstSite + static_cast<int64_t>(middle))),
         low, high);
  enter(low);
  emitResumption(handler, first, middle);
  enter(high);
  emitResumption(handler, middle, last);
}

void Flow::finish() {
  for (const Handler &handler : allHandlers) {
    if (!handler.end)
      continue;
    current = *handler.end;
    if (handler.resumptions.empty())
      leave(ir::integer(0)); // Nothing in its scope can fail.
    else
      emitResumption(handler, 0, handler.resumptions.size());
  }
}

} // namespace tutti::bind
