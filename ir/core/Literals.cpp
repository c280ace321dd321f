#include "ir/core/Literals.h"

#include "ir/core/Walk.h"
#include "runtime/values/Cast.h"

namespace tutti::ir {

static void noteKeyColumns(const Scan &scan, VarSet &keys) {
  for (const Index &index : scan.table->indexes)
    for (TableColumn column : scan.columns)
      if (index.isUnique() && column.position == index.columns[0])
        keys.insert(column.variable);
}

/// Looks through a conversion that would leave it as it is. Null if it is anything else.
static Expr *literalIn(Expr &expr) {
  bool isConverted = expr.is(ExprKind::Comparand);
  Expr &inner = isConverted ? expr.operands[0] : expr;
  std::optional<Kind> wanted = isConverted ? expr.sqlType.kind() : std::nullopt;
  return inner.is(ExprKind::Constant) && !inner.constant.isNull() &&
                 (!wanted || inner.constant.is(comparableAsIs(*wanted)))
             ? &inner
             : nullptr;
}

Row liftLiterals(Function &statement) {
  constexpr size_t mostLifted = 100;
  VarSet keys;
  std::vector<Expr *> literals;
  bool isRemote = false;
  auto noteStored = [&](Rel &rel) {
    if (const auto *values = rel.as<Values>();
        rel.as<Map>() || (values && values->rows.size() == 1))
      forEachExpr(rel, [&](Expr &value) { literals.push_back(literalIn(value)); });
  };
  walkQueries(statement, [&](Query &query) {
    walkRels(query.root, [&](Rel &rel) {
      const auto *modify = rel.as<Modify>();
      isRemote |= rel.as<Remote>() || (modify && modify->source);
      if (const auto *scan = rel.as<Scan>())
        noteKeyColumns(*scan, keys);
      else if (modify)
        noteStored(rel.inputs[0]);
    });
  });
  walkExprs(statement, [&](Expr &expr) {
    if (expr.is(Intrinsic::Equal) && expr.operands[0].is(ExprKind::Variable) &&
        keys.contains(expr.operands[0].variable))
      literals.push_back(literalIn(expr.operands[1]));
  });
  std::erase(literals, nullptr);
  Row values;
  for (size_t i = 0; i < literals.size() && literals.size() <= mostLifted && !isRemote; ++i) {
    Kind kind = values.emplace_back(literals[i]->constant).kind();
    *literals[i] =
        variable(statement.parameters.emplace_back(statement.addVariable("literal", kind)));
  }
  return values;
}

std::vector<uint32_t> offsetsIn(const Function &statement) {
  std::vector<uint32_t> offsets;
  walkExprs(statement, [&](const Expr &expr) { offsets.push_back(expr.offset); });
  return offsets;
}

} // namespace tutti::ir
