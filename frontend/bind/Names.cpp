// Names of things in the catalog, and the state that all of binding shares.
#include "frontend/bind/Binding.h"

#include "runtime/support/Text.h"
#include "runtime/values/Decimal.h"

namespace tutti {

QualifiedName bindName(const ast::Path &path, Diagnostics &diagnostics) {
  size_t count = path.parts.size();
  if (count > 3)
    diagnostics.error(path.range, sqlstate::syntaxError,
                      "a name has at most three parts: qualifier, owner and name");
  return {count > 2 ? path.parts[count - 3].text : "", count > 1 ? path.parts[count - 2].text : "",
          path.last().text};
}

SqlType bindType(const ast::Type &type, Diagnostics &diagnostics) {
  std::optional<TypeName> name = SqlType::lookUp(type.spelling);
  if (!name) {
    static const std::vector<std::string> common = {
        "integer", "bigint", "smallint", "varchar",   "decimal",  "datetime",
        "boolean", "double", "date",     "timestamp", "nvarchar", "varbinary"};
    suggest(diagnostics.error(type.range, sqlstate::notSupported, "the type '{}' is not supported",
                              type.spelling),
            type.spelling, common);
    return {};
  }
  SqlType bound{*name};
  if (type.sizes.empty())
    return bound;
  int64_t length = type.sizes[0], scale = type.sizes.size() > 1 ? type.sizes[1] : 0;
  TypeSet values = bound.values();
  // Moments always have microseconds, and a float the precision of a double.
  bool isExactAlready = (values.isWithin(types::temporal) && length <= 6) ||
                        (name == TypeName::Double && length <= 53);
  if (name == TypeName::Decimal) {
    if (length < 1 || length > decimal::maxDigits ||
        scale > std::min<int64_t>(length, decimal::maxScale))
      diagnostics.error(type.range, sqlstate::notSupported,
                        "a decimal has 1 to {} digits, and at most {} of them after the point",
                        decimal::maxDigits, decimal::maxScale);
  } else if (isExactAlready && type.sizes.size() == 1) {
    return bound;
  } else if (!values.isWithin(types::bytes) || type.sizes.size() > 1 ||
             std::cmp_greater(length, layout::maxTextSize)) {
    diagnostics.error(type.range, sqlstate::notSupported, "{} does not take this size",
                      type.spelling);
  }
  return {*name, static_cast<uint32_t>(length), static_cast<uint32_t>(scale)};
}

DeclaredType bindDeclaredType(const ast::Type &type, const Catalog &catalog,
                              Diagnostics &diagnostics) {
  if (UserTypePtr own =
          SqlType::lookUp(type.spelling) || !type.sizes.empty()
              ? nullptr
              : catalog.find<UserType>(QualifiedName::parse(type.spelling),
                                       diagnostics.source.qualifier, diagnostics.author))
    return {{}, own->id};
  return {bindType(type, diagnostics)};
}

UserTypePtr bindUserType(const ast::Path &path, const Catalog &catalog, Diagnostics &diagnostics) {
  if (UserTypePtr type = catalog.find<UserType>(bindName(path, diagnostics),
                                                diagnostics.source.qualifier, diagnostics.author))
    return type;
  std::vector<std::string> known;
  for (const UserTypePtr &type : catalog.all<UserType>())
    known.push_back(type->name.toString());
  suggest(diagnostics.error(path.range, sqlstate::unknownMember, "there is no type '{}'",
                            path.toString()),
          path.toString(), known);
  return nullptr;
}

Value settingOf(const ast::Expr *value) {
  if (value && value->asName())
    return Value::string(value->asName()->text);
  if (!value || value->text != "neg")
    return value && value->is(ast::ExprKind::Literal) ? value->literal : Value();
  Result<Value> negated = builtin(value->text).evaluate({&value->operands[0]->literal, 1});
  return negated ? negated.take() : Value();
}

TablePtr bindTable(const ast::Path &path, const Catalog &catalog, Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  QualifiedName name = bindName(path, diagnostics);
  TablePtr table = catalog.find<Table>(name, context.qualifier, context.author());
  if (!table && catalog.find<View>(name, context.qualifier, context.author()))
    diagnostics.error(path.range, sqlstate::unknownTable, "'{}' is a view, not a table",
                      path.toString());
  else if (!table)
    bind::reportUnknownTable(context, path);
  return table;
}

ColumnList bindColumns(const ast::NameList &names, const Table &table, Diagnostics &diagnostics) {
  ColumnList columns;
  for (const ast::Name &name : names) {
    std::optional<uint32_t> column = table.findColumn(name.text);
    if (!column) {
      std::vector<std::string> known;
      for (const Column &candidate : table.columns)
        known.push_back(candidate.name);
      suggest(diagnostics.error(name.range, sqlstate::unknownColumn,
                                "table '{}' has no column '{}'", table.name.toString(), name.text),
              name.text, known);
    } else if (std::ranges::count(columns, *column)) {
      diagnostics.error(name.range, sqlstate::duplicateColumn, "column '{}' is named twice",
                        name.text);
    } else {
      columns.push_back(*column);
    }
  }
  return columns;
}

namespace bind {

void reportUnknownTable(Context &context, const ast::Path &path) {
  std::vector<std::string> known;
  std::string elsewhere;
  auto consider = [&](const QualifiedName &name) {
    known.push_back(name.name);
    if (equalsIgnoringCase(name.name, path.last().text))
      elsewhere = name.fullName();
  };
  for (const TablePtr &table : context.catalog.all<Table>())
    consider(table->name);
  for (const auto &view : context.catalog.all<View>())
    consider(view->name);
  for (const CommonTable *common : context.commonTables)
    known.push_back(common->name);
  Diagnostic &problem =
      context.error(path.range, sqlstate::unknownTable, "there is no table '{}'", path.toString());
  if (elsewhere.empty())
    suggest(problem, path.last().text, known);
  else
    problem.hint = fmt::format("did you mean '{}'?", elsewhere);
}

void Context::addParameter() {
  function.parameters.push_back(
      function.addVariable(fmt::format("parameter{}", function.parameters.size() + 1)));
}

Diagnostic &Context::report(SourceRange range, Error error) {
  if (expansion && !expansion->what.empty())
    error.message.insert(0, fmt::format("in {}: ", expansion->what));
  return diagnostics.report(expansion ? expansion->range : range, std::move(error));
}

void Context::expand(const StoredText &text, SourceRange range, std::string what,
                     FunctionRef<void(ast::Arena &, Diagnostics &)> work) {
  constexpr int deepest = 64;
  if (expansion && expansion->depth == deepest) {
    error(range, sqlstate::tooDeep, "it refers to itself, or views nest more than {} deep",
          deepest);
    return;
  }
  Expansion inner{expansion ? expansion->range : range, std::move(what),
                  expansion ? expansion->depth + 1 : 1};
  auto saved = std::tuple(std::exchange(expansion, inner), std::exchange(qualifier, text.qualifier),
                          std::exchange(locals, nullptr), std::exchange(commonTables, {}),
                          std::exchange(module, nullptr));
  ast::Arena arena;
  Diagnostics syntax(text);
  UserId outerAuthor = std::exchange(diagnostics.author, authors.emplace_back(text.author));
  work(arena, syntax);
  authors.pop_back();
  diagnostics.author = outerAuthor;
  for (Diagnostic &problem : syntax.take())
    report(range, std::move(problem.error));
  std::tie(expansion, qualifier, locals, commonTables, module) = std::move(saved);
}

const Local *Context::findLocal(std::string_view name, bool isCursor) const {
  for (const Local *local = locals; local; local = local->previous)
    if ((local->cursor != nullptr) == isCursor && equalsIgnoringCase(local->name, name))
      return local;
  return nullptr;
}

VarId Context::copyOf(VarId column) {
  VarId copy = function.addVariableLike(column);
  if (auto declared = declaredTypes.find(column); declared != declaredTypes.end())
    declaredTypes[copy] = declared->second;
  return copy;
}

} // namespace bind
} // namespace tutti
