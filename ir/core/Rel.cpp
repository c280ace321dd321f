#include "ir/core/Rel.h"

namespace tutti::ir {

Rel::Rel() = default;
Rel::Rel(const Rel &other) = default;
Rel::Rel(Rel &&other) noexcept = default;
Rel::~Rel() = default;

Rel &Rel::operator=(Rel other) noexcept {
  op = std::move(other.op);
  inputs = std::move(other.inputs);
  return *this;
}

Rel::Rel(Operator op) : op(std::move(op)) {}

Rel::Rel(Operator op, Rel input) : op(std::move(op)) { inputs.push_back(std::move(input)); }

Rel::Rel(Operator op, Rel left, Rel right) : Rel(std::move(op), std::move(left)) {
  inputs.push_back(std::move(right));
}

Rel singleRow() { return Rel(Values{{}, std::vector<ExprList>(1)}); }

Rel filtered(Rel input, ExprList conditions) {
  return conditions.empty() ? std::move(input)
                            : Rel(Filter{std::move(conditions)}, std::move(input));
}

Rel mapped(Rel input, std::vector<Binding> bindings) {
  return bindings.empty() ? std::move(input) : Rel(Map{std::move(bindings)}, std::move(input));
}

} // namespace tutti::ir
