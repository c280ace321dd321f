// The operators that start a pipeline.
#include "codegen/lower/Pipeline.h"
#include "runtime/storage/TableScan.h"

namespace tutti::codegen {

namespace {

struct ScanPlan {
  TablePtr table;
  ScanColumns columns;
  const ir::IndexAccess *access;
};

} // namespace

/// `bounds` are those of the index access, in their order.
static Result<Value> startScan(Context &context, const ScanPlan &plan, const Value *bounds) {
  TablePtr table = TRY(context.transaction->resolve(plan.table));
  TableView view = TRY(context.transaction->view(*table));
  if (plan.access && plan.access->index == ir::IndexAccess::byRowId)
    return Value::make<TableScan>(std::move(view), plan.columns, bounds->asInteger(),
                                  bounds->asInteger());
  // The index may have been dropped since. The filter above finds the same rows without it.
  const Index *index = plan.access ? table->findIndex(plan.access->index) : nullptr;
  if (!index)
    return Value::make<TableScan>(std::move(view), plan.columns);
  IndexRange range{{bounds, plan.access->prefix.size()}};
  bounds += range.prefix.size();
  range.low = plan.access->low ? bounds++ : nullptr;
  range.high = plan.access->high ? bounds : nullptr;
  Value scan = Value::make<IndexScan>(std::move(view), plan.columns);
  TRY(static_cast<IndexScan &>(scan.asObject()).seek(*table, *index, range));
  return scan;
}

static RawValue openScan(Context &context, const ScanPlan *plan, const Value *bounds) {
  return context.yield(startScan(context, *plan, bounds));
}

static RawValue openFunction(Context &context, const ir::Generate *generate,
                             const Value *arguments) {
  return context.yield(generate->function->open(context, {arguments, generate->arguments.size()}));
}

void lowerOperator(const Stage &stage, const ir::Scan &scan) {
  Emitter &e = stage.e;
  ScanPlan *plan = e.keep(ScanPlan{
      scan.table, {{}, scan.rowId != ir::noVariable}, scan.access ? &*scan.access : nullptr});
  VarList columns;
  for (ir::TableColumn column : scan.columns) {
    plan->columns.columns.push_back(column.position);
    columns.push_back(column.variable);
  }
  if (plan->columns.withRowId)
    columns.push_back(scan.rowId);
  Scope scope(e);
  Operands bounds;
  forEachExpr(stage.rel,
              [&](const ir::Expr &bound) { bounds.push_back(scope.hold(emit(e, bound))); });
  consumeSource(
      e, e.succeed(e.b.call(RUNTIME(openScan), {e.context, plan, e.spill(bounds)}), Kind::Object),
      columns, stage.consume);
}

void lowerOperator(const Stage &stage, const ir::Generate &generate) {
  Emitter &e = stage.e;
  Scope scope(e);
  Word arguments = e.spill(emitOperands(e, generate.arguments, scope));
  consumeSource(
      e,
      e.succeed(e.b.call(RUNTIME(openFunction), {e.context, &generate, arguments}), Kind::Object),
      generate.columns, stage.consume);
}

static bool isConstantRow(const ir::ExprList &row) {
  return std::ranges::all_of(
      row, [](const ir::Expr &value) { return value.is(ir::ExprKind::Constant); });
}

void lowerOperator(const Stage &stage, const ir::Values &values) {
  Emitter &e = stage.e;
  Scope scope(e);
  if (values.rows.size() == 1) {
    Operands row = emitOperands(e, values.rows[0], scope);
    for (size_t i = 0; i < row.size(); ++i)
      e.values[values.columns[i]] = row[i];
    return stage.consume();
  }
  Operand buffer;
  if (std::ranges::all_of(values.rows, isConstantRow)) {
    // However many there are, they take no code.
    Value rows = Value::make<RowBuffer>(values.columns.size());
    for (const ir::ExprList &row : values.rows)
      std::ranges::transform(row, static_cast<RowBuffer &>(rows.asObject()).append(),
                             &ir::Expr::constant);
    buffer = e.constant(rows);
  } else {
    buffer = scope.hold(newBuffer(e, values.columns.size()));
    for (const ir::ExprList &row : values.rows) {
      Scope ofRow(e);
      appendRow(e, buffer, emitOperands(e, row, ofRow));
    }
  }
  consumeSource(e, scanOf(e, buffer), values.columns, stage.consume);
}

} // namespace tutti::codegen
