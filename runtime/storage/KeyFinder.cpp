#include "runtime/storage/KeyFinder.h"

#include "runtime/storage/Store.h"
#include "runtime/storage/TableScan.h"
#include "runtime/storage/WriteSet.h"

#include <algorithm>

namespace tutti {

KeyFinder::KeyFinder(TablePtr table, ObjectId index, ColumnList columns)
    : table(std::move(table)), index(index), keyColumn(this->table->findIndex(index)->columns[0]),
      columns(std::move(columns)), found(this->columns.size()) {}

Result<const Value *> KeyFinder::find(Transaction &transaction, int64_t key) {
  Moment now{transaction.number(), transaction.store.commits(), transaction.writes().stamp(),
             TRY(transaction.peekCatalog()), transaction.isolation};
  if (now != seen) {
    TRY(catchUp(transaction));
    seen = now;
  }
  return hasRows ? keptRow(key) : search(transaction, key);
}

Status KeyFinder::catchUp(Transaction &transaction) {
  TRY(transaction.beginQuery());
  TablePtr current = TRY(transaction.resolve(table));
  TRY(transaction.view(*current)); // A serializable transaction now depends on it.
  CatalogPtr definitions = TRY(transaction.catalog());
  std::vector<uint64_t> now;
  TRY(transaction.appendStamp(current->id, now));
  if (now == stamp && definitions == catalog)
    return {};
  stamp = std::move(now);
  catalog = std::move(definitions);
  searches = 0;
  if (std::exchange(hasRows, false)) {
    rows = Row();
    numbers = std::vector<uint32_t>();
    numbersByKey = {};
  }
  return {};
}

Result<const Value *> KeyFinder::search(Transaction &transaction, int64_t key) {
  constexpr uint64_t rowsPerSearch = 32, fewestSearches = 256, mostValues = 4 << 20;
  TablePtr current = TRY(transaction.resolve(table));
  TableView view = TRY(transaction.view(*current));
  const Index *unique = current->findIndex(index);
  // Without the index, which may have been dropped since, only the kept rows can answer.
  if (!unique || (++searches >= std::max(fewestSearches, view.rowCount() / rowsPerSearch) &&
                  view.rowCount() * columns.size() <= mostValues)) {
    TRY(keepRows(view));
    return keptRow(key);
  }
  Value wanted = Value::integer(key);
  for (RowId id : TRY(view.findKey(*current, *unique, {&wanted, 1}))) {
    if (!TRY(view.fetch(id, columns, found.data())))
      return records::damaged("an index");
    for (Value &value : found)
      value = Value(value); // A copy does not borrow from the view.
    return found.data();
  }
  return nullptr;
}

Status KeyFinder::keepRows(const TableView &view) {
  size_t width = columns.size(), at = std::ranges::find(columns, keyColumn) - columns.begin();
  ScanColumns wanted{columns};
  TableScan scan(view, wanted);
  rows.clear();
  rows.reserve(view.rowCount() * width);
  int64_t greatest = INT64_MIN;
  least = INT64_MAX;
  while (size_t count = TRY(scan.next())) {
    for (const Value *row = scan.rows(); count > 0; --count, row += width) {
      if (row[at].isNull())
        continue;
      least = std::min(least, row[at].asInteger());
      greatest = std::max(greatest, row[at].asInteger());
      for (size_t i = 0; i < width; ++i)
        rows.push_back(row[i]);
    }
  }
  constexpr uint64_t sparsest = 8;
  size_t count = rows.size() / width;
  uint64_t span = static_cast<uint64_t>(greatest) - static_cast<uint64_t>(least);
  consecutive = 0;
  while (consecutive < count && static_cast<uint64_t>(rows[consecutive * width + at].asInteger()) -
                                        static_cast<uint64_t>(least) ==
                                    consecutive)
    ++consecutive;
  if (span < sparsest * count)
    numbers.resize(span + 1);
  else
    numbersByKey.reserve(count);
  for (size_t number = count; number > 0; --number) {
    int64_t key = rows[(number - 1) * width + at].asInteger();
    (numbers.empty() ? numbersByKey[key] : numbers[key - least]) = number;
  }
  hasRows = true;
  return {};
}

const Value *KeyFinder::keptRow(int64_t key) const {
  size_t number = 0;
  uint64_t distance = static_cast<uint64_t>(key) - static_cast<uint64_t>(least);
  if (distance < consecutive)
    number = distance + 1;
  else if (distance < numbers.size())
    number = numbers[distance];
  else if (auto entry = numbersByKey.find(key); entry != numbersByKey.end())
    number = entry->second;
  return number == 0 ? nullptr : &rows[(number - 1) * columns.size()];
}

} // namespace tutti
