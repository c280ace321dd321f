#pragma once

#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Context.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/security/Privileges.h"
#include "runtime/security/Visibility.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Secrets.h"

#include <algorithm>

namespace tutti {

/// Collects the rows of one system table.
class Listing {
public:
  Listing(Context &context, const Catalog &catalog, UserId viewer)
      : context(context), transaction(*context.transaction), catalog(catalog), viewer(viewer) {}

  /// A qualified name makes three columns.
  template <class... Fields>
  void add(const Fields &...fields) {
    (append(fields), ...);
    if (rows.isNull())
      rows = Value::make<RowBuffer>(row.size());
    std::ranges::move(std::exchange(row, {}), static_cast<RowBuffer &>(rows.asObject()).append());
  }

  Value scan() { return Value::make<BufferScan>(rows.isNull() ? Value::make<RowBuffer>(0) : rows); }

  Context &context;
  Transaction &transaction;
  const Catalog &catalog; ///< As far as the viewer may see it.
  const UserId viewer;
  Status outcome;

private:
  void append(const Value &value) { row.push_back(value); }
  void append(std::string_view text) { row.push_back(Value::string(text)); }
  void append(std::integral auto number) {
    row.push_back(Value::integer(static_cast<int64_t>(number)));
  }
  void append(const QualifiedName &name) {
    for (const std::string &part : {name.qualifier, name.owner, name.name})
      append(part);
  }
  void append(const std::optional<StoredText> &sql) {
    sql && !sql->text.empty() ? append(maskPasswords(sql->text)) : append(Value());
  }

  Row row;
  Value rows;
};

/// Takes the author of the query, unless that is dba.
template <void (*list)(Listing &)>
Result<Value> openListing(Context &context, std::span<const Value> arguments) {
  UserId viewer = arguments.empty() ? dbaId : arguments[0].asInteger();
  CatalogPtr catalog = visibleTo(TRY(context.transaction->catalog()), viewer);
  Listing listing(context, *catalog, viewer);
  list(listing);
  TRY(std::move(listing.outcome));
  return listing.scan();
}

} // namespace tutti
