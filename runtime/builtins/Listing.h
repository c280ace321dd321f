#pragma once

#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Context.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Secrets.h"

#include <algorithm>

namespace tutti {

/// Collects the rows of one system table.
class Listing {
public:
  Listing(Context &context, const Catalog &catalog)
      : context(context), transaction(*context.transaction), catalog(catalog) {}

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
  const Catalog &catalog;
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
    sql ? append(maskPasswords(sql->text)) : append(Value());
  }

  Row row;
  Value rows;
};

template <void (*list)(Listing &)>
Result<Value> openListing(Context &context, std::span<const Value>) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  Listing listing(context, *catalog);
  list(listing);
  TRY(std::move(listing.outcome));
  return listing.scan();
}

} // namespace tutti
