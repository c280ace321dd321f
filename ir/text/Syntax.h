// The grammar of the IR's text is written once, in Syntax.cpp, against this interface. The printer
// implements it by writing each piece and the parser by reading it, so the two cannot disagree.
#pragma once

#include "ir/text/Text.h"

namespace tutti::ir {

class Syntax {
public:
  virtual ~Syntax() = default;

  void module(Module &module);

protected:
  explicit Syntax(bool isReading) : isReading(isReading) {}

  /// A keyword or punctuation that may be left out. The parser ignores `isPresent`.
  virtual bool optional(std::string_view token, bool isPresent) = 0;
  /// Whether what comes next starts like this, without consuming it.
  virtual bool startsWith(char first, bool doesStart) = 0;
  /// A name after a sigil, or with no sigil if that is 0. Odd names are quoted.
  virtual void name(char sigil, std::string &text) = 0;
  virtual void constant(Value &value) = 0;
  virtual void variable(VarId &id) = 0;
  virtual void label(BlockId &id) = 0;
  /// The block that the label about to be read or written starts.
  virtual Block &blockAt(size_t index) = 0;
  virtual void beginFunction() = 0;
  virtual void endFunction() = 0;
  /// After this, every optional piece is absent, so the grammar unwinds.
  virtual void fail(std::string_view message) = 0;

  // Layout, which the parser ignores.
  virtual void newLine(int) {}
  virtual void noSpace() {}

  Function *current = nullptr;

private:
  void token(std::string_view text);
  template <class Enum, size_t count>
  void choice(Enum &value, const std::string_view (&names)[count]);
  template <class T>
  void number(T &value);
  template <class T, class Item>
  void separated(std::vector<T> &items, bool hasAny, const Item &item);
  template <class T, class Item>
  void list(std::string_view open, std::vector<T> &items, std::string_view close, const Item &item);
  template <class Entry, class Find>
  void entry(const Entry *&pointer, std::string spelling, std::string_view what, const Find &find);
  void flag(std::string_view keyword, bool &isSet);

  void sqlType(SqlType &type);
  void typeAfter(std::string_view mark, TypeSet &type);
  void definition(VarId &id);
  void definitions(VarList &ids);
  void uses(VarList &ids);
  void expressions(ExprList &exprs);
  void optionalExpr(std::string_view keyword, std::optional<Expr> &expr);
  void expr(Expr &expr);
  void exprHead(Expr &expr);
  void query(Query &query);
  void rel(Rel &rel);

  void sourceName(DataSourcePtr &source);
  void tableName(TablePtr &table);
  void columnName(const Table &table, uint32_t &position);
  void indexName(const Table &table, ObjectId &id);
  void tableColumns(const Table &table, std::vector<TableColumn> &columns, bool defines);
  void sortKeys(std::vector<SortKey> &keys);
  void methodHint(JoinMethod &method);

  // Each returns how many inputs follow.
  size_t op(Values &values);
  size_t op(Scan &scan);
  size_t op(Generate &generate);
  size_t op(Filter &filter);
  size_t op(Map &map);
  size_t op(Join &join);
  size_t op(Aggregate &group);
  size_t op(Window &window);
  size_t op(Sort &sort);
  size_t op(Limit &limit);
  size_t op(Union &rows);
  size_t op(Share &share);
  size_t op(Reuse &reuse);
  size_t op(Recursive &recursive);
  size_t op(Remote &remote);
  size_t op(Modify &modify);

  void edge(Edge &edge);
  void block(size_t index);
  void function(Function &function);
  void declare(DataSourcePtr &source);
  void declare(TablePtr &table);

  const bool isReading;
  Module *unit = nullptr;
  int depth = 0;
  ObjectId nextId = 1;
};

/// Whether a character may be part of a name without quotes.
bool isNameCharacter(char c);

} // namespace tutti::ir
