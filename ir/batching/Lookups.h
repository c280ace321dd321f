// A *lookup* is a query of a procedure whose answers are worth fetching for many keys at once (see
// runtime/exec/Lookahead.h). Its keys are all the variables that it uses.
#pragma once

#include "ir/core/Walk.h"

namespace tutti::ir {

class TableStatistics;

inline bool isLookup(const Expr &expr) { return expr.query && expr.index != 0; }

/// The queries that run once for the statement, and only read. They may be an INSERT's values.
void forEachReading(const Expr &statement, ExprVisitor visit);

/// If it cannot be a lookup, the message says why.
Status judgeLookup(const Expr &query, const Function &function, TableStatistics &statistics);

/// Of a procedure before any pass, so that all its copies agree on the numbers.
void numberLookups(Function &function, TableStatistics &statistics);
void forgetLookups(Function &function);

/// Makes it a probe's lookup, which can fetch the answers for all keys that are wanted.
void addFetch(Expr &lookup, Function &function);
inline bool hasFetch(const Expr &expr) { return isLookup(expr) && expr.operands.back().query; }

/// Also those of its subqueries.
std::vector<TablePtr> tablesReadBy(const Expr &query);

} // namespace tutti::ir
