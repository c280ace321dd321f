// The privileges of the statements that neither the binder nor the definer carries out.
#include "tools/driver/Execution.h"

#include "ir/core/Walk.h"
#include "runtime/security/Privileges.h"
#include "tools/driver/CodeCache.h"

#include <set>

namespace tutti {

bool Execution::permits(SourceRange range,
                        FunctionRef<Status(const Catalog &, UserId)> requirement) {
  Result<CatalogPtr> catalog = transaction.catalog();
  return diagnostics.check(range, catalog ? requirement(**catalog, diagnostics.author)
                                          : std::move(catalog.error()));
}

bool Execution::mayAttach(SourceRange range) {
  return permits(range, [](const Catalog &catalog, UserId author) {
    return requireDba(catalog, author, "attach or refresh what a data source has");
  });
}

bool Execution::holds(Privilege privilege, SourceRange range) {
  return permits(range, [&](const Catalog &catalog, UserId author) {
    return require(catalog, author, privilege, wholeDatabase);
  });
}

bool Execution::mayCopyInto(const Table &table, const ColumnList &columns, SourceRange range) {
  return permits(range, [&](const Catalog &catalog, UserId author) -> Status {
    for (uint32_t column : columns.empty() ? table.allColumns() : columns)
      TRY(require(catalog, author, Privilege::Insert, table.id, table.columns[column].name));
    if (!isDba(catalog, author) && findPolicy(catalog, table.id, Privilege::Insert))
      return makeError(sqlstate::notSupported, "COPY cannot apply the policy of '{}'; use INSERT",
                       table.name.toString());
    return {};
  });
}

/// A plan shows the text of what it uses, and estimates or counts of all rows and columns.
static bool showsOnlyKnown(const ir::Function &function, CodeCache &code, UserId user,
                           std::set<ObjectId> &seen) {
  const Catalog &catalog = *code.catalog;
  bool isKnown = true;
  auto judge = [&](const ir::Rel &rel) {
    const auto *scan = rel.as<ir::Scan>();
    const auto *limit = rel.as<ir::Limit>();
    const auto *modify = rel.as<ir::Modify>();
    isKnown &=
        !(limit && limit->isBarrier) &&
        !(modify && findPolicy(catalog, modify->table->id,
                               isInsert(modify->kind) ? Privilege::Insert : Privilege::Update));
    if (scan && catalog.peek<Table>(scan->table->id))
      isKnown &= holds(catalog, user, Privilege::Select, scan->table->id);
  };
  walkExprs(function, [&](const ir::Expr &expr) {
    if (expr.query)
      walkRels(expr.query->root, judge);
    if (isKnown && expr.callee && seen.insert(expr.callee->procedure).second)
      isKnown = catalog.ownerOf(expr.callee->procedure) == user &&
                showsOnlyKnown(code.specialiser.genericOf(expr), code, user, seen);
  });
  return isKnown;
}

bool Execution::mayExplain(const ir::Function &function, CodeCache &code, SourceRange range) {
  return permits(range, [&](const Catalog &catalog, UserId author) {
    std::set<ObjectId> seen;
    return isDba(catalog, author) || showsOnlyKnown(function, code, author, seen)
               ? Status()
               : requireDba(catalog, author,
                            "explain a statement that uses hidden rows or columns, or the "
                            "procedures of others");
  });
}

} // namespace tutti
