#include "ir/remote/Absorb.h"

#include "ir/analysis/Facts.h"

namespace tutti::ir {

/// Takes the Remotes out of a tree that goes into one, and out of the subqueries that go with it.
static void dissolveRemotes(Rel &rel, ObjectId source, std::vector<std::string> &remarks) {
  if (auto *remote = rel.as<Remote>()) {
    std::ranges::move(remote->remarks, std::back_inserter(remarks));
    rel = std::move(rel.inputs[0]);
    return;
  }
  for (Rel &input : rel.inputs)
    dissolveRemotes(input, source, remarks);
  auto visit = [&](const auto &self, Expr &expr) -> void {
    for (Expr &operand : expr.operands)
      self(self, operand);
    DataSourcePtr own = expr.query ? soleSourceOf(expr.query->root) : nullptr;
    if (!own || own->id != source)
      return;
    expr.query->runsAtSource = true;
    dissolveRemotes(expr.query->root, source, remarks);
    if (expr.query->test)
      self(self, *expr.query->test);
  };
  forEachExpr(rel, [&](Expr &expr) { visit(visit, expr); });
}

Status sendWhole(Rel &rel, const Function &function, const Unsendable &unsendable) {
  DataSourcePtr source = soleSourceOf(rel);
  if (!source)
    return makeError(sqlstate::notSupported, "it reads more than one source");
  if (rel.as<Remote>())
    return {};
  TRY(checkWritable(rel, source, function, unsendable));
  Remote remote{source};
  dissolveRemotes(rel, source->id, remote.remarks);
  rel = Rel(std::move(remote), std::move(rel));
  return {};
}

Status absorb(Rel &remote, Operator op, const Function &function, const Unsendable &unsendable) {
  Rel whole(std::move(op), std::move(remote));
  Status sent = sendWhole(whole, function, unsendable);
  remote = sent ? std::move(whole) : std::move(whole.inputs[0]);
  return sent;
}

Rel *remoteBeneath(Rel &rel, const VarSet &used, const Function &function) {
  const auto *map = rel.as<Map>();
  if (!map)
    return rel.as<Remote>() && !rel.inputs[0].as<Modify>() ? &rel : nullptr;
  bool isInTheWay = std::ranges::any_of(map->bindings, [&](const Binding &binding) {
    return used.contains(binding.variable) || factsOf(binding.value, function).isVolatile;
  });
  return isInTheWay ? nullptr : remoteBeneath(rel.inputs[0], used, function);
}

void remark(Rel &remote, std::string_view what, const Error &reason) {
  std::vector<std::string> &remarks = remote.as<Remote>()->remarks;
  if (std::string text = fmt::format("{} stays local: {}", what, reason.message);
      !std::ranges::count(remarks, text))
    remarks.push_back(std::move(text));
}

bool readsSources(const Function &function) {
  bool found = false;
  walkQueries(function, [&](const Query &query) {
    walkRels(query.root, [&](const Rel &rel) { found |= rel.as<Remote>() != nullptr; });
  });
  return found;
}

} // namespace tutti::ir
