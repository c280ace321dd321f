// A pipeline that ends in a Sink becomes a Fragment, if its source can be divided and each operator
// on the way is safe on any thread. Reference counts are not atomic, so what the workers share must
// have none: they borrow text, and any other counted value keeps the pipeline on one thread.
#include "codegen/engine/Fragment.h"
#include "codegen/lower/Pipeline.h"
#include "ir/analysis/Facts.h"
#include "ir/batching/Lookups.h"
#include "runtime/exec/Tuples.h"
#include "runtime/values/Objects.h"

namespace tutti::codegen {

static void *enterAlone(HeapHeader *sink) { return objectAt<Sink>(sink).enterAlone(); }

static uint64_t holdsCounted(HeapHeader *tuples) { return objectAt<Tuples>(tuples).holdsCounted(); }

static RawValue lendValue(uint64_t head, uint64_t payload) {
  ValueView value({head, payload});
  return value->is(types::bytes) ? Value::borrowedString(value->bytes(), value->kind()).leak()
                                 : value->raw();
}

static RawValue copyForWorker(Context &context, uint64_t head, uint64_t payload) {
  return context.yield(copyForThread(*ValueView({head, payload})));
}

static RawValue runFragment(Context &context, Fragment *fragment, HeapHeader *source,
                            HeapHeader *sink, const uint64_t *captured, uint64_t threads) {
  return fragment->run(context, objectAt<DivisibleSource>(source), objectAt<Sink>(sink), captured,
                       threads);
}

using SubqueryTest = FunctionRef<bool(const ir::Expr &)>;

static bool needsNoConnection(const ir::Expr &expr, SubqueryTest isKnown) {
  using enum ir::ExprKind;
  bool isPlain = expr.isLeaf() || expr.is(And) || expr.is(Or) || expr.is(Case) ||
                 expr.is(Coalesce) || expr.is(Let) || expr.is(Cast) || expr.is(Comparand) ||
                 (expr.is(Builtin) && expr.builtin->isPure()) || (expr.query && isKnown(expr));
  return isPlain && std::ranges::all_of(expr.operands, [&](const ir::Expr &operand) {
           return needsNoConnection(operand, isKnown);
         });
}

static bool needsNoConnection(const ir::Rel &rel, SubqueryTest isKnown) {
  bool isSafe = true;
  forEachExpr(rel,
              [&](const ir::Expr &expr) { isSafe = isSafe && needsNoConnection(expr, isKnown); });
  return isSafe;
}

bool Stage::runsOnAnyThread() const {
  return needsNoConnection(rel, [&](const ir::Expr &subquery) {
    auto once = e.onceValues.find(&*subquery.query);
    return once != e.onceValues.end() && once->second.isAhead;
  });
}

/// No row may turn out to need it, so it must have an end, and be noticed by nobody.
static bool mayRunAhead(const Emitter &e, const ir::Expr &subquery) {
  bool isLocal = true;
  walkRels(subquery.query->root, [&](const ir::Rel &rel) {
    isLocal &= !rel.as<ir::Recursive>() && !rel.as<ir::Generate>() && !rel.as<ir::Reuse>() &&
               needsNoConnection(rel, [](const ir::Expr &) { return false; }) &&
               !rel.as<ir::Remote>();
  });
  return isLocal && !isLookup(subquery) &&
         !typeOf(subquery, e.function).mayBe(types::indirect - types::bytes - Kind::Decimal) &&
         subquery.query->mode == ir::QueryMode::Scalar && e.onceValues.contains(&*subquery.query) &&
         !factsOf(subquery, e.function).isVolatile;
}

void Stage::withSubqueriesAhead(FunctionRef<void()> body) const {
  const auto *scan = rel.inputs[0].as<ir::Scan>();
  std::vector<const ir::Expr *> ahead;
  auto take = [&](const ir::Expr &subquery) {
    ahead.push_back(&subquery);
    return mayRunAhead(e, subquery);
  };
  if (!demand.outlet || (scan && scan->access) || !needsNoConnection(rel, take))
    return body();
  for (const ir::Expr *subquery : ahead) {
    Emitter::OnceValue &once = e.onceValues.at(&*subquery->query);
    uint32_t outer = std::exchange(e.offset, subquery->offset);
    emitAhead(e, *subquery->query, once);
    e.offset = outer;
    once.isAhead = true;
    demand.outlet->valuesRead.push_back(&once.value);
  }
  body();
  for (const ir::Expr *subquery : ahead) {
    e.onceValues.at(&*subquery->query).isAhead = false;
    demand.outlet->valuesRead.pop_back();
  }
}

Demand Stage::streamedDemand() const {
  Demand wanted = inputDemand();
  wanted.outlet = runsOnAnyThread() ? demand.outlet : nullptr;
  return wanted;
}

void Stage::produceInto(Operand sink, size_t input, Demand wanted, bool mayShare,
                        FunctionRef<void(Word part)> body) const {
  Outlet outlet{sink, b.call(RUNTIME(enterAlone), {sink.payload}).first, rel};
  wanted.outlet = mayShare && runsOnAnyThread() ? &outlet : nullptr;
  produce(e, rel.inputs[input], wanted, [&] { body(outlet.part); });
}

/// Makes the variables from around the pipeline borrow. Returns a word that is not 0 if one cannot.
static Word lendVariables(Emitter &e, const VarSet &variables) {
  low::Builder &b = e.b;
  Word counted = 0;
  for (VarId id : variables) {
    Operand &value = e.values[id];
    if (value.type.mayBe(types::bytes)) {
      auto [head, payload] = b.call(RUNTIME(lendValue), {value.head, value.payload});
      value = {head, payload, value.type};
    }
    if (value.type.mayBe(types::indirect - types::bytes))
      counted = b.compute(Op::Or, b.compute(Op::And, value.head, layout::countedBit), counted);
  }
  return counted;
}

void forEachRowInParallel(Emitter &e, const Demand &demand, Operand source, size_t rowSize,
                          FunctionRef<void(Word row)> body) {
  low::Builder &b = e.b;
  Outlet *outlet = demand.outlet;
  if (!outlet || !b.isReachable())
    return forEachRowOfSize(e, source, rowSize, body);
  Scope scope(e);
  scope.hold(source);
  VarSet outer = demand.columns & freeVariables(outlet->rel);
  Operands unlent = valuesOf(e, outer.list());
  Word staysAlone = lendVariables(e, outer);
  for (Operand tuples : outlet->tuplesRead)
    staysAlone =
        b.compute(Op::Or, b.call(RUNTIME(holdsCounted), {tuples.payload}).first, staysAlone);

  const Word parameters[Fragment::morselParameters] = {b.newRegister(), b.newRegister(),
                                                       b.newRegister()};
  Word ownPart = std::exchange(outlet->part, parameters[0]);
  Operands uncopied;
  Emitter::Outlined outlined = e.outline(parameters, [&] {
    Scope ofMorsel(e);
    for (Operand *value : outlet->valuesRead)
      if (uncopied.push_back(*value); value->type.mayBe(types::indirect))
        *value = ofMorsel.hold(e.succeed(
            b.call(RUNTIME(copyForWorker), {e.context, value->head, value->payload}), value->type));
    Word row = b.variable(parameters[1]), remaining = b.variable(parameters[2]);
    BlockId nextRow = b.newBlock(), done = b.newBlock();
    b.enter(nextRow);
    Emitter::Morsel morsel{row, remaining, rowSize};
    e.morsel = &morsel;
    body(row);
    e.morsel = nullptr;
    b.move(row, b.add(row, rowSize));
    b.move(remaining, b.add(remaining, -1));
    b.branch(Condition::NotEqual, remaining, 0, nextRow, done);
    b.enter(done);
  });
  outlet->part = ownPart;
  for (size_t i = 0; i < uncopied.size(); ++i)
    *outlet->valuesRead[i] = uncopied[i];
  for (size_t i = 0; i < unlent.size(); ++i)
    e.values[outer.list()[i]] = unlent[i];

  int64_t captures = b.reserve(outlined.captured.size() * sizeof(uint64_t));
  for (int64_t place = captures; Word word : outlined.captured)
    b.store(e.frame, std::exchange(place, place + sizeof(uint64_t)), word);
  // Counting rows is not atomic either.
  size_t threads = outlined.hasCountedConstant || e.engine.rowCounts ? 1 : e.engine.options.threads;
  auto [head, failedAt] =
      b.call(RUNTIME(runFragment),
             {e.context, e.addFragment(std::move(outlined.code), rowSize), source.payload,
              outlet->sink.payload, b.add(e.frame, captures), b.select(staysAlone, 1, threads)});
  uint32_t offset = std::exchange(e.offset, ir::Expr::noOffset);
  b.jumpIf(Condition::Equal, head, layout::failureHead, b.aside([&, failedAt = failedAt] {
    b.move(e.failedAt,
           b.select(b.compare(Condition::Equal, failedAt, ir::Expr::noOffset), offset, failedAt));
    b.jump(e.failure());
  }));
  e.offset = offset;
}

} // namespace tutti::codegen
