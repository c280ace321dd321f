#include "runtime/exec/Sorter.h"

#include "runtime/values/Compare.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace tutti {

std::weak_ordering compareRows(const Value *a, const Value *b,
                               std::span<const SortDirection> directions) {
  for (size_t i = 0; i < directions.size(); ++i) {
    std::weak_ordering order = collate(a[i], b[i]);
    if (order == 0)
      continue;
    bool reversed =
        a[i].isNull() || b[i].isNull() ? directions[i].nullsLast : directions[i].descending;
    return reversed ? 0 <=> order : order;
  }
  return std::weak_ordering::equivalent;
}

namespace {

/// A row, with a word that orders it against most others without a look at either.
struct Entry {
  uint64_t prefix;
  Value *row;
};

} // namespace

/// Of two values of one family, a smaller prefix means a smaller value.
static uint64_t prefixOf(const Value &value, bool allHaveOneHead) {
  constexpr uint64_t signBit = uint64_t{1} << 63;
  if (value.is(types::bytes)) {
    uint64_t start = 0;
    std::memcpy(&start, value.bytes().data(), std::min(value.bytes().size(), sizeof start));
    return __builtin_bswap64(start);
  }
  if (!value.is(types::floating))
    return allHaveOneHead ? value.raw().payload ^ signBit : 0;
  double number = value.asDouble() + 0.0; // There is only one zero.
  auto bits = std::bit_cast<uint64_t>(number);
  return std::isnan(number) ? UINT64_MAX : bits & signBit ? ~bits : bits | signBit;
}

static std::vector<Entry> entriesOf(std::span<Value *const> rows,
                                    std::span<const SortDirection> directions) {
  constexpr TypeSet byPayload{Kind::Integer, Kind::Decimal, Kind::Date, Kind::Time, Kind::DateTime};
  TypeSet kinds;
  uint64_t head = 0;
  bool haveOneHead = true;
  for (size_t i = 0; i < rows.size() && !directions.empty(); ++i) {
    const Value &key = *rows[i];
    if (key.isNull())
      continue;
    kinds |= key.kind();
    head = head ? head : key.raw().head;
    haveOneHead &= key.raw().head == head && !key.isCounted() && key.is(byPayload);
  }
  std::vector<Entry> entries;
  entries.reserve(rows.size());
  for (Value *row : rows) {
    uint64_t prefix = !kinds.onlyKind()          ? 0
                      : row->isNull()            ? (directions[0].nullsLast ? UINT64_MAX : 0)
                      : directions[0].descending ? ~prefixOf(*row, haveOneHead)
                                                 : prefixOf(*row, haveOneHead);
    entries.push_back({prefix, row});
  }
  return entries;
}

class Sorter::Part final : public RowBuffer {
public:
  explicit Part(const Sorter &owner) : RowBuffer(owner.width), owner(owner) {}

  Value *append() override {
    if (size() / 2 > owner.wanted && size() >= RowSource::morselSize)
      rearrange(sorted());
    Value *row = RowBuffer::append();
    row[width() - 1] = Value::integer(nextOrdinal++);
    return row;
  }

  bool isBefore(const Value *a, const Value *b) const {
    std::weak_ordering order = compareRows(a, b, owner.directions);
    return order == 0 ? a[width() - 1].asInteger() < b[width() - 1].asInteger() : order < 0;
  }

  /// The first of them, as many as are wanted.
  std::vector<Value *> sorted() {
    std::vector<Value *> rows = rowPointers();
    std::vector<Entry> entries = entriesOf(rows, owner.directions);
    auto before = [&](Entry a, Entry b) {
      return a.prefix == b.prefix ? isBefore(a.row, b.row) : a.prefix < b.prefix;
    };
    rows.resize(std::min(rows.size(), owner.wanted));
    if (rows.size() < entries.size() / 2)
      std::ranges::partial_sort(entries, entries.begin() + std::ssize(rows), before);
    else // Unlike std::sort, it stays in bounds if numbers of mixed kinds do not order
         // transitively.
      std::ranges::stable_sort(entries, before);
    for (size_t i = 0; i < rows.size(); ++i)
      rows[i] = entries[i].row;
    return rows;
  }

  int64_t nextOrdinal = 0;

private:
  const Sorter &owner;
};

Sorter::Sorter(size_t width, std::span<const SortDirection> directions, size_t wanted)
    : width(width), directions(directions), wanted(wanted), parts{Value::make<Part>(*this)} {}

void Sorter::addParts(size_t count) {
  while (parts.size() < count)
    parts.push_back(Value::make<Part>(*this));
}

void *Sorter::enter(size_t worker, uint32_t task) {
  constexpr int bitsInTask = 40;
  auto &part = static_cast<Part &>(parts[worker].asObject());
  part.nextOrdinal = int64_t{task} << bitsInTask;
  return static_cast<HeapHeader *>(&part);
}

Value Sorter::finish(size_t threads) {
  auto part = [&](size_t index) -> Part & { return static_cast<Part &>(parts[index].asObject()); };
  std::vector<std::vector<Value *>> sorted(parts.size());
  static_cast<void>(runAtOnce(parts.size(), threads, [&](size_t, size_t index) {
    sorted[index] = part(index).sorted();
    return Status();
  }));
  for (size_t step = 1; step < sorted.size(); step *= 2) {
    for (size_t i = 0; i + step < sorted.size(); i += 2 * step) {
      std::vector<Value *> both(sorted[i].size() + sorted[i + step].size());
      std::ranges::merge(sorted[i], std::exchange(sorted[i + step], {}), both.begin(),
                         [&](const Value *a, const Value *b) { return part(0).isBefore(a, b); });
      both.resize(std::min(both.size(), wanted));
      sorted[i] = std::move(both);
    }
  }
  part(0).rearrange(sorted[0]);
  parts.resize(1);
  return parts[0];
}

} // namespace tutti
