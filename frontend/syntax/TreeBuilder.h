// What the grammar's actions call, so that they stay one line each.
#pragma once

#include "frontend/syntax/Ast.h"
#include "frontend/syntax/Lexer.h"

namespace tutti {

/// Deeper statements are refused, so that the passes can recurse freely.
inline constexpr uint32_t maxNesting = 1000;

class TreeBuilder {
public:
  TreeBuilder(ast::Arena &arena, Diagnostics &diagnostics)
      : arena(arena), diagnostics(diagnostics) {}

  struct Top {
    ast::Expr *skip, *count;
  };

  template <class T>
  T *make(T node = {}) {
    return arena.make<T>(std::move(node));
  }
  /// A new list if `list` is null.
  template <class T>
  std::vector<T> *append(std::vector<T> *list, T item) {
    list = list ? list : make<std::vector<T>>();
    list->push_back(std::move(item));
    return list;
  }
  template <class T>
  std::vector<T> *list(T item) {
    return append<T>(nullptr, std::move(item));
  }
  /// The items of a list that may be absent.
  template <class T>
  static std::vector<T> items(std::vector<T> *list) {
    return list ? std::move(*list) : std::vector<T>();
  }

  /// Up to the end of the last token before the one being looked at.
  SourceRange from(uint32_t begin) const { return {begin, consumed}; }
  SourceRange from(Token first) const { return from(first.begin); }
  std::string_view spelling(Token token) const;

  ast::Name name(Token token) const;
  /// Lower-case words, such as an isolation level.
  ast::Name words(Token first) const;
  /// The content of a string literal.
  ast::Name text(Token token);
  ast::Path *path(ast::Path *prefix, Token last, bool skipsPart = false);
  ast::Type *type(std::string_view spelling, Token first, std::vector<int64_t> *sizes);
  int64_t size(Token digits);
  ast::HintList hintsAfter(Token keyword) const;
  /// Of `EXCLUSIVE MODE` or `SHARE MODE`.
  bool isExclusive(Token mode, Token noun);

  ast::Expr *expr(ast::ExprKind kind, uint32_t begin, ast::ExprList operands = {});
  ast::Expr *constant(Value value, Token first);
  ast::Expr *literal(Token token);
  ast::Expr *typedLiteral(Token type, Token content, uint32_t begin);
  ast::Expr *intervalLiteral(Token keyword, Token content, std::string_view unit);
  ast::Expr *nameExpr(ast::Path *path, ast::ExprKind kind = ast::ExprKind::Name);
  ast::Expr *word(Token token) { return constant(Value::string(name(token).text), token); }
  ast::Expr *operation(std::string_view builtin, Token at, ast::ExprList operands,
                       ast::ExprKind kind = ast::ExprKind::Operator);
  ast::Expr *comparison(Token op, ast::Expr *left, ast::Expr *right);
  ast::Expr *quantified(ast::ExprKind kind, std::string_view builtin, ast::Expr *left,
                        ast::Query *query);
  std::string_view comparisonName(Token op) const;
  ast::Expr *negatedIf(bool isNegated, ast::Expr *operand);
  ast::Expr *truthTest(ast::Expr *operand, Token at, bool wanted);
  /// `a AND b AND c` and `a || b || c` are one node, however long.
  ast::Expr *chain(ast::ExprKind kind, std::string_view builtin, Token at, ast::Expr *left,
                   ast::Expr *right);
  ast::Expr *cast(Token keyword, ast::Expr *operand, ast::Type *type);
  ast::Expr *call(ast::Path *callee, ast::ExprList arguments, ast::CallClauses *clauses = nullptr);
  /// `extract (a from b)`, `substring (a from b for c)`, `trim (both a from b)`.
  ast::Expr *callWithFrom(ast::Path *callee, std::string_view side, ast::Expr *first,
                          ast::Expr *from, ast::Expr *length);
  /// What has a subject, a name, or both, and then arguments. Any of them may be null.
  ast::Expr *applied(ast::ExprKind kind, uint32_t begin, ast::Expr *subject, ast::Path *name,
                     ast::ExprList *arguments);
  ast::Expr *parameter(Token mark);
  /// `__tag of type`.
  ast::Expr *tagOf(Token function, const ast::Name &type);
  ast::Expr *subquery(ast::ExprKind kind, uint32_t begin, ast::Query *query);

  ast::Query *query(uint32_t begin, decltype(ast::Query::body) body);
  ast::Query *setOperation(ast::SetOperator op, bool keepsDuplicates, ast::Query *left,
                           ast::Query *right);
  /// Adds ORDER BY, LIMIT and the like, which `clauses` holds.
  ast::Query *withClauses(ast::Query *query, ast::Query *clauses);
  ast::Query *withTables(ast::Query *with, ast::Query *query);
  ast::TableRef *table(ast::TableRef ref);
  ast::TableRef *join(ast::TableRef *left, ast::JoinType type, ast::TableRef *right);

  ast::Statement *statement(uint32_t begin, decltype(ast::Statement::node) node);
  ast::Statement *statement(Token first, decltype(ast::Statement::node) node) {
    return statement(first.begin, std::move(node));
  }
  ast::Constraint *constraint(ast::Constraint::Kind kind, Token first);

  // PostgresForms.cpp, which puts each in terms of something else.

  /// `~`, `!~`, `~*` and `!~*`.
  ast::Expr *matching(Token op, ast::Expr *text, ast::Expr *pattern);
  ast::Expr *postfixCast(ast::Expr *operand, Token op, ast::Type *target);
  ast::Expr *collated(ast::Expr *operand, Token collation);
  /// `ARRAY[...]`, unless it has one element: that looks like indexing, and is left to the binder.
  ast::Expr *array(ast::Expr *keyword, Token bracket, ast::ExprList elements);
  /// `ARRAY (query)`.
  ast::Expr *arrayOf(Token keyword, ast::Query *rows);
  /// `SELECT * FROM function (argument)`.
  ast::Query *rowsOf(std::string function, ast::Expr *argument);
  /// What `ANY (array)` ranges over.
  ast::Query *elementsOf(ast::Expr *array) { return rowsOf("unnest", array); }
  /// What DESCRIBE means.
  ast::Query *description(const ast::Path *object);
  /// `WITH ORDINALITY`.
  ast::TableRef *numbered(ast::TableRef *rows, Token keyword, ast::Alias *alias);
  /// STDIN after FROM, or STDOUT after TO.
  ast::Name stream(Token word, Token direction);
  /// The word after FETCH NEXT.
  ast::Name resultWord(Token word);
  /// The words of a transaction's modes, without ISOLATION LEVEL at their start.
  ast::Name modes(Token first) const;

  void tooDeep(SourceRange range);

  ast::Arena &arena;
  Diagnostics &diagnostics;
  uint32_t consumed = 0;
  int64_t parameters = 0;
  char parameterMark = 0; ///< `?` or `$`.
  bool hasGivenUp = false;
  ast::Statement *parsedStatement = nullptr;
  ast::Expr *parsedExpression = nullptr;

private:
  ast::Expr *literalOrInvalid(Result<Value> value, SourceRange range);
  ast::Path *madeUpPath(std::string name, SourceRange range) {
    return make(ast::Path{{{std::move(name), range}}, range});
  }
  /// One level above `below`.
  uint32_t deeper(uint32_t below, SourceRange range);
};

} // namespace tutti
