// Scans of local tables. A whole table is read in parallel, and tests what it can on the encoded
// columns: conditions of the filter above it, and the keys of the joins above that.
#include "codegen/lower/Pipeline.h"
#include "ir/analysis/Facts.h"
#include "runtime/exec/Tuples.h"
#include "runtime/storage/IndexScan.h"

namespace tutti::codegen {

namespace {

struct KeyFilterPlan {
  uint32_t column;
  Kind kind;
  size_t field;
};

/// The values that a scan is opened with are the bounds of the index access, or else those of each
/// test and then the Tuples of each key filter.
struct ScanPlan {
  TablePtr table;
  ScanColumns columns;
  const ir::IndexAccess *access;
  size_t threads;
  std::vector<ColumnTest> tests = {};
  std::vector<KeyFilterPlan> keyFilters = {};
  int64_t *rejectedRows = nullptr;
};

} // namespace

static Value scanWhole(TableView view, const ScanPlan &plan, const Value *values) {
  constexpr size_t fewRows = 2048;
  uint64_t rows = view.rowCount();
  Value owner = Value::make<TableScan>(std::move(view), plan.columns);
  auto &scan = static_cast<TableScan &>(owner.asObject());
  scan.rejectedRows = plan.rejectedRows;
  for (const ColumnTest &test : plan.tests)
    scan.filter.addTest(test, values);
  for (KeyFilterPlan filter : plan.keyFilters)
    if (auto &tuples = static_cast<Tuples &>(values++->asObject());
        rows > fewRows && tuples.size() < rows)
      scan.filter.addKeys(filter.column, filter.kind, tuples.keysOf(filter.field, plan.threads));
  return owner;
}

static IndexLookup lookupIn(TablePtr table, const Index &index, const ir::IndexAccess &access) {
  return {std::move(table), index, access.prefix.size(), access.low.has_value(),
          access.high.has_value()};
}

static Result<Value> startScan(Context &context, const ScanPlan &plan, const Value *bounds,
                               LookupBatches *batches) {
  if (batches && batches->isOpen())
    return batches->matches();
  TablePtr table = TRY(context.transaction->resolve(plan.table));
  TableView view = TRY(context.transaction->view(*table));
  if (plan.access && plan.access->index == ir::IndexAccess::byRowId)
    return Value::make<TableScan>(std::move(view), plan.columns, bounds->asInteger(),
                                  bounds->asInteger());
  // The index may have been dropped since. The filter above finds the same rows without it.
  const Index *index = plan.access ? table->findIndex(plan.access->index) : nullptr;
  if (!index)
    return scanWhole(std::move(view), plan, bounds);
  if (batches) {
    batches->open(lookupIn(table, *index, *plan.access), std::move(view), plan.columns);
    return batches->matches();
  }
  Value scan = Value::make<IndexScan>(std::move(view), plan.columns);
  TRY(static_cast<IndexScan &>(scan.asObject())
          .seek(lookupIn(table, *index, *plan.access), bounds));
  return scan;
}

static RawValue openScan(Context &context, const ScanPlan *plan, const Value *values,
                         HeapHeader *batches) {
  return context.yield(
      startScan(context, *plan, values, batches ? &objectAt<LookupBatches>(batches) : nullptr));
}

/// Doubles and mixed kinds have no codes, and generated code tests them faster.
static std::optional<uint32_t> testableColumn(const ir::Expr &expr, const ir::Scan &scan,
                                              const ir::Function &function) {
  constexpr TypeSet coded{Kind::Integer,  Kind::Decimal, Kind::Date,      Kind::Time,
                          Kind::DateTime, Kind::String,  Kind::WideString};
  auto found = std::ranges::find(scan.columns, expr.variable, &ir::TableColumn::variable);
  if (!expr.is(ir::ExprKind::Variable) || found == scan.columns.end() ||
      !function.typeOf(expr.variable).notNull().isWithin(coded))
    return std::nullopt;
  return found->position;
}

static Intrinsic mirrored(Intrinsic op) {
  using enum Intrinsic;
  return op == Less             ? Greater
         : op == Greater        ? Less
         : op == LessOrEqual    ? GreaterOrEqual
         : op == GreaterOrEqual ? LessOrEqual
                                : op;
}

/// A scan computes the operands of its tests only once.
static bool mayChange(const ir::Expr &expr) {
  return expr.query || expr.is(ir::ExprKind::Load) || std::ranges::any_of(expr.operands, mayChange);
}

std::optional<ScanTest> asScanTest(const ir::Expr &condition, const ir::Rel &rel,
                                   const ir::Function &function) {
  constexpr size_t mostOperands = 32;
  const auto *scan = rel.as<ir::Scan>();
  bool isNegated = condition.is(Intrinsic::Not);
  const ir::Expr &test = isNegated ? condition.operands[0] : condition;
  bool compares = test.builtin && isComparison(test.builtin->intrinsic);
  if (!scan || scan->access || test.operands.size() > mostOperands ||
      !(compares || test.is(Intrinsic::In) || test.is(Intrinsic::Like) ||
        test.is(Intrinsic::IsNull)) ||
      !factsOf(test, function).isHarmless() || mayChange(test))
    return std::nullopt;
  std::optional<uint32_t> first = testableColumn(test.operands[0], *scan, function),
                          second = compares ? testableColumn(test.operands[1], *scan, function)
                                            : std::nullopt;
  if (first && second)
    return ScanTest{{test.builtin, isNegated, *first, second}, {}};
  std::span<const ir::Expr> values =
      std::span(test.operands).subspan(second ? 0 : 1, test.operands.size() - 1);
  VarSet own(outputsOf(rel));
  if ((!first && !second) || std::ranges::any_of(values, [&](const ir::Expr &value) {
        return freeVariables(value).intersects(own);
      }))
    return std::nullopt;
  return ScanTest{{second ? &builtin(mirrored(test.builtin->intrinsic)) : test.builtin,
                   isNegated,
                   second ? *second : first.value_or(0),
                   {},
                   values.size()},
                  values};
}

void lowerOperator(const Stage &stage, const ir::Scan &scan) {
  Emitter &e = stage.e;
  ScanPlan *plan = e.keep(ScanPlan{scan.table,
                                   {{}, scan.rowId != ir::noVariable},
                                   scan.access ? &*scan.access : nullptr,
                                   e.engine.options.threads});
  VarList columns;
  for (ir::TableColumn column : scan.columns) {
    if (!stage.demand.columns.contains(column.variable))
      continue;
    plan->columns.columns.push_back(column.position);
    columns.push_back(column.variable);
  }
  if (plan->columns.withRowId)
    columns.push_back(scan.rowId);
  if (ir::OperatorCounts *counts = stage.counts())
    plan->rejectedRows = &counts->rows;

  Scope scope(e);
  Operands values;
  auto addValue = [&](const ir::Expr &value) { values.push_back(scope.hold(emit(e, value))); };
  auto batched = e.batchedScans.find(&scan);
  Word batches = batched == e.batchedScans.end() ? Word(0) : batched->second.payload;
  if (batched == e.batchedScans.end())
    forEachExpr(stage.rel, addValue);
  for (const ScanTest &test : stage.demand.tests) {
    plan->tests.push_back(test.test);
    std::ranges::for_each(test.values, addValue);
  }
  for (const Emitter::KeyFilter &filter : e.keyFilters) {
    if (filter.scan != &scan)
      continue;
    plan->keyFilters.push_back({filter.column.position,
                                e.function.typeOf(filter.column.variable).notNull().first(),
                                filter.field});
    values.push_back(filter.tuples);
  }
  Operand source = e.succeed(
      e.b.call(RUNTIME(openScan), {e.context, plan, e.spill(values), batches}), Kind::Object);
  if (scan.access)
    return consumeSource(e, source, columns, stage.consume);
  forEachRowInParallel(e, stage.demand, source, columns.size() * valueSize, [&](Word row) {
    bindColumns(e, row, columns);
    stage.consume();
  });
}

} // namespace tutti::codegen
