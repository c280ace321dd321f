// A client may send a parameter as text and leave its type to us. PL converts nothing by itself, so
// `'5'` must become a number wherever one is meant.
#include "frontend/bind/Binding.h"
#include "frontend/bind/Clients.h"
#include "ir/analysis/Estimates.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"
#include "runtime/values/Holding.h"

namespace tutti {

namespace {

class Inference {
public:
  Inference(const ir::Function &function, const Catalog &catalog)
      : function(function), catalog(catalog) {}

  void visit(const ir::Expr &expr, SqlType wanted = {}) {
    if (expr.is(ir::ExprKind::Variable) && wanted.kind())
      expected.emplace(expr.variable, wanted);
    for (size_t i = 0; i < expr.operands.size(); ++i)
      visit(expr.operands[i], expectedOf(expr, i, wanted));
    if (expr.query)
      visit(expr.query->root);
    if (expr.query && expr.query->test)
      visit(*expr.query->test);
  }

  SqlType of(ir::VarId variable) const {
    auto found = expected.find(variable);
    return found == expected.end() ? SqlType() : found->second;
  }

private:
  /// From the top, since a change says what its input is for.
  void visit(const ir::Rel &rel) {
    if (const auto *modify = rel.as<ir::Modify>())
      for (ir::TableColumn column : modify->values)
        expected.emplace(column.variable, modify->table->columns[column.position].type);
    if (const auto *map = rel.as<ir::Map>()) {
      for (const ir::Binding &binding : map->bindings)
        visit(binding.value, of(binding.variable));
    } else if (const auto *values = rel.as<ir::Values>()) {
      for (const ir::ExprList &row : values->rows)
        for (size_t i = 0; i < row.size(); ++i)
          visit(row[i], of(values->columns[i]));
    } else {
      const auto *generate = rel.as<ir::Generate>();
      bool counts = rel.as<ir::Limit>() ||
                    (generate && generate->function->resultRule && generate->arguments.size() == 2);
      forEachExpr(rel, [&](const ir::Expr &expr) {
        visit(expr, {counts ? TypeName::BigInt : TypeName::Any});
      });
    }
    for (const ir::Rel &input : rel.inputs)
      visit(input);
  }

  SqlType ofOtherOperands(const ir::Expr &expr, size_t index) const {
    for (size_t i = 0; i < expr.operands.size(); ++i)
      if (SqlType type = typeHolding(typeOf(expr.operands[i], function)); i != index && type.kind())
        return type;
    return {};
  }

  SqlType ofBuiltinOperand(const ir::Expr &call, size_t index) const {
    Intrinsic op = call.builtin->intrinsic;
    if (isComparison(op) || op == Intrinsic::In)
      return ofOtherOperands(call, index);
    if (op >= Intrinsic::Add && op <= Intrinsic::Negate) {
      SqlType other = ofOtherOperands(call, index);
      return other.values().isWithin(types::number)     ? other
             : other.values().isWithin(types::temporal) ? SqlType{TypeName::Interval}
                                                        : SqlType{TypeName::Decimal};
    }
    if (call.builtin->name == "call_with_outputs")
      return index ? ofParameter(call.operands[0].constant.asInteger(), index - 1) : SqlType();
    TypeSet accepted = call.builtin->kernel.accepts(index).notNull();
    return accepted.isWithin(types::number) ? SqlType{TypeName::BigInt} : typeHolding(accepted);
  }

  SqlType ofParameter(ObjectId id, size_t index) const {
    ProcedurePtr procedure = catalog.get<Procedure>(id);
    SqlType type = procedure && index < procedure->parameters.size()
                       ? procedure->parameters[index].type
                       : SqlType();
    return type.name == TypeName::Integer ? SqlType{TypeName::BigInt}
                                          : type; // In PL it has 64 bits.
  }

  SqlType expectedOf(const ir::Expr &expr, size_t index, SqlType wanted) const {
    using enum ir::ExprKind;
    switch (expr.kind) {
    case Cast:
    case Comparand:
      return expr.sqlType;
    case Call:
      return ofParameter(expr.callee->procedure, index);
    case Builtin:
      return ofBuiltinOperand(expr, index);
    case And:
    case Or:
      return {TypeName::Boolean};
    case Case:
      return index % 2 == 0 && index + 1 < expr.operands.size() ? SqlType{TypeName::Boolean}
                                                                : wanted;
    case Coalesce:
      return wanted.kind() ? wanted : ofOtherOperands(expr, index);
    case Let:
      return index == 1 ? wanted : SqlType();
    default:
      return wanted;
    }
  }

  const ir::Function &function;
  const Catalog &catalog;
  std::map<ir::VarId, SqlType> expected;
};

} // namespace

std::vector<SqlType> inferParameterTypes(ir::Function &statement, const Catalog &catalog) {
  ir::TableStatistics guesses;
  ir::PassContext context{guesses};
  inferTypes(statement, context);
  Inference inference(statement, catalog);
  for (const ir::Block &block : statement.blocks)
    forEachExpr(block, [&](const ir::Expr &expr) { inference.visit(expr); });
  std::vector<SqlType> types;
  for (ir::VarId parameter : statement.parameters)
    types.push_back({inference.of(parameter).name});
  return types;
}

} // namespace tutti
