// Privileges are checked as names are bound, so a plan has no checks, and lasts no longer than its
// catalog. Only the builtins that find things at run time must be told who calls them.
#include "frontend/bind/Binding.h"
#include "runtime/security/Privileges.h"

namespace tutti::bind {

static VarId baseOf(const ir::Rel &rows) {
  const ir::Rel &bottom = bottomOf(const_cast<ir::Rel &>(rows));
  const auto *scan = (bottom.as<ir::Remote>() ? bottom.inputs[0] : bottom).as<ir::Scan>();
  return scan && !scan->columns.empty() ? scan->columns[0].variable : ir::noVariable;
}

static bool check(Context &context, SourceRange range, Status status) {
  if (status)
    return true;
  context.report(range, std::move(status.error()));
  return false;
}

std::vector<std::string> admit(Context &context, ObjectId relation, const BoundQuery &rows,
                               const ast::TableRef &ref) {
  const Catalog &catalog = context.catalog;
  UserId author = context.author();
  if (context.target)
    context.passages.push_back(
        {relation, context.authors, rows.columns, rows.names, baseOf(rows.rel)});
  if (owns(catalog, author, relation))
    return {};
  if (context.locksTables && !holds(catalog, author, Privilege::Delete, relation))
    check(context, ref.range, require(catalog, author, Privilege::Update, relation));
  if (context.target != &ref &&
      !check(context, ref.range, requireOnAnyPart(catalog, author, Privilege::Select, relation)))
    return {};
  std::vector<std::string> refusals;
  for (const std::string &name : rows.names) {
    Status allowed = require(catalog, author, Privilege::Select, relation, name);
    refusals.push_back(allowed ? "" : allowed.error().message);
  }
  return refusals;
}

VarId readColumn(Context &context, const ScopeColumn &column, SourceRange range) {
  if (!column.refusal.empty())
    context.error(range, sqlstate::permissionDenied, "{}", column.refusal);
  return column.variable;
}

static Status authorise(const Catalog &catalog, const Passage &passage, ChangeKind kind,
                        const VarList &written) {
  UserId author = passage.authors.back();
  if (kind == ChangeKind::Delete)
    return require(catalog, author, Privilege::Delete, passage.relation);
  Privilege needed = isInsert(kind) ? Privilege::Insert : Privilege::Update;
  TRY(requireOnAnyPart(catalog, author, needed, passage.relation));
  for (size_t i = 0; i < passage.columns.size(); ++i)
    if (std::ranges::count(written, passage.columns[i]))
      TRY(require(catalog, author, needed, passage.relation, passage.names[i]));
  // It resets the columns that it does not list.
  return kind == ChangeKind::InsertReplacing
             ? require(catalog, author, Privilege::Update, passage.relation)
             : Status();
}

void authoriseChange(Context &context, std::span<const Passage> passages, ChangeKind kind,
                     const VarList &written, SourceRange range) {
  for (size_t i = passages.size(); i-- > 0;) // The outermost is the last.
    if (!check(context, range, authorise(context.catalog, passages[i], kind, written)))
      return;
}

ir::Expr withRights(Context &context, ir::Expr call) {
  if (!call.builtin)
    return call;
  if (context.subject && call.builtin->kernel.call == builtin("user").kernel.call)
    return ir::text(nameOfUser(context.catalog, *context.subject));
  if (context.author() == dbaId || call.builtin->clearance == Clearance::Anyone)
    return call;
  call.operands.insert(call.operands.begin(),
                       {ir::integer(context.author()), ir::text(call.builtin->name)});
  call.builtin = &builtin(call.builtin->runsAnyCode ? "run_as" : "call_as");
  return call;
}

ir::Expr withUserScope(Context &context, ir::Expr call) {
  if (call.builtin->name != "set_user_id" || context.queryDepth > 0 || context.expansion ||
      context.isStoredExpression)
    return call;
  if (context.isProcedure && context.userScope == ir::noVariable)
    context.userScope = context.function.addCell("user");
  ir::Expr scope = context.isProcedure
                       ? ir::makeExpr(ir::ExprKind::Reference, {}, context.userScope)
                       : ir::makeExpr(ir::ExprKind::Reference, ir::listOf(ir::integer(0)));
  call.operands.insert(call.operands.begin(), {std::move(scope), ir::integer(context.author())});
  call.builtin = &builtin("switch_user");
  return call;
}

} // namespace tutti::bind
