// What `tutti explain` prints.
#include "tools/tutti/Printer.h"

#include "ir/explain/PlanText.h"
#include "runtime/support/Text.h"
#include "tools/tutti/Json.h"

#include <cmath>

namespace tutti::cli {

using ir::PlanNode;

namespace {

class TextPrinter final : public Printer {
public:
  explicit TextPrinter(bool showsTime) : showsTime(showsTime) {}

  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    if (!outcome.plans.empty()) {
      Place start = Place::of(statement, {});
      write(stdout,
            styled("2", fmt::format("-- {}:{}: {}", start.file, start.line, start.after)) + '\n');
      for (const PlanNode &plan : outcome.plans)
        print(plan);
      write(stdout, showsTime ? fmt::format("{:.2f} ms\n\n", milliseconds) : "\n");
    }
    Printer::finishStatement(statement, outcome, milliseconds);
  }

private:
  static void print(const PlanNode &plan) {
    auto colour = [](ir::PlanPart part, const std::string &text) {
      constexpr const char *styles[] = {"1", "2", "36", "33"};
      return styled(styles[static_cast<size_t>(part)], text);
    };
    for (const std::string &line : linesOf(plan, colour))
      write(stdout, line + '\n');
  }

  bool showsTime;
};

/// One array, with an object for each statement that has a plan.
class JsonPrinter final : public Printer {
public:
  explicit JsonPrinter(bool showsTime) : showsTime(showsTime) {}

  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    if (!outcome.plans.empty())
      statements.push_back(
          fmt::format(R"({{"file":{},"line":{},{}"plans":[{}]}})", jsonString(statement.file),
                      statement.line, showsTime ? fmt::format(R"("ms":{:.3f},)", milliseconds) : "",
                      joinMapped(outcome.plans, ",", toJson)));
    Printer::finishStatement(statement, outcome, milliseconds);
  }

  void finishScripts() override { write(stdout, '[' + join(statements, ",\n") + "]\n"); }

private:
  static std::string toJson(const PlanNode &node) {
    std::string text = R"({"operator":)" + jsonString(node.title);
    for (auto [key, value] :
         {std::pair("detail", &node.detail), {"source", &node.source}, {"sql", &node.sql}})
      if (!value->empty())
        text += fmt::format(R"(,"{}":{})", key, jsonString(*value));
    if (!node.remarks.empty())
      text += fmt::format(R"(,"remarks":[{}])", joinMapped(node.remarks, ",", jsonString));
    if (node.estimatedRows)
      text += fmt::format(R"(,"estimated_rows":{:.0f})",
                          std::ceil(std::min(*node.estimatedRows, 1e18)));
    if (node.actualRows)
      text += fmt::format(R"(,"actual_rows":{})", *node.actualRows);
    if (node.roundTrips)
      text += fmt::format(R"(,"{}round_trips":{})", node.actualRows ? "" : "estimated_",
                          *node.roundTrips);
    return text + fmt::format(R"(,"children":[{}]}})", joinMapped(node.children, ",", toJson));
  }

  bool showsTime;
  std::vector<std::string> statements;
};

class DotPrinter final : public Printer {
public:
  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    for (const PlanNode &plan : outcome.plans)
      add(plan);
    Printer::finishStatement(statement, outcome, milliseconds);
  }

  void finishScripts() override {
    write(stdout, "digraph plans {\n  rankdir=BT;\n  node [shape=box];\n" + body + "}\n");
  }

private:
  static std::string escaped(std::string_view text) {
    std::string out;
    for (char c : text)
      out += c == '&'                ? "&amp;"
             : c == '\n'             ? "\\n"
             : c == '"' || c == '\\' ? std::string{'\\', c}
                                     : std::string(1, c);
    return out;
  }

  size_t add(const PlanNode &node) {
    size_t number = nodes++;
    std::vector<std::string> lines{node.title, node.detail, node.source, node.sql};
    lines.insert(lines.end(), node.remarks.begin(), node.remarks.end());
    std::erase(lines, "");
    body += fmt::format("  n{} [label=\"{}\"{}];\n", number, escaped(join(lines, "\n")),
                        node.source.empty() ? "" : ", style=filled, fillcolor=lightblue");
    for (const PlanNode &child : node.children) {
      size_t input = add(child);
      body += fmt::format("  n{} -> n{} [label=\"{}\"];\n", input, number, figuresOf(child));
    }
    return number;
  }

  std::string body;
  size_t nodes = 0;
};

} // namespace

std::unique_ptr<Printer> makePlanPrinter(const Invocation &invocation) {
  bool showsTime = invocation.goal == Goal::AnalysedPlan;
  if (invocation.format == Format::Json)
    return std::make_unique<JsonPrinter>(showsTime);
  if (invocation.format == Format::Dot)
    return std::make_unique<DotPrinter>();
  return std::make_unique<TextPrinter>(showsTime);
}

} // namespace tutti::cli
