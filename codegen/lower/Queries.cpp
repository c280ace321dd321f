// The end of a pipeline: what a query's rows become.
#include "codegen/lower/KeyedQueries.h"
#include "ir/analysis/Facts.h"
#include "runtime/exec/Cursor.h"
#include "runtime/storage/Transaction.h"

namespace tutti::codegen {

using ir::QueryMode;

static RawValue beginQuery(Context &context) {
  return context.yield(context.transaction->beginQuery());
}

static RawValue makeCursor(uint64_t head, uint64_t payload, uint64_t width) {
  return Value::make<Cursor>(Value::adopt({head, payload}), width).leak();
}

static void beginResult(Context &context, const std::vector<std::string> *names) {
  context.beginResult(*names);
}

static RawValue sendRow(Context &context, const std::vector<std::string> *names, const Value *row) {
  // A function that the query called may have started a result set of its own.
  if (context.resultColumns != names)
    context.beginResult(*names);
  return context.yield(context.results->addRow({row, names->size()}));
}

static void endResult(Context &context) { context.endResult(); }

namespace {

struct KeptError final : Object {
  explicit KeptError(Error error) : error(std::move(error)) {}
  const Error error;
};

} // namespace

static RawValue keepError(Context &context) {
  return Value::make<KeptError>(std::move(context.error)).leak();
}

static void raiseKept(Context &context, HeapHeader *kept) {
  context.fail(Error(objectAt<KeptError>(kept).error));
}

static Operand emitScalar(Emitter &e, const ir::Query &query, const Demand &demand) {
  low::Builder &b = e.b;
  Scope scope(e);
  Operand result = e.newVariable(e.function.typeOf(query.columns[0]).orNull());
  e.assign(result, {});
  scope.hold(result);
  Word found = b.variable(0);
  produce(e, query.root, demand, [&] {
    b.jumpUnless(Condition::Equal, found, 0, b.aside([&] { e.fail(severalRows()); }));
    b.move(found, 1);
    e.assign(result, e.own(e.values[query.columns[0]]));
  });
  scope.giveBack(result);
  return result;
}

static void emitAny(Emitter &e, const ir::Query &query, const Demand &demand, Outcomes targets) {
  low::Builder &b = e.b;
  Scope scope(e);
  Word sawNull = query.test ? b.variable(0) : Word(0);
  produce(e, query.root, demand, [&] {
    if (!query.test)
      return b.jump(scope.exitTo(targets.ifTrue));
    BlockId unknown = b.newBlock(), next = b.newBlock();
    emitBranch(e, *query.test, {scope.exitTo(targets.ifTrue), next, unknown});
    b.enter(unknown);
    b.move(sawNull, 1);
    b.enter(next);
  });
  b.branch(Condition::Equal, sawNull, 0, targets.ifFalse, targets.ifNull);
}

/// The rows are read when it is opened, so later writes and commits cannot disturb it.
static Operand emitCursor(Emitter &e, const ir::Query &query, const Demand &demand) {
  Scope scope(e);
  Operand buffer = scope.hold(newBuffer(e, query.columns.size()));
  produce(e, query.root, demand, [&] { appendRow(e, buffer, valuesOf(e, query.columns)); });
  Operand source = scanOf(e, buffer);
  return newObject(
      e.b.call(RUNTIME(makeCursor), {source.head, source.payload, query.columns.size()}));
}

static Operand emitMode(Emitter &e, const ir::Query &query) {
  Demand demand{query.test ? freeVariables(*query.test) : VarSet(query.columns)};
  switch (query.mode) {
  case QueryMode::Scalar:
    return emitScalar(e, query, demand);
  case QueryMode::Exists:
  case QueryMode::Any:
    return emitTruthValue(e, [&](Outcomes targets) { emitAny(e, query, demand, targets); });
  case QueryMode::Cursor:
    return emitCursor(e, query, demand);
  case QueryMode::Emit:
    e.b.call(RUNTIME(beginResult), {e.context, &query.names});
    produce(e, query.root, demand, [&] {
      e.succeed(e.b.call(RUNTIME(sendRow),
                         {e.context, &query.names, e.spill(valuesOf(e, query.columns))}));
    });
    e.b.call(RUNTIME(endResult), {e.context});
    break;
  case QueryMode::Run:
    produce(e, query.root, demand, [] {});
  }
  return Emitter::scalar(Kind::Integer, 0);
}

void emitAhead(Emitter &e, const ir::Query &query, Emitter::OnceValue &once) {
  low::Builder &b = e.b;
  BlockId known = b.newBlock(), failed = b.newBlock();
  b.jumpUnless(Condition::Equal, once.isComputed, 0, known);
  b.move(once.isComputed, 1);
  e.release(once.failure);
  e.assign(once.failure, {});
  e.attempt([&] { e.assign(once.value, e.own(emitMode(e, query))); }, failed);
  b.jump(known);
  b.enter(failed);
  e.assign(once.failure, newObject(b.call(RUNTIME(keepError), {e.context})));
  b.move(once.failedAt, e.failedAt);
  b.enter(known);
}

static Operand readAhead(Emitter &e, const Emitter::OnceValue &once) {
  uint32_t offset = std::exchange(e.offset, ir::Expr::noOffset);
  e.b.jumpUnless(Condition::Equal, once.failure.head, 0, e.b.aside([&] {
    e.b.call(RUNTIME(raiseKept), {e.context, once.failure.payload});
    e.b.move(e.failedAt, once.failedAt);
    e.b.jump(e.failure());
  }));
  e.offset = offset;
  return once.value.borrowed();
}

static Operand emitOnce(Emitter &e, const ir::Query &query, Emitter::OnceValue once) {
  if (once.isAhead)
    return readAhead(e, once);
  BlockId known = e.b.newBlock();
  e.b.jumpUnless(Condition::Equal, once.isComputed, 0, known);
  e.assign(once.value, e.own(emitMode(e, query)));
  e.b.move(once.isComputed, 1);
  e.b.enter(known);
  return once.value.borrowed();
}

/// Takes the snapshot, and makes room for the subqueries that run once.
static void prepare(Emitter &e, const ir::Query &query, Scope &scope) {
  bool reads = false, writes = false;
  auto noteAccess = [&](const ir::Rel &rel) {
    reads |= rel.as<ir::Scan>() != nullptr;
    writes |= rel.as<ir::Modify>() != nullptr;
  };
  auto visit = [&](const ir::Expr &expr) {
    if (!expr.query)
      return;
    walkRels(expr.query->root, noteAccess);
    if (!expr.query->isInvariant)
      return;
    auto newHeld = [&](TypeSet type) {
      Operand value = e.newVariable(type.orNull());
      e.assign(value, {});
      scope.hold(value);
      return value;
    };
    e.onceValues[&*expr.query] = {e.b.variable(0), newHeld(typeOf(expr, e.function)),
                                  newHeld(Kind::Object), e.b.variable(0)};
  };
  walkRels(query.root, noteAccess);
  walkExprs(query.root, visit);
  if (query.test)
    walkExprs(*query.test, visit);
  if (reads && !writes) // A change takes its snapshot once it has the table's lock.
    e.succeed(e.b.call(RUNTIME(beginQuery), {e.context}));
}

Operand emitQuery(Emitter &e, const ir::Query &query) {
  if (isKeyed(e, query))
    return emitKeyed(e, query);
  Scope scope(e);
  if (e.queryDepth++ == 0)
    prepare(e, query, scope);
  auto once = e.onceValues.find(&query);
  Operand result =
      once == e.onceValues.end() ? emitMode(e, query) : emitOnce(e, query, once->second);
  if (--e.queryDepth == 0)
    e.onceValues.clear();
  return result;
}

} // namespace tutti::codegen
