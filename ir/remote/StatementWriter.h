// What the files of the SQL writer share.
#pragma once

#include "ir/remote/SqlWriter.h"

#include <map>
#include <set>

namespace tutti::ir {

/// A value in the source's SQL.
struct Term {
  std::string sql;
  Kind kind = Kind::Null;
  bool isNullable = true;
  bool isConstant = false; ///< The same in every row.
  /// Why the source does not compare its values as we do, if it does not.
  std::string incomparable = {};
  int bits = 64;                 ///< That an integer needs, with its sign.
  std::optional<int> scale = {}; ///< The most places that a number has.
  size_t length = SIZE_MAX;      ///< The most characters that a text has.
  std::string collation = {};    ///< Empty for the default, which yields to any other.

  /// If it is a column of a table or of a derived one: its name. `sql` may convert that.
  std::string bare = {};
  const Column *column = nullptr;
};

inline constexpr std::string_view byteCollation = "C";

/// One SELECT, to which operators are added for as long as SQL's order of clauses allows.
struct Select {
  std::string from;
  VarList outputs;
  bool isJoin = false;
  std::vector<std::string> where = {}, groupBy = {}, having = {};
  std::optional<VarSet> groupKeys = {}; ///< If it groups.
  bool hasWindows = false;
  std::vector<SortKey> order = {};
  std::vector<std::string> limit = {}; ///< Empty, or the count and the offset.
  bool locksRows = false;

  /// Whether its rows are those of FROM and WHERE.
  bool isPlain() const { return !groupKeys && !hasWindows && limit.empty(); }
};

template <class... Args>
Error refusal(fmt::format_string<Args...> reason, Args &&...args) {
  return makeError(sqlstate::notSupported, reason, std::forward<Args>(args)...);
}

class StatementWriter {
public:
  StatementWriter(DataSourcePtr source, const Function &function, const Unsendable &unsendable);

  /// `remote` says which columns and rows are needed, if that is known.
  Result<RemoteStatement> write(const Rel &body, const Remote *remote);

private:
  /// Whether NULL may be taken for false, as in a WHERE.
  enum class Truth : uint8_t { TwoValued, ThreeValued };

  // Terms.cpp.
  bool isLocal(const Expr &expr) const;
  Result<Term> term(const Expr &expr);
  /// One that the source sorts, groups and compares as we do.
  Result<Term> comparable(const Expr &expr);
  Result<Term> localTerm(const Expr &expr);
  Result<std::string> parameter(const Expr &expr, RemoteParameter use);
  Result<Term> truthValue(const Expr &expr);
  Result<Term> arithmetic(const Expr &expr);
  Result<Term> builtinCall(const Expr &expr);
  /// The name of the function at the source, if the user has said that it is there.
  const std::string *findPassThrough(const Expr &expr) const;
  Result<Term> passThrough(const Expr &expr, const std::string &sqlName);
  Result<Term> choice(const Expr &expr);
  Result<Term> binding(const Expr &let);
  Result<Term> conversion(const Expr &expr);
  Result<Term> scalarQuery(const Query &query);
  /// Makes `whole` stand for `part` too, as an alternative. It may change how `part` is written.
  Status widen(Term &whole, Term &part) const;
  Result<std::string> bytewise(const Term &value, std::string_view pattern) const;

  // Conditions.cpp.
  Result<std::vector<std::string>> conjuncts(const ExprList &conditions);
  Result<std::string> condition(const Expr &expr, Truth truth);
  Result<std::string> connective(const Expr &expr, Truth truth);
  Result<std::string> comparison(const Expr &expr, Truth truth);
  Result<std::string> comparand(const Expr &expr, const Term &other, bool isSought = false);
  Result<std::string> indexedSearch(const Term &column, std::span<const Expr *const> values);
  Status noteList(const Term &column);
  Status keepComparandWhole(Term &column, const Expr &other, std::string_view symbol,
                            std::vector<std::string> &parts);
  Result<std::string> notDistinct(const Expr &expr, Truth truth);
  Result<std::string> like(const Expr &expr);
  Result<std::string> exists(const Rel &rel, const ExprList &conditions);
  Result<std::string> anyMatch(const Query &query, Truth truth);

  // Selects.cpp.
  Result<Select> select(const Rel &rel);
  Result<Select> subquery(const Rel &rel);
  /// One to which joins and conditions can be added.
  Result<Select> plainSelect(const Rel &rel);
  /// Makes it a derived table.
  Result<Select> nest(const Select &inner, const Rel &rel);
  Select derived(const std::string &sql, const VarList &columns, std::vector<Term> values);
  Result<std::string> render(const Select &select, std::vector<std::string> items, bool isOrdered);
  Result<std::vector<std::string>> sortKeys(const std::vector<SortKey> &keys);
  Result<Term> aggregateCall(const AggregateFunction &aggregate, const Expr &argument,
                             bool isDistinct, const Select &input);
  Result<Term> windowCall(const WindowCall &call);
  Result<Select> add(const Scan &scan, const Rel &rel);
  Result<Select> add(const Filter &filter, const Rel &rel);
  Result<Select> add(const Map &map, const Rel &rel);
  Result<Select> add(const Join &join, const Rel &rel);
  Result<Select> add(const Aggregate &group, const Rel &rel);
  Result<Select> add(const Window &window, const Rel &rel);
  Result<Select> add(const Sort &sort, const Rel &rel);
  Result<Select> add(const Limit &limit, const Rel &rel);
  Result<Select> add(const Union &rows, const Rel &rel);
  Result<Select> add(const Share &share, const Rel &rel);
  Result<Select> add(const Reuse &reuse, const Rel &rel);
  Result<Select> add(const Remote &remote, const Rel &rel);
  Result<Select> add(const auto &, const Rel &) { return refusal("its rows are made here"); }

  // SqlWriter.cpp.
  Status writeQuery(const Rel &body, const Remote *remote);
  Status addLookup(Select &top, const Rel &body, const Remote &remote);
  Status addPaging(Select top, std::vector<std::string> items);
  Status writeChange(const Rel &rel, const Modify &modify);
  Result<std::string> storedValue(const Table &table, TableColumn target);

  const DataSource &source;
  const DialectProfile &profile;
  const Function &function;
  const Unsendable &unsendable;
  RemoteStatement statement;

  std::map<VarId, Term> terms;
  /// The values that a change stores, and the id of its rows, which are left for last.
  std::map<VarId, const Expr *> deferred;
  std::map<VarId, const Rel *> shared;
  std::set<std::string> listed; ///< The columns that have an IN list.
  VarSet aggregates;
  VarId rowId = noVariable;
  bool awaitsTarget = false;   ///< The next scan is that of an UPDATE's or DELETE's table.
  bool readsOwnTarget = false; ///< The source reads a table whole before it changes it.
  bool isInExists = false;
  bool qualifies = true;
  size_t aliases = 0;
  int guards = 0; ///< How many conditions decide whether what is being written is evaluated.
};

} // namespace tutti::ir
