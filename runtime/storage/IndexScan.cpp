#include "runtime/storage/IndexScan.h"

#include "runtime/values/Cast.h"

#include <algorithm>

namespace tutti {

/// The value of the column's kind that is nearest to the bound, if there is one. Rounding cannot
/// lose a row, because both ends of the range are inclusive.
static std::optional<Value> asKeyPart(const Value &bound, const Column &column) {
  std::optional<Kind> kind = column.type.kind();
  if (!kind || kind == bound.kind() || (types::text.mayBe(*kind) && bound.is(types::text)))
    return bound;
  if (!bound.is(familyOf(*kind)))
    return std::nullopt;
  Result<Value> converted = cast(bound, SqlType::of(kind == Kind::Real ? Kind::Double : *kind));
  return converted ? std::optional(converted.take()) : std::nullopt;
}

namespace {

/// The entries from `first` up to those that start with `last`.
struct EntryRange {
  std::string first, last; ///< The last is empty if it is the first.

  friend bool operator==(const EntryRange &, const EntryRange &) = default;
};

} // namespace

/// Nothing if no row can be within the bounds. `key` is just room to work in.
static std::optional<EntryRange> rangeOf(const IndexLookup &lookup, const Value *bounds, Row &key) {
  const Value *low = lookup.hasLow ? bounds + lookup.prefix : nullptr,
              *high = lookup.hasHigh ? bounds + lookup.prefix + lookup.hasLow : nullptr;
  if ((low && low->isNull()) || (high && high->isNull()))
    return std::nullopt;
  auto extend = [&](const Value &bound) {
    std::optional<Value> converted =
        asKeyPart(bound, lookup.table->columns[lookup.index.columns[key.size()]]);
    if (converted)
      key.push_back(std::move(*converted));
    return converted.has_value();
  };
  key.clear();
  for (const Value &part : std::span(bounds, lookup.prefix))
    if (part.isNull() || !extend(part))
      return std::nullopt;
  auto endAt = [&](const Value *bound) {
    key.resize(lookup.prefix);
    if (bound)
      extend(*bound);
    return records::indexKey(*lookup.table, lookup.index, key);
  };
  return EntryRange{endAt(low), low || high ? endAt(high) : ""};
}

static Status appendIds(const TableView &view, const EntryRange &range, std::vector<RowId> &ids) {
  size_t before = ids.size();
  TRY(view.forEachEntry(range.first, range.last.empty() ? range.first : range.last,
                        [&](std::string_view entry) { ids.push_back(records::rowIdOf(entry)); }));
  std::ranges::sort(std::span(ids).subspan(before));
  return {};
}

Status IndexScan::seek(const IndexLookup &lookup, const Value *bounds) {
  position = ids.size();
  if (Row key; std::optional<EntryRange> range = rangeOf(lookup, bounds, key))
    TRY(appendIds(view, *range, ids));
  end = ids.size();
  return {};
}

Result<size_t> IndexScan::next() {
  size_t count = std::min(end - position, morselSize);
  if (values.size() < count * wanted.width())
    values.resize(count * wanted.width());
  morsel = values.data();
  for (size_t i = 0; i < count; ++i, ++position) {
    Value *out = values.data() + i * wanted.width();
    if (!TRY(view.fetch(ids[position], wanted.columns, out)))
      return records::damaged("an index");
    if (wanted.withRowId)
      out[wanted.columns.size()] = Value::integer(static_cast<int64_t>(ids[position]));
  }
  return count;
}

LookupBatches::LookupBatches(Value held, size_t firstBound, size_t batchSize)
    : buffer(std::move(held)), left(static_cast<RowBuffer &>(buffer.asObject()).rowPointers()),
      firstBound(firstBound), batchSize(batchSize) {}

Result<size_t> LookupBatches::next() {
  if (taken == left.size())
    return 0;
  morsel = left[taken++];
  return 1;
}

void LookupBatches::open(IndexLookup how, TableView view, const ScanColumns &wanted) {
  lookup.emplace(std::move(how));
  scan = Value::make<IndexScan>(std::move(view), wanted);
}

Status LookupBatches::searchBatch(IndexScan &found) {
  constexpr size_t mostIds = 4 << 20; // The rows that would pass this are looked up singly.
  batchStart = taken - 1;
  places.assign(std::min(batchSize, left.size() - batchStart), std::nullopt);
  std::vector<std::pair<EntryRange, size_t>> ranges;
  ranges.reserve(places.size());
  Row key;
  for (size_t i = 0; i < places.size(); ++i) {
    if (std::optional<EntryRange> range = rangeOf(*lookup, left[batchStart + i] + firstBound, key))
      ranges.emplace_back(std::move(*range), i);
  }
  // Sorting numbers, which hold what tells the keys apart, is far cheaper than sorting strings.
  std::string_view shared = ranges.empty() ? "" : std::string_view(ranges[0].first.first);
  for (const auto &[range, row] : ranges)
    shared = shared.substr(0, std::ranges::mismatch(shared, range.first).in1 - shared.begin());
  std::vector<std::pair<uint64_t, size_t>> order;
  order.reserve(ranges.size());
  for (const auto &[range, row] : ranges) {
    uint64_t leading = 0;
    range.first.copy(reinterpret_cast<char *>(&leading), sizeof leading, shared.size());
    order.emplace_back(__builtin_bswap64(leading), order.size());
  }
  if (!std::ranges::is_sorted(order))
    std::ranges::sort(order);

  found.ids.clear();
  const EntryRange *previous = nullptr;
  for (size_t i = 0, start = 0; i < order.size() && found.ids.size() < mostIds; ++i) {
    const auto &[range, row] = ranges[order[i].second];
    if (!previous || range != *previous) {
      start = found.ids.size();
      TRY(appendIds(found.view, range, found.ids));
    }
    previous = &range;
    places[row] = {start, found.ids.size()};
  }
  idsOfBatch = found.ids.size();
  return {};
}

Result<Value> LookupBatches::matches() {
  auto &found = static_cast<IndexScan &>(scan.asObject());
  if (taken > batchStart + places.size())
    TRY(searchBatch(found));
  if (const auto &place = places[taken - 1 - batchStart]) {
    std::tie(found.position, found.end) = *place;
  } else {
    found.ids.resize(idsOfBatch);
    TRY(found.seek(*lookup, morsel + firstBound));
  }
  return scan;
}

} // namespace tutti
