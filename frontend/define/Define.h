// CREATE, ALTER and DROP, as changes to a catalog. Nothing here touches a stored row.
#pragma once

#include "frontend/syntax/Ast.h"
#include "runtime/catalog/Catalog.h"
#include "runtime/storage/Redefinition.h"

namespace tutti {

struct Defined {
  ObjectId object = 0; ///< What was created, if anything was.
  std::optional<Redefinition> changedTable = {};
};

/// Changes the catalog as the statement says. After an error the catalog means nothing.
/// CREATE TABLE AS leaves the table empty.
Defined define(const ast::Statement &statement, Catalog &catalog, Diagnostics &diagnostics);

/// Says whether a table, view or sequence may take the name, and reports why not unless `quietly`.
bool isNameFree(const QualifiedName &name, SourceRange range, const Catalog &catalog,
                Diagnostics &diagnostics, bool quietly = false);

/// ATTACH PROCEDURE, once the procedure has its name and what the source says of it.
void defineAttached(const ast::CreateProcedure &statement, Procedure procedure, Catalog &catalog,
                    Diagnostics &diagnostics);

} // namespace tutti
