// From the syntax tree to the IR: resolves names, and reports what is wrong with them. After an
// error the function that is returned means nothing.
#pragma once

#include "frontend/syntax/Ast.h"
#include "ir/core/Function.h"
#include "runtime/catalog/Catalog.h"

namespace tutti {

class Session;

// All is bound with the rights of `diagnostics.author`. The session is asked for the conditions of
// policies; without one the result is only good for checking, and fails where a policy applies.

/// A query, a change or a call, as a function. A call's value is its result. With `takesParameters`
/// the function has one for each `?`.
ir::Function bindStatement(const ast::Statement &statement, const Catalog &catalog,
                           Diagnostics &diagnostics, bool takesParameters = false,
                           Session *session = nullptr);

struct BoundProcedure {
  ir::Function function;
  bool runsOnBatches = false; ///< It is VECTORED, and nothing in it needs single rows.
  double rows = 0;            ///< What its `__cost` says.
};

/// What it calls is looked up in this catalog, and a call that cannot work fails when it is
/// reached. With `bindsLate`, a call is looked up again if any definition has changed by the time
/// it runs. An aggregate becomes a function of one vector, with a vector of arguments for each row.
BoundProcedure bindProcedure(const ast::CreateProcedure &definition, const Procedure &procedure,
                             const Catalog &catalog, Diagnostics &diagnostics,
                             bool bindsLate = false, Session *session = nullptr);

/// A function that returns the expression. With a table, it takes that table's columns.
ir::Function bindExpression(const ast::Expr &expr, const Table *table, const Catalog &catalog,
                            Diagnostics &diagnostics);

/// The names of a query's columns, and the narrowest types that are sure to hold their values.
std::vector<Column> describeQuery(const ast::Query &query, const Catalog &catalog,
                                  Diagnostics &diagnostics, bool takesParameters = false);
/// A procedure table as a view without a name or text.
View describeProcedureTable(const ast::TableRef &table, const Catalog &catalog,
                            Diagnostics &diagnostics);

QualifiedName bindName(const ast::Path &path, Diagnostics &diagnostics);
SqlType bindType(const ast::Type &type, Diagnostics &diagnostics);
struct DeclaredType {
  SqlType type;
  ObjectId userType = 0;
};
/// Also knows user-defined types.
DeclaredType bindDeclaredType(const ast::Type &type, const Catalog &catalog,
                              Diagnostics &diagnostics);
/// Null after reporting that there is none.
UserTypePtr bindUserType(const ast::Path &path, const Catalog &catalog, Diagnostics &diagnostics);
/// The value of an option or a SET, which is a literal or a word. NULL if there is none.
Value settingOf(const ast::Expr *value);
/// Null after reporting that there is none.
TablePtr bindTable(const ast::Path &path, const Catalog &catalog, Diagnostics &diagnostics);
/// Reports those that the table lacks, and those that are named twice.
ColumnList bindColumns(const ast::NameList &names, const Table &table, Diagnostics &diagnostics);

} // namespace tutti
