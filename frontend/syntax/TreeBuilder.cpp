#include "frontend/syntax/TreeBuilder.h"

#include "runtime/builtins/Tags.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Interval.h"

#include "Grammar.h"

#include <algorithm>
#include <charconv>

namespace tutti {

using namespace ast;

std::string Path::toString() const {
  return joinMapped(parts, ".", [](const Name &part) { return part.text; });
}

std::string_view TreeBuilder::spelling(Token token) const {
  return std::string_view(diagnostics.source.text).substr(token.begin, token.end - token.begin);
}

Name TreeBuilder::name(Token token) const {
  constexpr size_t longestName = 200;
  std::string_view written = spelling(token);
  Name result{std::string(written), {token.begin, token.end}};
  if (written.starts_with('"')) {
    result.text.clear();
    for (size_t i = 1; i + 1 < written.size(); i += written[i] == '"' ? 2 : 1)
      result.text += written[i];
  }
  if (result.text.empty() || result.text.size() > longestName ||
      result.text.find('\0') != result.text.npos)
    diagnostics.error(result.range, sqlstate::syntaxError,
                      "a name must have 1 to {} bytes, none of them zero", longestName);
  return result;
}

Name TreeBuilder::words(Token first) const {
  std::vector<std::string> parts;
  Lexer lexer(diagnostics.source.text, false, first.begin);
  for (Token token = lexer.next(); token.kind != endOfText && token.end <= consumed;
       token = lexer.next())
    parts.push_back(lowerCase(spelling(token)));
  return {tutti::join(parts, " "), from(first)};
}

/// Decodes the escape after a backslash, and consumes it.
static char32_t takeEscape(std::string_view &rest, bool isWide) {
  constexpr std::string_view letters = "abfnrtv", controls = "\a\b\f\n\r\t\v";
  bool isHex = toLower(rest[0]) == 'x';
  std::string_view digits = rest.substr(isHex, isHex ? (isWide ? 6 : 2) : 3);
  uint32_t code = 0;
  auto [end, failure] = std::from_chars(digits.begin(), digits.end(), code, isHex ? 16 : 8);
  if (failure == std::errc()) {
    rest = {end, rest.end()};
    return code;
  }
  Utf8Character next =
      isWide ? decodeUtf8(rest) : Utf8Character{static_cast<uint8_t>(rest[0]), 1, true};
  size_t control = letters.find(rest[0]);
  rest.remove_prefix(next.size);
  return control == std::string_view::npos ? next.code : controls[control];
}

/// `uXXXX` or `UXXXXXXXX`.
static bool takeCodePoint(std::string_view &rest, std::string &out) {
  constexpr uint32_t lastCode = 0x10ffff;
  size_t length = rest[0] == 'u' ? 4 : 8;
  std::string_view digits = rest.substr(1, length);
  uint32_t code = 0;
  if (toLower(rest[0]) != 'u' || digits.size() < length ||
      std::from_chars(digits.begin(), digits.end(), code, 16).ptr != digits.end() ||
      code > lastCode)
    return false;
  appendUtf8(out, code);
  rest.remove_prefix(length + 1);
  return true;
}

Name TreeBuilder::text(Token token) {
  bool isWide = token.kind == TK_WIDE_STRING;
  std::string_view rest = spelling(token);
  Name result{{}, {token.begin, token.end}};
  if (rest[0] == '$') {
    size_t quoteSize = rest.find('$', 1) + 1;
    return {std::string(rest.substr(quoteSize, rest.size() - 2 * quoteSize)), result.range};
  }
  bool isExtended = toLower(rest[0]) == 'e';
  rest = rest.substr(rest.find('\'') + 1);
  rest.remove_suffix(1);
  for (size_t at; (at = rest.find_first_of(token.cEscapes || isExtended ? "'\\" : "'")) !=
                  std::string_view::npos;) {
    result.text += rest.substr(0, at);
    rest.remove_prefix(at + 1);
    if (isExtended && takeCodePoint(rest, result.text))
      continue;
    // A doubled quote decodes as an escaped one.
    if (char32_t code = takeEscape(rest, isWide); isWide)
      appendUtf8(result.text, code);
    else
      result.text += static_cast<char>(code);
  }
  result.text += rest;
  return result;
}

Path *TreeBuilder::path(Path *prefix, Token last, bool skipsPart) {
  Path *whole = prefix ? prefix : make(Path{{}, {last.begin, last.end}});
  if (skipsPart)
    whole->parts.emplace_back();
  whole->parts.push_back(name(last));
  whole->range.end = last.end;
  return whole;
}

Type *TreeBuilder::type(std::string_view spelled, Token first, std::vector<int64_t> *sizes) {
  return make(Type{lowerCase(spelled), from(first), items(sizes)});
}

ast::HintList TreeBuilder::hintsAfter(Token keyword) const {
  std::string_view text = diagnostics.source.text;
  size_t at = text.find_first_not_of(" \t\r\n", keyword.end);
  if (at == std::string_view::npos || !text.substr(at).starts_with("/*+"))
    return {};
  text = text.substr(0, text.find("*/", at + 2));
  ast::HintList hints;
  for (at += 3; (at = text.find_first_not_of(" \t\r\n,", at)) != std::string_view::npos;) {
    size_t end = std::min(text.find_first_of(" \t\r\n,(", at + 1), text.size()),
           open = text.find_first_not_of(' ', end);
    ast::Hint &hint =
        hints.emplace_back(ast::Hint{{std::string(text.substr(at, end - at)),
                                      {static_cast<uint32_t>(at), static_cast<uint32_t>(end)}}});
    if (open != std::string_view::npos && text[open] == '(') {
      end = std::min(text.find(')', open), text.size());
      hint.argument = trimSpace(text.substr(open + 1, end++ - open - 1));
    }
    at = end;
  }
  return hints;
}

bool TreeBuilder::isExclusive(Token mode, Token noun) {
  bool isShared = equalsIgnoringCase(spelling(mode), "share");
  if (!equalsIgnoringCase(spelling(noun), "mode") ||
      (!isShared && !equalsIgnoringCase(spelling(mode), "exclusive")))
    diagnostics.error(from(mode), sqlstate::notSupported,
                      "a table is locked in SHARE MODE or in EXCLUSIVE MODE");
  return !isShared;
}

int64_t TreeBuilder::size(Token digits) {
  int64_t number = INT64_MAX;
  std::from_chars(spelling(digits).begin(), spelling(digits).end(), number);
  return number;
}

void TreeBuilder::tooDeep(SourceRange range) {
  if (!std::exchange(hasGivenUp, true))
    diagnostics.error(range, sqlstate::tooDeep, "the statement nests more than {} levels deep",
                      maxNesting);
}

uint32_t TreeBuilder::deeper(uint32_t below, SourceRange range) {
  if (below >= maxNesting)
    tooDeep(range);
  return below + 1;
}

Expr *TreeBuilder::expr(ExprKind kind, uint32_t begin, ExprList operands) {
  uint32_t below = 0;
  for (const Expr *operand : operands)
    below = std::max(below, operand ? operand->depth : 0);
  return make(Expr{kind, from(begin), std::move(operands), begin, deeper(below, from(begin))});
}

Expr *TreeBuilder::constant(Value value, Token first) {
  Expr *node = expr(ExprKind::Literal, first.begin);
  node->literal = std::move(value);
  return node;
}

Expr *TreeBuilder::literalOrInvalid(Result<Value> value, SourceRange range) {
  Expr *node = expr(value ? ExprKind::Literal : ExprKind::Invalid, range.begin);
  if (value)
    node->literal = value.take();
  else
    diagnostics.report(range, std::move(value.error()));
  return node;
}

Expr *TreeBuilder::literal(Token token) {
  constexpr size_t mostIntegerDigits = 18;
  std::string_view written = spelling(token);
  if (token.kind == TK_INTEGER && written.size() <= mostIntegerDigits)
    return constant(Value::integer(size(token)), token);
  if (token.kind == TK_STRING)
    return constant(Value::string(text(token).text), token);
  if (token.kind == TK_BINARY) {
    std::string digits(written.substr(2, written.size() - 2 - written.ends_with('\'')));
    digits.insert(0, digits.size() % 2, '0');
    return constant(Value::string(fromHex(digits).value_or(""), Kind::Binary), token);
  }
  Kind kind = token.kind == TK_WIDE_STRING ? Kind::WideString
              : token.kind == TK_FLOAT     ? Kind::Double
                                           : Kind::Decimal;
  Value content = Value::string(kind == Kind::WideString ? text(token).text : written);
  return literalOrInvalid(tutti::cast(content, SqlType::of(kind)), from(token));
}

Expr *TreeBuilder::typedLiteral(Token typeName, Token content, uint32_t begin) {
  constexpr std::pair<std::string_view, TypeName> odbcNames[] = {
      {"d", TypeName::Date}, {"t", TypeName::Time}, {"ts", TypeName::DateTime}};
  std::string written = words(typeName).text;
  written.resize(std::min(written.size(), written.find(' ' + lowerCase(spelling(content)))));
  std::optional<TypeName> known = SqlType::lookUp(written);
  for (auto [letters, meaning] : odbcNames)
    known = begin != typeName.begin && written == letters ? meaning : known;
  if (!known)
    return literalOrInvalid(makeError(sqlstate::syntaxError,
                                      "expected an operator or ',' between "
                                      "'{}' and the string",
                                      spelling(typeName)),
                            {typeName.begin, typeName.end});
  return literalOrInvalid(tutti::cast(Value::string(text(content).text), {*known}), from(begin));
}

Expr *TreeBuilder::intervalLiteral(Token keyword, Token content, std::string_view unit) {
  return literalOrInvalid(interval::parse(text(content).text, unit), from(keyword));
}

Expr *TreeBuilder::nameExpr(Path *named, ExprKind kind) {
  Expr *node = expr(kind, named->range.begin);
  node->path = named;
  return node;
}

Expr *TreeBuilder::operation(std::string_view builtin, Token at, ExprList operands, ExprKind kind) {
  uint32_t begin = std::min(at.begin, operands.empty() ? at.begin : operands[0]->range.begin);
  Expr *node = expr(kind, begin, std::move(operands));
  node->text = builtin;
  node->pivot = at.begin;
  return node;
}

std::string_view TreeBuilder::comparisonName(Token op) const {
  std::string_view symbol = spelling(op);
  return symbol == "="    ? "eq"
         : symbol == "<"  ? "less"
         : symbol == "<=" ? "less_eq"
         : symbol == ">"  ? "greater"
         : symbol == ">=" ? "greater_eq"
                          : "ne";
}

Expr *TreeBuilder::comparison(Token op, Expr *left, Expr *right) {
  return operation(comparisonName(op), op, {left, right}, ExprKind::Comparison);
}

Expr *TreeBuilder::quantified(ExprKind kind, std::string_view builtin, Expr *left, Query *rows) {
  Expr *node = expr(kind, left->range.begin, {left});
  node->text = builtin;
  node->query = rows;
  node->depth = deeper(std::max(left->depth, rows->depth), node->range);
  return node;
}

Expr *TreeBuilder::negatedIf(bool isNegated, Expr *operand) {
  if (!isNegated)
    return operand;
  Expr *node = expr(ExprKind::Operator, operand->range.begin, {operand});
  node->text = "not";
  return node;
}

Expr *TreeBuilder::truthTest(Expr *operand, Token at, bool wanted) {
  return operation("same", at, {negatedIf(true, operand), constant(Value::boolean(!wanted), at)});
}

Expr *TreeBuilder::chain(ExprKind kind, std::string_view builtin, Token at, Expr *left,
                         Expr *right) {
  if (!left->is(kind) || left->text != builtin)
    return operation(builtin, at, {left, right}, kind);
  left->operands.push_back(right);
  left->range = from(left->range.begin);
  left->depth = std::max(left->depth, deeper(right->depth, left->range));
  return left;
}

Expr *TreeBuilder::cast(Token keyword, Expr *operand, Type *target) {
  Expr *node = expr(ExprKind::Cast, keyword.begin, {operand});
  node->type = target;
  return node;
}

Expr *TreeBuilder::call(Path *callee, ExprList arguments, CallClauses *clauses) {
  Expr *node = expr(ExprKind::Call, callee->range.begin, std::move(arguments));
  node->path = callee;
  node->clauses = clauses;
  return node;
}

Expr *TreeBuilder::applied(ExprKind kind, uint32_t begin, Expr *subject, Path *named,
                           ExprList *arguments) {
  ExprList operands = items(arguments);
  if (subject)
    operands.insert(operands.begin(), subject);
  Expr *node = expr(kind, begin, std::move(operands));
  node->path = named;
  node->pivot = named ? named->last().range.begin : begin;
  return node;
}

Expr *TreeBuilder::parameter(Token mark) {
  constexpr int64_t most = 65'535;
  char sign = spelling(mark)[0];
  int64_t number =
      sign == '?' ? parameters + 1 : size({mark.kind, mark.begin + 1, mark.end, false});
  if (std::exchange(parameterMark, sign) == (sign == '?' ? '$' : '?'))
    return literalOrInvalid(
        makeError(sqlstate::syntaxError, "a statement has either '?' or '$1', and not both"),
        from(mark));
  if (sign == '$' && (number < 1 || number > most))
    return literalOrInvalid(
        makeError(sqlstate::syntaxError, "parameters count from $1 to ${}", most), from(mark));
  parameters = std::max(parameters, number);
  Expr *node = constant(Value::integer(number - 1), mark);
  node->kind = ExprKind::Parameter;
  return node;
}

Expr *TreeBuilder::tagOf(Token function, const Name &spelled) {
  std::optional<TypeName> known = SqlType::lookUp(spelled.text);
  if (!equalsIgnoringCase(spelling(function), "__tag"))
    diagnostics.error(from(function), sqlstate::syntaxError, "only __tag takes OF and a type");
  else if (!known && spelled.text != "vector")
    diagnostics.error(spelled.range, sqlstate::notSupported, "the type '{}' is not supported",
                      spelled.text);
  return constant(
      Value::integer(known ? tutti::tagOf(SqlType{*known}) : tutti::tagOf(Value::vector(0))),
      function);
}

Expr *TreeBuilder::callWithFrom(Path *callee, std::string_view side, Expr *first, Expr *source,
                                Expr *length) {
  std::string &function = callee->parts.back().text;
  bool isPlain = first && side.empty();
  if (equalsIgnoringCase(function, "substring") && isPlain)
    return call(callee, length ? ExprList{first, source, length} : ExprList{first, source});
  if (equalsIgnoringCase(function, "extract") && isPlain && first->asName() && !length) {
    function = "date_part";
    *first = {.kind = ExprKind::Literal,
              .range = first->range,
              .literal = Value::string(first->asName()->text)};
    return call(callee, {first, source});
  }
  if (equalsIgnoringCase(function, "trim") && !length) {
    function = equalsIgnoringCase(side, "leading")    ? "ltrim"
               : equalsIgnoringCase(side, "trailing") ? "rtrim"
                                                      : "trim";
    return call(callee, first ? ExprList{source, first} : ExprList{source});
  }
  return literalOrInvalid(
      makeError(sqlstate::syntaxError, "'{}' does not take its arguments in this form", function),
      from(callee->range.begin));
}

Expr *TreeBuilder::subquery(ExprKind kind, uint32_t begin, Query *rows) {
  Expr *node = expr(kind, begin);
  node->query = rows;
  node->depth = deeper(rows->depth, node->range);
  return node;
}

Query *TreeBuilder::query(uint32_t begin, decltype(Query::body) body) {
  Query *node = make(Query{from(begin), std::move(body)});
  uint32_t below = 0;
  if (const auto *select = std::get_if<Select>(&node->body)) {
    below =
        std::max(select->from ? select->from->depth : 0, select->where ? select->where->depth : 0);
    for (const SelectItem &item : select->items)
      below = std::max(below, item.value->depth);
  } else if (auto *const *inner = std::get_if<Query *>(&node->body)) {
    below = (*inner)->depth;
  }
  node->depth = deeper(below, node->range);
  return node;
}

Query *TreeBuilder::setOperation(SetOperator op, bool keepsDuplicates, Query *left, Query *right) {
  auto *chained = std::get_if<SetOperation>(&left->body);
  if (!chained || chained->op != op || chained->keepsDuplicates != keepsDuplicates) {
    uint32_t depth = deeper(left->depth, left->range);
    left = query(left->range.begin, SetOperation{op, keepsDuplicates, {left}});
    left->depth = depth;
    chained = &std::get<SetOperation>(left->body);
  }
  chained->operands.push_back(right);
  left->range = from(left->range.begin);
  // A union is flat, but each further INTERSECT or EXCEPT is one more join.
  left->depth =
      std::max(left->depth + (op != SetOperator::Union), deeper(right->depth, left->range));
  deeper(left->depth - 1, left->range);
  return left;
}

Query *TreeBuilder::withClauses(Query *target, Query *clauses) {
  if ((clauses->limit && target->limit) || (clauses->offset && target->offset) ||
      (!clauses->order.empty() && !target->order.empty()))
    diagnostics.error(clauses->range, sqlstate::syntaxError, "the query has this clause already");
  if (!clauses->order.empty())
    target->order = std::move(clauses->order);
  target->limit = clauses->limit ? clauses->limit : target->limit;
  target->offset = clauses->offset ? clauses->offset : target->offset;
  target->locksRows |= clauses->locksRows;
  target->options.insert(target->options.end(), clauses->options.begin(), clauses->options.end());
  target->range = from(target->range.begin);
  return target;
}

Query *TreeBuilder::withTables(Query *with, Query *target) {
  target->with = std::move(with->with);
  target->isRecursive = with->isRecursive;
  target->range.begin = with->range.begin;
  for (const CommonTable &common : target->with)
    target->depth = deeper(std::max(target->depth, common.query->depth), target->range);
  return target;
}

TableRef *TreeBuilder::table(TableRef ref) {
  ref.range = from(ref.range.begin);
  ref.depth = ref.query ? deeper(ref.query->depth, ref.range) : ref.depth;
  return make(std::move(ref));
}

TableRef *TreeBuilder::join(TableRef *left, JoinType kind, TableRef *right) {
  TableRef *node = table({.range = left->range, .join = kind, .left = left, .right = right});
  node->depth = deeper(std::max(left->depth, right->depth), node->range);
  return node;
}

Statement *TreeBuilder::statement(uint32_t begin, decltype(Statement::node) node) {
  return make(Statement{from(begin), std::move(node)});
}

Constraint *TreeBuilder::constraint(Constraint::Kind kind, Token first) {
  return make(Constraint{kind, from(first)});
}

} // namespace tutti
