// The forms that PostgreSQL's clients send, as the trees of what they mean.
#include "frontend/syntax/TreeBuilder.h"
#include "runtime/support/Text.h"

#include "Grammar.h"

namespace tutti {

using namespace ast;

Expr *TreeBuilder::matching(Token op, Expr *text, Expr *pattern) {
  ExprList operands{text, pattern};
  if (spelling(op).ends_with('*'))
    operands.push_back(constant(Value::string("i"), op));
  Expr *test = operation("regexp_like", op, std::move(operands));
  return negatedIf(spelling(op).starts_with('!'), test);
}

Expr *TreeBuilder::postfixCast(Expr *operand, Token op, Type *target) {
  constexpr std::string_view system = "pg_catalog.";
  constexpr std::pair<std::string_view, std::string_view> synonyms[] = {
      {"name", "varchar"}, {"bpchar", "varchar"}, {"oid", "bigint"}};
  std::string &name = target->spelling;
  name.erase(0, name.starts_with(system) ? system.size() : 0);
  for (auto [theirs, ours] : synonyms)
    name = name == theirs ? ours : name;
  if (name == "regclass" || name == "regtype" || name == "regnamespace")
    return operation("convert_reference", op, {operand, constant(Value::string(name), op)});
  if (const Value &text = operand->literal;
      name == "bytea" && text.kind() == Kind::String && text.bytes().starts_with("\\x"))
    if (std::optional<std::string> bytes = fromHex(text.bytes().substr(2)))
      operand->literal = Value::string(*bytes, Kind::Binary);
  Expr *node = cast(op, operand, target);
  node->range.begin = operand->range.begin;
  return node;
}

Expr *TreeBuilder::collated(Expr *operand, Token collation) {
  std::string wanted = lowerCase(name(collation).text);
  if (wanted != "default" && wanted != "c" && wanted != "posix")
    diagnostics.error(from(collation), sqlstate::notSupported,
                      "text is compared by its bytes, so the only collation is \"C\"");
  return operand;
}

Expr *TreeBuilder::array(Expr *keyword, Token bracket, ExprList elements) {
  if (!keyword->asName() || !equalsIgnoringCase(keyword->asName()->text, "array"))
    return literalOrInvalid(makeError(sqlstate::syntaxError, "expected one index"), from(bracket));
  Expr *node = operation("vector", bracket, std::move(elements));
  node->range.begin = keyword->range.begin;
  return node;
}

Expr *TreeBuilder::arrayOf(Token keyword, Query *rows) {
  SourceRange range = from(keyword);
  Select select;
  select.from = table({.range = range,
                       .query = rows,
                       .alias = make(Alias{{"array", range}, {{"element", range}}})});
  select.items.push_back(
      {call(madeUpPath("vector_agg", range), {nameExpr(madeUpPath("element", range))})});
  return subquery(ExprKind::Subquery, range.begin, query(range.begin, std::move(select)));
}

Query *TreeBuilder::rowsOf(std::string function, Expr *argument) {
  SourceRange range = argument->range;
  Select select;
  select.from = table({.range = range,
                       .path = madeUpPath(std::move(function), range),
                       .arguments = list(argument),
                       .depth = argument->depth});
  select.items.push_back({expr(ExprKind::Star, range.begin)});
  return query(range.begin, std::move(select));
}

Query *TreeBuilder::description(const Path *object) {
  std::string name = joinMapped(object->parts, ".", [](const Name &part) {
    return part.text.empty() ? "" : quote(part.text, '"');
  });
  return rowsOf("describe_object", make(Expr{.kind = ExprKind::Literal,
                                             .range = object->range,
                                             .pivot = object->range.begin,
                                             .literal = Value::string(name)}));
}

TableRef *TreeBuilder::numbered(TableRef *rows, Token keyword, Alias *alias) {
  SourceRange range = rows->range;
  auto *window = make(CallClauses{.over = make<WindowSpec>()});
  Select select;
  select.from = rows;
  select.items = {
      {expr(ExprKind::Star, range.begin)},
      {call(madeUpPath("row_number", range), {}, window), {"ordinality", from(keyword)}}};
  return table({.range = range,
                .query = query(range.begin, std::move(select)),
                .isLateral = true,
                .alias = alias ? alias : make(Alias{rows->path->last()})});
}

Name TreeBuilder::stream(Token word, Token direction) {
  std::string_view wanted = direction.kind == TK_FROM ? "STDIN" : "STDOUT";
  if (!equalsIgnoringCase(spelling(word), wanted))
    diagnostics.error(name(word).range, sqlstate::syntaxError,
                      "expected a file's name in quotes, or {}", wanted);
  return {std::string(wanted), name(word).range};
}

Name TreeBuilder::resultWord(Token word) {
  if (!equalsIgnoringCase(spelling(word), "result"))
    diagnostics.error(name(word).range, sqlstate::notSupported,
                      "outside a procedure, only FETCH NEXT RESULT is supported");
  return name(word);
}

Name TreeBuilder::modes(Token first) const {
  constexpr std::string_view opening = "isolation level ";
  Name all = words(first);
  all.text.erase(0, all.text.starts_with(opening) ? opening.size() : 0);
  return all;
}

} // namespace tutti
