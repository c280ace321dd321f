// Instances of user-defined types, and assignment, whose target may lie inside one. A variable's
// declared type says nothing, so members and methods are found at run time.
#include "frontend/bind/Binding.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

using ast::ExprKind;
using ir::callBuiltin;

static ast::Expr *makeNode(Context &context, ExprKind kind, std::span<const ast::Name> parts,
                           ast::ExprList operands) {
  SourceRange range{parts.front().range.begin, parts.back().range.end};
  return context.scratch.make(
      ast::Expr{.kind = kind,
                .range = range,
                .operands = std::move(operands),
                .pivot = range.begin,
                .path = context.scratch.make(ast::Path{{parts.begin(), parts.end()}, range})});
}

static bool mayBeInstance(Context &context, const ast::Path &path, const Site &site) {
  for (const Scope *scope = site.scope; scope; scope = scope->outer) {
    for (const ScopeColumn *column : findColumns(*scope, path)) {
      auto declared = context.declaredTypes.find(column->variable);
      return declared == context.declaredTypes.end() || !declared->second.kind();
    }
  }
  return context.findLocal(path.toString(), false) != nullptr;
}

ast::Expr *asMembers(Context &context, std::span<const ast::Name> parts, const Site &site) {
  for (size_t length = parts.size(); length > 0; --length) {
    ast::Expr *expr = makeNode(context, ExprKind::Name, parts.first(length), {});
    if (!mayBeInstance(context, *expr->path, site))
      continue;
    for (const ast::Name &member : parts.subspan(length))
      expr = makeNode(context, ExprKind::Member, {&member, 1}, {expr});
    return expr;
  }
  return nullptr;
}

namespace {

/// A variable, and the members and elements that lead from it to a part of its value.
struct Target {
  const ast::Expr *root;
  std::vector<const ast::Expr *> steps = {};

  Target(Context &context, const ast::Expr &expr, const Site &site) : root(&expr) {
    while (true) {
      const ast::Expr *members = root->is(ExprKind::Name) && !root->asName()
                                     ? asMembers(context, root->path->parts, site)
                                     : nullptr;
      root = members ? members : root;
      if (root->is(ExprKind::Element) || root->is(ExprKind::Member))
        steps.insert(steps.begin(), root);
      else if (!root->is(ExprKind::Treat))
        return;
      root = root->operands[0];
    }
  }

  size_t memberCount() const {
    return std::ranges::count(steps, ExprKind::Member, &ast::Expr::kind);
  }

  ir::Expr assign(Context &context, VarId cell, FunctionRef<ir::Expr()> value,
                  const Site &site) const {
    if (steps.empty())
      return ir::store(cell, value());
    ir::Expr call =
        ir::makeBuiltin(memberCount() ? builtin("set_part") : builtin(Intrinsic::SetElement),
                        ir::listOf(ir::makeExpr(ir::ExprKind::Reference, {}, cell)));
    for (const ast::Expr *step : steps) {
      ir::Expr key = step->is(ExprKind::Member) ? ir::text(step->path->last().text)
                                                : bindExpr(context, *step->operands[1], site);
      bool needsCast =
          step->is(ExprKind::Element) && memberCount(); // Or it might pass for a member.
      call.operands.push_back(
          needsCast ? ir::makeCast(ir::ExprKind::Cast, std::move(key), {TypeName::BigInt})
                    : std::move(key));
    }
    call.operands.push_back(value());
    return call;
  }
};

} // namespace

ir::Expr bindAssignment(Context &context, const ast::Expr &assignment, const Site &site) {
  Target target(context, *assignment.operands[0], site);
  if (context.queryDepth > 0) {
    context.error(assignment.range, sqlstate::notSupported, "a query cannot assign to a variable");
    return {};
  }
  if (!target.root->is(ExprKind::Name)) {
    context.error(target.root->range, sqlstate::syntaxError,
                  "only a variable, its elements and its members can be assigned to");
    return {};
  }
  std::optional<VarId> cell =
      bindTarget(context, {target.root->path->toString(), target.root->range});
  ir::Expr bound = target.assign(
      context, cell.value_or(0), [&] { return bindExpr(context, *assignment.operands[1], site); },
      site);
  return cell ? bound : ir::Expr();
}

static ir::Expr withArguments(Context &context, ir::Expr call,
                              std::span<ast::Expr *const> arguments, const Site &site) {
  for (const ast::Expr *argument : arguments)
    call.operands.push_back(bindArgument(context, *argument, site));
  return call;
}

static ir::Expr idOfType(Context &context, const ast::Type &type) {
  size_t errors = context.diagnostics.count();
  ObjectId id = bindDeclaredType(type, context.catalog, context.diagnostics).userType;
  if (!id && context.diagnostics.count() == errors)
    context
        .error(type.range, sqlstate::syntaxError, "'{}' is not a user-defined type", type.spelling)
        .hint = "convert with CAST";
  return ir::integer(id);
}

static ir::Expr idOfType(Context &context, const ast::Path &path) {
  QualifiedName name = bindName(path, context.diagnostics);
  UserTypePtr type = context.catalog.find<UserType>(name, context.qualifier, context.author());
  if (!type && context.expansion)
    context.error(path.range, sqlstate::unknownMember, "there is no type '{}'", path.toString());
  else if (!type)
    bindUserType(path, context.catalog, context.diagnostics);
  return ir::integer(type ? type->id : 0);
}

/// A method may change SELF, so a variable is passed as such, and a member is written back.
static ir::Expr bindMethodCall(Context &context, const ast::Expr &call, const Site &site) {
  const ast::Expr *self = call.operands[0];
  ir::Expr bound = callBuiltin(
      "call_method", self->is(ExprKind::Treat) ? idOfType(context, *self->type) : ir::integer(0),
      ir::text(call.path->last().text));
  bound = withRights(context, std::move(bound));
  bound.offset = context.expansion ? context.offsetOf(call) : call.path->last().range.begin;
  self = self->is(ExprKind::Treat) ? self->operands[0] : self;
  std::span<ast::Expr *const> arguments = std::span(call.operands).subspan(1);
  Target target(context, *self, site);
  const Local *root = context.queryDepth == 0 && context.isProcedure
                          ? namedLocal(context, *target.root, site)
                          : nullptr;
  if (!root || target.steps.empty() || target.memberCount() < target.steps.size()) {
    bound.operands.push_back(bindArgument(context, *self, site));
    return withArguments(context, std::move(bound), arguments, site);
  }
  VarId copy = context.function.addCell("self"), result = context.function.addVariable("result");
  auto then = [&](ir::Expr first, ir::Expr second, VarId name) {
    return ir::makeExpr(ir::ExprKind::Let, ir::listOf(std::move(first), std::move(second)), name);
  };
  bound.operands.push_back(ir::makeExpr(ir::ExprKind::Reference, {}, copy));
  ir::Expr read = ir::store(copy, bindExpr(context, *self, site));
  ir::Expr written = then(target.assign(
                              context, root->cell, [&] { return ir::load(copy); }, site),
                          ir::variable(result), context.function.addVariable("written"));
  ir::Expr called =
      then(withArguments(context, std::move(bound), arguments, site), std::move(written), result);
  return then(std::move(read), std::move(called), context.function.addVariable("read"));
}

/// `name::varchar (10)` reads like a static call, and is one if there is a type of that name.
static ast::Expr *asSizedCast(Context &context, const ast::Expr &call, const ast::Path &subject) {
  const ast::Name &name = call.path->last();
  ast::Type type{lowerCase(name.text), name.range};
  for (const ast::Expr *size : call.operands)
    if (size->is(ExprKind::Literal) && size->literal.is(Kind::Integer))
      type.sizes.push_back(size->literal.asInteger());
  if (!SqlType::lookUp(type.spelling) || type.sizes.size() != call.operands.size() ||
      context.catalog.find<UserType>(QualifiedName::parse(subject.toString()), context.qualifier,
                                     context.author()))
    return nullptr;
  ast::Arena &arena = context.scratch;
  ast::Expr *operand = arena.make(
      ast::Expr{.kind = ExprKind::Name, .range = call.range, .path = arena.make(subject)});
  return arena.make(ast::Expr{.kind = ExprKind::Cast,
                              .range = call.range,
                              .operands = {operand},
                              .pivot = call.pivot,
                              .type = arena.make(std::move(type))});
}

ir::Expr bindObjectExpr(Context &context, const ast::Expr &expr, const Site &site) {
  switch (expr.kind) {
  case ExprKind::New:
    return withArguments(context, callBuiltin("construct", idOfType(context, *expr.path)),
                         expr.operands, site);
  case ExprKind::Member: {
    ir::Expr subject = bindExpr(context, *expr.operands[0], site);
    if (std::optional<ir::Expr> field = bindField(context, subject, expr.path->last()))
      return std::move(*field);
    return callBuiltin("udt_get", std::move(subject), ir::text(expr.path->last().text));
  }
  case ExprKind::Method:
    return bindMethodCall(context, expr, site);
  case ExprKind::StaticCall: {
    ast::Path type = *expr.path;
    type.parts.pop_back();
    if (ast::Expr *cast = asSizedCast(context, expr, type))
      return bindExpr(context, *cast, site);
    return withArguments(
        context,
        callBuiltin("call_static", idOfType(context, type), ir::text(expr.path->last().text)),
        expr.operands, site);
  }
  default:
    return callBuiltin("treat", bindExpr(context, *expr.operands[0], site),
                       idOfType(context, *expr.type));
  }
}

} // namespace tutti::bind
