// Row-level policies. A condition becomes a filter on the table, beneath a barrier that keeps the
// query's own expressions from the rows that it drops.
#include "frontend/bind/Binding.h"
#include "frontend/syntax/Parser.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Privileges.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

/// The statement's author, and the owner of each view on the way, who must not show others more
/// than it sees itself. Not so the table's owner, whose view serves each reader the reader's rows.
static std::vector<UserId> subjectsAmong(const Context &context, const Table &table,
                                         std::span<const UserId> authors) {
  // The condition may look at other rows of its table.
  if (std::ranges::count(context.tablesInPolicy, table.id) &&
      owns(context.catalog, authors.back(), table.id))
    return {};
  std::vector<UserId> subjects;
  for (UserId author : authors)
    if (!isDba(context.catalog, author) && (author == authors[0] || author != table.ownedBy) &&
        !std::ranges::count(subjects, author))
      subjects.push_back(author);
  return subjects;
}

static ir::Expr bindCondition(Context &context, const Table &table, const StoredText &condition,
                              UserId subject, const VarList &row, SourceRange range) {
  Scope scope{.tables = {{table.name}}};
  for (size_t i = 0; i < row.size(); ++i)
    scope.columns.push_back({table.columns[i].name, row[i], 0});
  auto saved = std::tuple(
      std::exchange(context.subject, subject), std::exchange(context.takesParameters, false),
      std::exchange(context.locksTables, false), std::exchange(context.target, nullptr));
  context.tablesInPolicy.push_back(table.id);
  ir::Expr bound;
  context.expand(condition, range, fmt::format("the policy of '{}'", table.name.toString()),
                 [&](ast::Arena &arena, Diagnostics &syntax) {
                   if (const ast::Expr *parsed = parseExpression(arena, syntax))
                     bound = bindExpr(context, *parsed, {&scope, "a policy"});
                 });
  context.tablesInPolicy.pop_back();
  std::tie(context.subject, context.takesParameters, context.locksTables, context.target) = saved;
  return bound;
}

ir::ExprList bindPolicies(Context &context, const Table &table, Privilege operation,
                          std::span<const UserId> authors, const VarList &row, SourceRange range) {
  ir::ExprList conditions;
  const Policy *policy = findPolicy(context.catalog, table.id, operation);
  for (UserId subject : policy ? subjectsAmong(context, table, authors) : std::vector<UserId>()) {
    if (!context.session) {
      conditions.push_back(ir::makeFailure(makeError(
          sqlstate::internal, "the policy of '{}' was not asked", table.name.toString())));
    } else if (std::ranges::count(context.tablesInPolicy, table.id)) {
      context.error(range, sqlstate::tooDeep,
                    "it reads its own table, which its owner does not own");
    } else if (Result<StoredText> condition = context.session->askPolicy(table, *policy, subject);
               !condition) {
      context.report(range, {condition.error().state,
                             fmt::format("in the policy of '{}': {}", table.name.toString(),
                                         condition.error().message)});
    } else if (!trimSpace(condition->text).empty()) {
      conditions.push_back(bindCondition(context, table, *condition, subject, row, range));
    }
  }
  return conditions;
}

static ir::Rel behindBarrier(ir::Rel rows) {
  return ir::Rel(ir::Limit{.count = {}, .offset = ir::integer(0), .isBarrier = true},
                 std::move(rows));
}

bool isBarrier(const ir::Rel &rel) { return rel.as<ir::Limit>() && rel.as<ir::Limit>()->isBarrier; }

ir::Rel hideRows(ir::Rel rows, ir::ExprList conditions) {
  return conditions.empty() ? std::move(rows)
                            : behindBarrier(filtered(std::move(rows), std::move(conditions)));
}

ir::Rel sealView(const Context &context, const View &view, ir::Rel rows) {
  if (owns(context.catalog, context.author(), view.id))
    return rows;
  bool dropsRows = false;
  walkRels(rows,
           [&](const ir::Rel &rel) { dropsRows |= rel.as<ir::Filter>() || rel.as<ir::Join>(); });
  return dropsRows ? behindBarrier(std::move(rows)) : std::move(rows);
}

ir::Rel &bottomOf(ir::Rel &rel) {
  return rel.as<ir::Filter>() || rel.as<ir::Map>() || rel.as<ir::Sort>() || isBarrier(rel)
             ? bottomOf(rel.inputs[0])
             : rel;
}

/// Computes a column of the new row as it will be stored, and has the change store just that.
static ir::Expr settle(ir::Modify &modify, uint32_t position, VarId settled, VarId old) {
  const Table &table = *modify.table;
  auto given = std::ranges::find(modify.values, position, &ir::TableColumn::position);
  ir::Expr value;
  if (given != modify.values.end()) {
    value = ir::variable(std::exchange(given->variable, settled));
  } else if (isInsert(modify.kind) || table.columns[position].isStamp) {
    value = modify.source
                ? ir::callBuiltin("source_default")
                : ir::callBuiltin("column_default", ir::integer(table.id), ir::integer(position));
    modify.values.push_back({position, settled});
  } else {
    return ir::variable(old);
  }
  return ir::callBuiltin("as_stored", ir::integer(table.id), ir::integer(position),
                         std::move(value));
}

ir::Rel checkNewRows(Context &context, ir::Modify &modify, const Passage &table, ir::Rel rows,
                     SourceRange range) {
  Privilege operation = isInsert(modify.kind) ? Privilege::Insert : Privilege::Update;
  if (modify.kind == ChangeKind::Delete || !findPolicy(context.catalog, table.relation, operation))
    return rows;
  VarList newRow;
  for (VarId old : table.columns)
    newRow.push_back(context.copyOf(old));
  ir::ExprList conditions =
      bindPolicies(context, *modify.table, operation, table.authors, newRow, range);
  if (conditions.empty())
    return rows;

  ir::Expr passes = ir::connect(ir::ExprKind::And, std::move(conditions));
  ir::VarSet tested = freeVariables(passes);
  std::vector<ir::Binding> bindings;
  for (uint32_t i = 0; i < newRow.size(); ++i)
    if (tested.contains(newRow[i]))
      bindings.push_back({newRow[i], settle(modify, i, newRow[i], table.columns[i])});
  ir::Expr refusal = ir::makeFailure(makeError(sqlstate::permissionDenied,
                                               "the policy of '{}' does not allow this row",
                                               modify.table->name.toString()));
  refusal.offset = context.expansion ? context.expansion->range.begin : range.begin;
  if (modify.values.empty())
    return filtered(std::move(rows),
                    ir::listOf(ir::connect(ir::ExprKind::Or,
                                           ir::listOf(std::move(passes), std::move(refusal)))));
  // As part of a value that is written, the check can be neither skipped nor moved.
  VarId &first = modify.values[0].variable, checked = context.function.addVariable("checked");
  bindings.push_back(
      {checked, ir::makeExpr(ir::ExprKind::Case, ir::listOf(std::move(passes), ir::variable(first),
                                                            std::move(refusal)))});
  first = checked;
  return mapped(std::move(rows), std::move(bindings));
}

} // namespace tutti::bind
