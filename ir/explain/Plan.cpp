#include "ir/explain/Plan.h"

#include "ir/analysis/Estimates.h"
#include "ir/analysis/JoinKeys.h"
#include "ir/batching/Lookups.h"
#include "ir/explain/Describe.h"
#include "ir/passes/FuseCursors.h"
#include "ir/passes/Specialiser.h"
#include "ir/remote/SqlWriter.h"
#include "runtime/support/Text.h"

#include <cmath>

namespace tutti::ir {

static int64_t expectedTrips(const Remote &remote, double rows, double keys) {
  const DialectProfile &profile = profileOf(remote.source->dialect);
  bool looksUp = !remote.keys.empty() && keys <= static_cast<double>(remote.mostKeys);
  double statements =
      looksUp ? keys / static_cast<double>(keysPerStatement(profile, remote.keys.size())) : 1;
  double fetches = profile.rowsPerFetch ? rows / static_cast<double>(profile.rowsPerFetch) : 1;
  return std::llround(std::ceil(std::min(std::max(statements, fetches), 1e18)));
}

namespace {

class Explainer {
public:
  Explainer(const Function &function, TableStatistics &statistics, const RowCounts *counts)
      : function(function), estimator(statistics), counts(counts) {}

  std::vector<PlanNode> run() {
    std::map<uint32_t, PlanNode> loops;
    for (const LoopRemark &remark : function.remarks)
      loops.try_emplace(remark.loop, PlanNode{"Loop", std::to_string(remark.loop)})
          .first->second.remarks.push_back(textOf(remark));
    for (BlockId id = 0; id < function.blocks.size(); ++id)
      if (std::optional<CursorLoop> loop = findCursorLoop(function, id, "advance_fused"))
        fused.push_back(&*loop->opening->query);
    for (auto &[number, loop] : loops)
      pending.push_back(std::move(loop));
    for (const Block &block : function.blocks)
      forEachExpr(block, [&](const Expr &expr) { explainOutermost(expr); });
    return std::move(pending);
  }

private:
  /// Only the later passes find out whether an UPDATE or a DELETE goes to its source whole.
  std::string textOf(const LoopRemark &remark) const {
    std::string text = remark.text;
    walkQueries(function, [&](const Query &query) {
      if (const auto *modify = query.root.as<Modify>();
          modify && modify->table->id == remark.changed && !isInsert(modify->kind))
        text = remark.text + ", except where the source cannot run the statement whole";
    });
    return text;
  }

  void explainOutermost(const Expr &expr) {
    if (hasFetch(expr)) // A probe never runs the lookup itself.
      return pending.push_back(explain(*expr.operands.back().query, "Batch"));
    for (const Expr &operand : expr.operands)
      explainOutermost(operand);
    if (!expr.query)
      return;
    constexpr const char *titles[] = {"Value", "Exists", "Any", "Cursor", "Result", ""};
    PlanNode node = explain(*expr.query, titles[static_cast<size_t>(expr.query->mode)]);
    pending.push_back(node.title.empty() ? std::move(node.children[0]) : std::move(node));
  }

  PlanNode explain(const Query &query, std::string title) {
    PlanNode node{std::move(title)};
    node.children.push_back(explain(query.root));
    node.detail = query.test            ? text(*query.test)
                  : query.names.empty() ? names(query.columns)
                                        : join(query.names, ", ");
    if (query.isInvariant)
      node.remarks.emplace_back("runs once");
    if (std::ranges::count(fused, &query))
      node.remarks.emplace_back("the loop's body runs inside it");
    return node;
  }

  /// The subqueries of the expression become further children of the operator.
  std::string text(const Expr &expr) {
    return describe(expr, function, [&](const Query &query) {
      std::string number = std::to_string(++subqueries);
      PlanNode node = explain(query, "Subquery " + number);
      if (!query.isInvariant)
        node.remarks.emplace_back("runs for each row");
      pending.push_back(std::move(node));
      return (query.mode == QueryMode::Exists ? "exists (subquery " : "(subquery ") + number + ')';
    });
  }

  std::string texts(const ExprList &exprs, std::string_view separator = ", ") {
    return joinMapped(exprs, separator, [&](const Expr &expr) {
      return expr.is(ExprKind::Or) && exprs.size() > 1 ? '(' + text(expr) + ')' : text(expr);
    });
  }

  const std::string &name(VarId id) const { return function.variables[id].name; }
  std::string names(const VarList &ids) const {
    return joinMapped(ids, ", ", [&](VarId id) { return name(id); });
  }

  std::string keys(const std::vector<SortKey> &list) const {
    return joinMapped(list, ", ", [&](SortKey key) {
      bool isUsual = key.direction.nullsLast == key.direction.descending;
      return name(key.variable) + (key.direction.descending ? " desc" : "") +
             (isUsual                   ? ""
              : key.direction.nullsLast ? " nulls last"
                                        : " nulls first");
    });
  }

  static std::string columnNames(const Table &table, const std::vector<TableColumn> &columns) {
    return joinMapped(columns, ", ", [&](TableColumn c) { return table.columns[c.position].name; });
  }

  static std::string tableOf(const Scan &scan) {
    return scan.table->name.toString() + (scan.alias.empty() ? "" : " as " + scan.alias);
  }

  PlanNode describeOp(const Scan &scan, const Rel &) {
    std::string detail =
        fmt::format("{} ({})", tableOf(scan), columnNames(*scan.table, scan.columns));
    if (!scan.access)
      return {"Scan", detail};
    if (scan.access->index == IndexAccess::byRowId)
      return {"Row lookup", detail};
    const Index &index = *scan.table->findIndex(scan.access->index);
    std::vector<std::string> bounds;
    auto add = [&](size_t part, std::string_view symbol, const Expr &value) {
      bounds.push_back(fmt::format("{} {} {}", scan.table->columns[index.columns[part]].name,
                                   symbol, text(value)));
    };
    for (const Expr &value : scan.access->prefix)
      add(bounds.size(), "=", value);
    if (scan.access->low)
      add(scan.access->prefix.size(), ">=", *scan.access->low);
    if (scan.access->high)
      add(scan.access->prefix.size(), "<=", *scan.access->high);
    return {"Index scan", fmt::format("{} by {}: {}", detail, index.name, join(bounds, " and "))};
  }

  PlanNode describeOp(const Remote &remote, const Rel &rel) {
    PlanNode node{.title = "Remote", .source = remote.source->name, .remarks = remote.remarks};
    std::vector<std::string> tables;
    walkRels(rel.inputs[0], [&](const Rel &inner) {
      if (const auto *scan = inner.as<Scan>())
        tables.push_back(tableOf(*scan));
    });
    node.detail = join(tables, ", ");
    Result<RemoteStatement> statement = writeRemote(rel, function);
    if (!statement)
      return node;
    std::vector<size_t> order;
    node.sql = statement->query.show(order);
    std::vector<std::string> notes;
    if (!order.empty())
      notes.push_back("parameters: " + joinMapped(order, ", ", [&](size_t i) {
                        return text(statement->parameters[i]);
                      }));
    if (!remote.keys.empty())
      notes.push_back(fmt::format(
          "keys: {}, in batches; {}",
          joinMapped(remote.keys, ", ", [&](const LookupKey &key) { return name(key.key); }),
          remote.mostKeys > INT32_MAX
              ? "however many"
              : fmt::format("with more than {} it reads all rows", remote.mostKeys)));
    node.remarks.insert(node.remarks.begin(), notes.begin(), notes.end());
    return node;
  }

  PlanNode describeOp(const Join &join, const Rel &rel) {
    constexpr const char *kinds[] = {"", "left ", "full ", "single ", "semi ", "anti ", "mark "};
    const char *method = join.isDependent                           ? "Loop"
                         : findJoinKeys(rel, function).keys.empty() ? "Product"
                                                                    : "Hash";
    std::string detail = texts(join.conditions, " and ");
    if (join.kind == JoinKind::Mark)
      detail += fmt::format("{}{} := any {}", detail.empty() ? "" : "; ", name(join.mark),
                            join.test ? text(*join.test) : "match");
    if (join.readsLeftFirst)
      detail += fmt::format("{}{}", detail.empty() ? "" : "; ",
                            join.isDependent ? "looks up sorted batches of keys"
                                             : "the left keys narrow the right");
    return {fmt::format("{} {}join", method, kinds[static_cast<size_t>(join.kind)]), detail};
  }

  PlanNode describeOp(const Aggregate &group, const Rel &) {
    if (group.calls.empty())
      return {"Distinct", names(group.keys)};
    std::string calls = joinMapped(group.calls, ", ", [&](const AggregateCall &call) {
      bool countsRows = call.function->accumulation == Accumulation::Count &&
                        call.argument.constant.is(Kind::Integer);
      return fmt::format("{}({}{})", call.function->name, call.isDistinct ? "distinct " : "",
                         countsRows ? "*" : text(call.argument));
    });
    return {"Aggregate", group.keys.empty() ? calls : calls + " by " + names(group.keys)};
  }

  PlanNode describeOp(const Window &window, const Rel &) {
    std::string detail = joinMapped(window.calls, ", ", [&](const WindowCall &call) {
      return fmt::format("{}({})", call.aggregate ? call.aggregate->name : nameOf(call.function),
                         names(call.arguments));
    });
    if (!window.partition.empty())
      detail += " partition by " + names(window.partition);
    return {"Window", window.order.empty() ? detail : detail + " order by " + keys(window.order)};
  }

  PlanNode describeOp(const Limit &limit, const Rel &rel) {
    if (limit.isBarrier)
      return {"Barrier", "hides the other rows from what follows"};
    bool takesAll = limit.count.is(ExprKind::Constant) && limit.count.constant.isNull();
    std::string detail = takesAll ? "all" : text(limit.count);
    if (!sameExpr(limit.offset, integer(0)))
      detail += " after " + text(limit.offset);
    if (!limit.partition.empty())
      return {"Limit", detail + " for each " + names(limit.partition)};
    return {rel.inputs[0].as<Sort>() && !takesAll ? "Top" : "Limit", detail};
  }

  PlanNode describeOp(const Modify &modify, const Rel &) {
    constexpr const char *titles[] = {"Insert", "Insert soft", "Insert replacing", "Update",
                                      "Delete"};
    std::string columns = columnNames(*modify.table, modify.values);
    return {titles[static_cast<size_t>(modify.kind)],
            modify.table->name.toString() + (columns.empty() ? "" : " (" + columns + ')'),
            modify.source ? modify.source->name : ""};
  }

  PlanNode describeOp(const Map &map, const Rel &) {
    if (const Expr &first = map.bindings[0].value;
        first.callee && first.callee->form == CallForm::Queued)
      return {"Look ahead", text(first)};
    return {"Compute", joinMapped(map.bindings, ", ", [&](const Binding &binding) {
              return name(binding.variable) + " := " + text(binding.value);
            })};
  }

  PlanNode describeOp(const Values &values, const Rel &) {
    bool showsRow = values.rows.size() == 1 && !values.columns.empty();
    return {"Values", showsRow ? texts(values.rows[0]) : counted(values.rows.size(), "row")};
  }

  PlanNode describeOp(const Generate &generate, const Rel &) {
    return {"Generate",
            fmt::format("{}({})", generate.function->fullName(), texts(generate.arguments))};
  }

  PlanNode describeOp(const Filter &op, const Rel &) {
    return {"Filter", texts(op.conditions, " and ")};
  }
  PlanNode describeOp(const Sort &sort, const Rel &) { return {"Sort", keys(sort.keys)}; }
  PlanNode describeOp(const Union &, const Rel &) { return {"Union"}; }
  PlanNode describeOp(const Share &share, const Rel &) { return {"Share", name(share.relation)}; }
  PlanNode describeOp(const Reuse &reuse, const Rel &) { return {"Reuse", name(reuse.relation)}; }
  PlanNode describeOp(const Recursive &op, const Rel &) { return {"Recursive", name(op.relation)}; }

  PlanNode explain(const Rel &rel) {
    std::vector<PlanNode> outer = std::exchange(pending, {}), inputs;
    std::vector<double> inputRows;
    for (const Rel &input : rel.inputs) {
      bool isSql = rel.as<Remote>() && inputs.empty();
      inputs.push_back(isSql ? PlanNode{.title = {}, .estimatedRows = estimator.rowsOf(input)}
                             : explain(input));
      inputRows.push_back(inputs.back().estimatedRows.value_or(1));
      estimator.noteFirstInput(rel, inputRows[0]);
    }
    PlanNode node = std::visit([&](const auto &op) { return describeOp(op, rel); }, rel.op);
    node.children = std::move(inputs);
    if (rel.as<Remote>())
      node.children.erase(node.children.begin());
    std::ranges::move(std::exchange(pending, std::move(outer)), std::back_inserter(node.children));
    node.estimatedRows = estimator.rowsOf(rel, inputRows);
    // An index finds about as many rows as pass the filter that it serves.
    if (const auto *scan = rel.as<Filter>() ? rel.inputs[0].as<Scan>() : nullptr;
        scan && scan->access)
      node.children[0].estimatedRows = node.estimatedRows;
    OperatorCounts counted = counts && counts->contains(&rel) ? counts->at(&rel) : OperatorCounts();
    if (counts)
      node.actualRows = counted.rows;
    if (counts && !node.source.empty())
      node.roundTrips = counted.roundTrips;
    else if (rel.as<Remote>())
      node.roundTrips = expectedTrips(*rel.as<Remote>(), *node.estimatedRows, inputRows.back());
    if (rel.as<Modify>() &&
        !rel.as<Modify>()->yieldsRows) // It passes none on, but it changes these.
      node.actualRows = node.children[0].actualRows;
    return node;
  }

  const Function &function;
  Estimator estimator;
  const RowCounts *counts;
  std::vector<PlanNode> pending;
  std::vector<const Query *> fused;
  size_t subqueries = 0;
};

} // namespace

std::vector<PlanNode> explain(const Function &root, TableStatistics &statistics,
                              const RowCounts *counts) {
  std::vector<PlanNode> plans;
  for (const Function *function : reachableFrom(root)) {
    std::vector<PlanNode> queries = Explainer(*function, statistics, counts).run();
    if (function->name.empty()) {
      std::ranges::move(queries, std::back_inserter(plans));
    } else if (!queries.empty()) {
      std::string parameters = joinMapped(function->parameters, ", ", [&](VarId id) {
        return function->variables[id].name + ' ' + function->typeOf(id).toString();
      });
      plans.push_back({.title = function->isProbe ? "Probe" : "Procedure",
                       .detail = fmt::format("{}({})", function->name, parameters),
                       .children = std::move(queries)});
    }
  }
  return plans;
}

} // namespace tutti::ir
