// The operators that make their own rows.
#include "codegen/lower/Pipeline.h"
#include "runtime/exec/RowBuffer.h"

namespace tutti::codegen {

static RawValue openFunction(Context &context, const ir::Generate *generate,
                             const Value *arguments) {
  return context.yield(generate->function->open(context, {arguments, generate->arguments.size()}));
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
