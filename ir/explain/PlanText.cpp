#include "ir/explain/PlanText.h"

#include "runtime/support/Text.h"

#include <cmath>

namespace tutti::ir {

std::string figuresOf(const PlanNode &node) {
  std::vector<std::string> figures;
  if (node.actualRows)
    figures.push_back(counted(*node.actualRows, "row"));
  if (node.estimatedRows) {
    double rows = std::ceil(std::min(*node.estimatedRows, 1e18));
    figures.push_back(node.actualRows ? fmt::format("expected {:.0f}", rows)
                                      : '~' + counted(static_cast<size_t>(rows), "row"));
  }
  if (node.roundTrips)
    figures.push_back((node.actualRows ? "" : "~") + counted(*node.roundTrips, "round trip"));
  return join(figures, ", ");
}

std::vector<std::string> linesOf(const PlanNode &plan,
                                 FunctionRef<std::string(PlanPart, const std::string &)> decorate) {
  std::vector<std::string> lines;
  auto add = [&](const auto &self, const PlanNode &node, const std::string &lead,
                 const std::string &indent) -> void {
    std::string text = lead + decorate(PlanPart::Title, node.title), figures = figuresOf(node);
    text += node.detail.empty() ? "" : ' ' + node.detail;
    text += node.source.empty() ? "" : " at " + quote(node.source, '\'');
    lines.push_back(
        figures.empty() ? text : text + "  " + decorate(PlanPart::Figures, '(' + figures + ')'));
    std::string margin = indent + (node.children.empty() ? "   " : "│  ");
    if (!node.sql.empty())
      lines.push_back(margin + decorate(PlanPart::Sql, node.sql));
    for (const std::string &remark : node.remarks)
      lines.push_back(margin + decorate(PlanPart::Remark, remark));
    for (const PlanNode &child : node.children) {
      bool isLast = &child == &node.children.back();
      self(self, child, indent + (isLast ? "└─ " : "├─ "), indent + (isLast ? "   " : "│  "));
    }
  };
  add(add, plan, "", "");
  return lines;
}

} // namespace tutti::ir
