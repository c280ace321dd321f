#include "frontend/bind/Aggregation.h"
#include "ir/analysis/Facts.h"
#include "runtime/postgres/Types.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/Objects.h"

namespace tutti::bind {

using ast::ExprKind;
using ir::listOf;

bool namesTable(const ScopeTable &table, std::span<const ast::Name> parts) {
  const std::string *own[] = {&table.name.name, &table.name.owner, &table.name.qualifier};
  for (size_t i = 0; i < parts.size(); ++i) {
    const std::string &written = parts[parts.size() - 1 - i].text;
    if (i >= std::size(own) || (!written.empty() && !equalsIgnoringCase(written, *own[i])))
      return false;
  }
  return true;
}

std::vector<const ScopeColumn *> findColumns(const Scope &scope, const ast::Path &path) {
  std::span<const ast::Name> qualifier = std::span(path.parts).first(path.parts.size() - 1);
  std::vector<const ScopeColumn *> found;
  for (const ScopeColumn &column : scope.columns)
    if (equalsIgnoringCase(column.name, path.last().text) &&
        (qualifier.empty() ? !column.needsQualifier
                           : column.table && namesTable(scope.tables[*column.table], qualifier)))
      found.push_back(&column);
  return found;
}

const Local *namedLocal(Context &context, const ast::Expr &expr, const Site &site) {
  const ast::Name *name = expr.asName();
  for (const Scope *scope = site.scope; name && scope; scope = scope->outer)
    if (!findColumns(*scope, *expr.path).empty())
      return nullptr;
  const Local *local = name ? context.findLocal(name->text, false) : nullptr;
  if (local)
    local->isUsed = true;
  return local;
}

void warnIfHidden(Context &context, const ast::Expr &expr, const Site &site) {
  if (!context.diagnostics.wantsWarnings || !expr.asName())
    return;
  const Local *local = context.findLocal(expr.asName()->text, false);
  if (!local || namedLocal(context, expr, site))
    return;
  local->isUsed = true;
  context.diagnostics
      .warn(expr.range,
            fmt::format("this is the column '{0}', which hides the variable '{0}'", local->name))
      .hint = "rename the variable, or write the column with its table";
}

static std::vector<std::string> localNames(const Context &context) {
  std::vector<std::string> names;
  for (const Local *local = context.locals; local; local = local->previous)
    if (!local->cursor)
      names.push_back(local->name);
  return names;
}

std::optional<VarId> bindTarget(Context &context, const ast::Name &name) {
  if (const Local *local = context.findLocal(name.text, false))
    return local->cell;
  suggest(
      context.error(name.range, sqlstate::unknownColumn, "there is no variable '{}'", name.text),
      name.text, localNames(context));
  return std::nullopt;
}

/// The type that something compared with this expression takes on.
static std::optional<SqlType> declaredTypeOf(const Context &context, const ir::Expr &expr) {
  if (expr.is(ir::ExprKind::Variable)) {
    auto found = context.declaredTypes.find(expr.variable);
    bool hasKind = found != context.declaredTypes.end() && found->second.kind();
    return hasKind ? std::optional(found->second) : std::nullopt;
  }
  // A string is the usual way to write a date, so that holds for computed dates too. Unlike a
  // DATE column, they leave the other side its time of day.
  TypeSet type = expr.query ? TypeSet() : ir::typeOf(expr, context.function).notNull();
  if (!type.isEmpty() &&
      (type.isWithin(types::calendar) || type == Kind::Time || type == Kind::Interval))
    return SqlType::of(type == Kind::Date ? Kind::DateTime : type.first());
  return expr.query && expr.query->mode == ir::QueryMode::Scalar
             ? declaredTypeOf(context, ir::variable(expr.query->columns[0]))
             : std::nullopt;
}

ir::Expr makeComparison(Context &context, const Builtin &op, ir::ExprList operands) {
  auto convert = [&](ir::Expr &expr, SqlType type) {
    ir::Expr converted = ir::makeCast(ir::ExprKind::Comparand, std::move(expr), type);
    const ir::Expr &operand = converted.operands[0];
    bool isNeedless =
        operand.is(ir::ExprKind::Constant) && changesNothing(converted, operand.constant.kind());
    expr = std::move(isNeedless ? converted.operands[0] : converted);
  };
  std::optional<SqlType> left = declaredTypeOf(context, operands[0]);
  for (ir::Expr &other : std::span(operands).subspan(1)) {
    std::optional<SqlType> right = declaredTypeOf(context, other);
    bool leftIsText = left && left->values().isWithin(types::text);
    if (left && right && right->values().isWithin(familyOf(left->values().first()))) {
      if (left->name == TypeName::Date && !other.is(ir::ExprKind::Variable))
        convert(other, *left);
      else if (right->name == TypeName::Date && !operands[0].is(ir::ExprKind::Variable) &&
               operands.size() == 2)
        convert(operands[0], *right);
      continue;
    }
    // Of two columns, the text gives way.
    if (right && (!left || leftIsText) && operands.size() == 2)
      convert(operands[0], *right);
    else if (left)
      convert(other, *left);
  }
  return ir::makeBuiltin(op, std::move(operands));
}

namespace {

class ExprBinder {
public:
  ExprBinder(Context &context, const Site &site) : context(context), site(site) {}

  ir::Expr bind(const ast::Expr &expr) {
    if (stackIsLow())
      return fail(expr, sqlstate::tooDeep, "the statement nests too deeply");
    ir::Expr bound = withRights(context, bindNode(expr));
    if (bound.offset == ir::Expr::noOffset)
      bound.offset = context.offsetOf(expr);
    return bound;
  }

private:
  ir::Expr fail(const ast::Expr &expr, SqlState state, std::string_view message) {
    context.error(expr.range, state, "{}", message);
    return {};
  }

  ir::ExprList bindAll(std::span<ast::Expr *const> exprs) {
    ir::ExprList bound;
    bound.reserve(exprs.size());
    for (const ast::Expr *expr : exprs)
      bound.push_back(bind(*expr));
    return bound;
  }

  ir::Expr bindNode(const ast::Expr &expr) {
    switch (expr.kind) {
    case ExprKind::Literal:
      // The code may pass to another connection, while this one keeps the tree.
      return ir::constant(copyForThread(expr.literal).take());
    case ExprKind::Name:
      return bindName(expr);
    case ExprKind::Operator:
      return ir::makeBuiltin(builtin(expr.text), bindAll(expr.operands));
    case ExprKind::Element:
      return bindElement(expr);
    case ExprKind::Comparison:
      if (site.scope && std::ranges::count(site.scope->arguments, &expr))
        return ir::integer(1);
      warnIfHidden(context, *expr.operands[1], site);
      return expr.operands[0]->is(ExprKind::Row)
                 ? bindRowComparison(expr)
                 : makeComparison(context, builtin(expr.text), bindAll(expr.operands));
    case ExprKind::And:
    case ExprKind::Or:
      return ir::connect(expr.is(ExprKind::And) ? ir::ExprKind::And : ir::ExprKind::Or,
                         bindAll(expr.operands));
    case ExprKind::Between:
      return bindBetween(expr);
    case ExprKind::Case:
      return bindCase(expr);
    case ExprKind::Cast: {
      if (!SqlType::lookUp(expr.type->spelling))
        return bindObjectExpr(context, expr, site);
      ir::Expr cast = ir::makeCast(ir::ExprKind::Cast, bind(*expr.operands[0]),
                                   bindType(*expr.type, context.diagnostics));
      cast.offset = context.offsetOf(expr);
      return cast;
    }
    case ExprKind::Call:
      if (site.scope && site.scope->generated.contains(&expr))
        return ir::variable(site.scope->generated.at(&expr));
      return bindCall(context, expr, site);
    case ExprKind::Subquery:
      return bindScalarQuery(expr);
    case ExprKind::Exists:
      return asExpr(bindQuery(context, *expr.query, site.scope), ir::QueryMode::Exists,
                    context.offsetOf(expr));
    case ExprKind::Any:
    case ExprKind::All:
      return bindQuantified(expr);
    case ExprKind::Assignment:
      return bindAssignment(context, expr, site);
    case ExprKind::Parameter:
      return bindParameter(expr);
    case ExprKind::ComputedCall:
      return bindComputedCall(context, expr, site);
    case ExprKind::New:
    case ExprKind::Member:
    case ExprKind::Method:
    case ExprKind::StaticCall:
    case ExprKind::Treat:
      return bindObjectExpr(context, expr, site);
    case ExprKind::Star:
      return fail(expr, sqlstate::syntaxError,
                  "'*' may stand only in a select list, or in count (*)");
    case ExprKind::Keyword:
      return fail(expr, sqlstate::syntaxError, "only a procedure takes arguments by name");
    case ExprKind::Row:
      return fail(expr, sqlstate::notSupported,
                  "a row of values can only be compared with another");
    case ExprKind::Default:
      return fail(expr, sqlstate::syntaxError,
                  "DEFAULT may stand only in INSERT ... VALUES and in SET");
    case ExprKind::Invalid:
      break;
    }
    return {};
  }

  ir::Expr bindElement(const ast::Expr &expr) {
    const ast::Expr &container = *expr.operands[0];
    if (container.asName() && equalsIgnoringCase(container.asName()->text, "array") &&
        !context.diagnostics.succeedsQuietly([&] { bind(container); }))
      return ir::callBuiltin("vector", bind(*expr.operands[1]));
    ir::ExprList operands = bindAll(expr.operands);
    const ir::Expr &bound = operands[0];
    bool isArray = postgres::isArray(declaredTypeOf(context, bound).value_or(SqlType())) ||
                   (bound.builtin && bound.builtin->name == "current_schemas");
    return ir::makeBuiltin(builtin(isArray ? "array_element" : expr.text), std::move(operands));
  }

  ir::Expr bindName(const ast::Expr &expr) {
    const ast::Name *name = expr.asName();
    if (site.formula && name)
      return site.formula->argumentNamed(name->text);
    for (const Scope *scope = site.scope; scope; scope = scope->outer) {
      std::vector<const ScopeColumn *> found = findColumns(*scope, *expr.path);
      if (found.size() > 1)
        reportAmbiguous(expr, *scope, found);
      if (found.empty())
        continue;
      if (const Local *hidden = name ? context.findLocal(name->text, false) : nullptr)
        hidden->hiddenAt = hidden->hiddenAt.value_or(expr.range);
      return ir::variable(readColumn(context, *found[0], expr.range));
    }
    // A trigger's variables have dotted names. A scrollable cursor can be passed on.
    const Local *local = context.findLocal(expr.path->toString(), false);
    if (const Local *cursor = local || !name ? nullptr : context.findLocal(name->text, true);
        cursor && cursor->cursor->kind != ast::CursorKind::ForwardOnly)
      local = cursor;
    if (local) {
      local->isUsed = true;
      return ir::load(local->cell);
    }
    if (std::optional<ir::Expr> other = name ? bindOtherName(name->text) : std::nullopt)
      return std::move(*other);
    if (const ast::Expr *members = name ? nullptr : asMembers(context, expr.path->parts, site))
      return bind(*members);
    reportUnknown(expr);
    return {};
  }

  /// An alias of the select list, CURRENT_DATE and its like, or one of ODBC's units of time.
  std::optional<ir::Expr> bindOtherName(const std::string &name) {
    for (const ast::SelectItem &item : site.aliases ? *site.aliases : ast::SelectList()) {
      Site withoutAliases = site;
      withoutAliases.aliases = nullptr;
      if (equalsIgnoringCase(item.alias.text, name))
        return bindExpr(context, *item.value, withoutAliases);
    }
    std::string lower = lowerCase(name);
    if (const Builtin *entry = findBuiltin(lower);
        entry && entry->kernel.minArguments == 0 &&
        (lower.starts_with("current_") || lower == "user"))
      return ir::makeBuiltin(*entry, {});
    if (lower.starts_with("sql_tsi_"))
      return ir::constant(Value::string(lower));
    return std::nullopt;
  }

  void reportAmbiguous(const ast::Expr &expr, const Scope &scope,
                       const std::vector<const ScopeColumn *> &found) {
    Diagnostic &problem = context.error(expr.range, sqlstate::unknownColumn,
                                        "several columns are named '{}'", expr.path->toString());
    if (found[0]->table && found[1]->table && found[0]->table != found[1]->table)
      problem.hint =
          fmt::format("write '{0}.{2}' or '{1}.{2}'", scope.tables[*found[0]->table].name.name,
                      scope.tables[*found[1]->table].name.name, found[0]->name);
  }

  void reportUnknown(const ast::Expr &expr) {
    const ast::Name &name = expr.path->last();
    std::span<const ast::Name> qualifier =
        std::span(expr.path->parts).first(expr.path->parts.size() - 1);
    std::vector<std::string> columns = qualifier.empty() ? localNames(context)
                                                         : std::vector<std::string>(),
                             aliases;
    std::vector<const ScopeTable *> tables;
    for (const Scope *scope = site.scope; scope; scope = scope->outer) {
      if (scope->isIncomplete)
        return;
      for (const ScopeTable &table : scope->tables) {
        aliases.push_back(table.name.name);
        if (namesTable(table, qualifier))
          tables.push_back(&table);
      }
      for (const ScopeColumn &column : scope->columns)
        if (!column.table || namesTable(scope->tables[*column.table], qualifier))
          columns.push_back(column.name);
    }
    if (!qualifier.empty() && !site.scope && context.isProcedure)
      return suggest(context.error(expr.range, sqlstate::unknownColumn, "there is no variable '{}'",
                                   expr.path->toString()),
                     expr.path->toString(), localNames(context));
    if (!qualifier.empty() && tables.empty())
      return suggest(context.error(expr.range, sqlstate::unknownColumn,
                                   "the query has no table '{}'", qualifier.back().text),
                     qualifier.back().text, aliases);
    const Table *only = tables.size() == 1 ? tables[0]->definition.get() : nullptr;
    Diagnostic &problem =
        only ? context.error(name.range, sqlstate::unknownColumn, "table '{}' has no column '{}'",
                             only->name.toString(), name.text)
             : context.error(name.range, sqlstate::unknownColumn, "there is no {} '{}'",
                             tables.empty() && context.isProcedure ? "variable" : "column",
                             name.text);
    suggest(problem, name.text, columns);
  }

  /// Lets `use` mention a value several times, although it is evaluated once.
  ir::Expr sharing(ir::Expr value, FunctionRef<ir::Expr(const ir::Expr &)> use) {
    constexpr size_t mostRepeated = 12;
    size_t size = 0;
    walkExprs(value, [&](const ir::Expr &part) {
      size += part.query || part.is(ir::ExprKind::Let) ? mostRepeated : 1;
    });
    // Repeating something small keeps it visible to pushdown, indexes and GROUP BY.
    bool mayChange = value.is(ir::ExprKind::Load) && context.queryDepth == 0;
    if (size < mostRepeated && !mayChange && !factsOf(value, context.function).isVolatile)
      return use(value);
    VarId shared = context.function.addVariable("value");
    if (std::optional<SqlType> declared = declaredTypeOf(context, value))
      context.declaredTypes[shared] = *declared;
    ir::Expr body = use(ir::variable(shared));
    return ir::makeExpr(ir::ExprKind::Let, listOf(std::move(value), std::move(body)), shared);
  }

  ir::Expr compare(Intrinsic op, ir::Expr left, ir::Expr right) {
    return makeComparison(context, builtin(op), listOf(std::move(left), std::move(right)));
  }

  ir::Expr bindBetween(const ast::Expr &expr) {
    return sharing(bind(*expr.operands[0]), [&](const ir::Expr &subject) {
      ir::Expr low = compare(Intrinsic::GreaterOrEqual, subject, bind(*expr.operands[1]));
      ir::Expr high = compare(Intrinsic::LessOrEqual, subject, bind(*expr.operands[2]));
      return ir::connect(ir::ExprKind::And, listOf(std::move(low), std::move(high)));
    });
  }

  ir::Expr bindCase(const ast::Expr &expr) {
    auto bindArms = [&](const ir::Expr *subject) {
      ir::ExprList arms = bindAll(std::span(expr.operands).subspan(1, expr.operands.size() - 2));
      for (size_t i = 0; subject && i < arms.size(); i += 2)
        arms[i] = compare(Intrinsic::Equal, *subject, std::move(arms[i]));
      arms.push_back(expr.operands.back() ? bind(*expr.operands.back()) : ir::Expr());
      return ir::makeExpr(ir::ExprKind::Case, std::move(arms));
    };
    if (!expr.operands[0])
      return bindArms(nullptr);
    return sharing(bind(*expr.operands[0]),
                   [&](const ir::Expr &subject) { return bindArms(&subject); });
  }

  ir::ExprList bindRow(const ast::Expr &expr) {
    return expr.is(ExprKind::Row) ? bindAll(expr.operands) : listOf(bind(expr));
  }

  /// Rows compare field by field, and the first that differs decides their order.
  ir::Expr compareRows(const ast::Expr &expr, Intrinsic op, ir::ExprList left, ir::ExprList right) {
    if (left.size() != right.size())
      return fail(
          expr, sqlstate::wrongValueCount,
          fmt::format("cannot compare {} with {}", counted(left.size(), "value"), right.size()));
    if (left.size() == 1)
      return compare(op, std::move(left[0]), std::move(right[0]));
    if (op == Intrinsic::Equal || op == Intrinsic::NotEqual || op == Intrinsic::NotDistinct) {
      for (size_t i = 0; i < left.size(); ++i)
        left[i] = compare(op, std::move(left[i]), std::move(right[i]));
      return ir::connect(op == Intrinsic::NotEqual ? ir::ExprKind::Or : ir::ExprKind::And,
                         std::move(left));
    }
    ir::Expr a = std::move(left[0]), b = std::move(right[0]);
    left.erase(left.begin());
    right.erase(right.begin());
    return sharing(std::move(a), [&](const ir::Expr &first) {
      return sharing(std::move(b), [&](const ir::Expr &second) {
        bool ascends = op == Intrinsic::Less || op == Intrinsic::LessOrEqual;
        ir::Expr tie = ir::connect(
            ir::ExprKind::And, listOf(compare(Intrinsic::Equal, first, second),
                                      compareRows(expr, op, std::move(left), std::move(right))));
        return ir::connect(
            ir::ExprKind::Or,
            listOf(compare(ascends ? Intrinsic::Less : Intrinsic::Greater, first, second),
                   std::move(tie)));
      });
    });
  }

  ir::Expr bindRowComparison(const ast::Expr &expr) {
    Intrinsic op = builtin(expr.text).intrinsic;
    ir::ExprList alternatives;
    for (const ast::Expr *other : std::span(expr.operands).subspan(1)) {
      ir::ExprList left = bindRow(*expr.operands[0]);
      alternatives.push_back(compareRows(expr, op == Intrinsic::In ? Intrinsic::Equal : op,
                                         std::move(left), bindRow(*other)));
    }
    return ir::connect(ir::ExprKind::Or, std::move(alternatives));
  }

  ir::Expr bindScalarQuery(const ast::Expr &expr) {
    BoundQuery query = bindQuery(context, *expr.query, site.scope);
    if (query.columns.size() == 1)
      return asExpr(std::move(query), ir::QueryMode::Scalar, context.offsetOf(expr));
    return query.isIncomplete
               ? ir::Expr()
               : fail(expr, sqlstate::syntaxError,
                      fmt::format("a subquery that gives a value must have one column, not {}",
                                  query.columns.size()));
  }

  /// `a op ALL (q)` is `NOT (NOT (a op row) for ANY row of q)`.
  ir::Expr bindQuantified(const ast::Expr &expr) {
    auto build = [&](ir::ExprList left) {
      BoundQuery query = bindQuery(context, *expr.query, site.scope);
      if (query.isIncomplete)
        return ir::Expr();
      ir::ExprList right;
      for (VarId column : query.columns)
        right.push_back(ir::variable(column));
      auto negateForAll = [&](ir::Expr e) {
        return expr.is(ExprKind::All) ? ir::apply(Intrinsic::Not, std::move(e)) : e;
      };
      ir::Expr any = asExpr(std::move(query), ir::QueryMode::Any, context.offsetOf(expr));
      any.query->test = negateForAll(
          compareRows(expr, builtin(expr.text).intrinsic, std::move(left), std::move(right)));
      return negateForAll(std::move(any));
    };
    ir::ExprList left = bindRow(*expr.operands[0]);
    if (left.size() > 1)
      return build(std::move(left));
    return sharing(std::move(left[0]),
                   [&](const ir::Expr &subject) { return build(listOf(subject)); });
  }

  ir::Expr bindParameter(const ast::Expr &mark) {
    if (!context.takesParameters)
      return fail(mark, sqlstate::wrongArgumentCount,
                  "only exec or a client can give a parameter its value");
    VarList &parameters = context.function.parameters;
    while (std::ssize(parameters) <= mark.literal.asInteger())
      context.addParameter();
    return ir::variable(parameters[mark.literal.asInteger()]);
  }

  Context &context;
  const Site &site;
};

} // namespace

ir::Expr bindExpr(Context &context, const ast::Expr &expr, const Site &site) {
  return ExprBinder(context, site).bind(expr);
}

} // namespace tutti::bind
