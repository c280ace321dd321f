#include "runtime/storage/ScanFilter.h"

#include "runtime/builtins/Patterns.h"
#include "runtime/exec/Context.h"
#include "runtime/support/FindBytes.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

using Encoding = ColumnPart::Encoding;

void ScanFilter::addTest(const ColumnTest &test, const Value *&values) {
  Row &operands = conditions.emplace_back(Condition{&test, Row(test.otherColumn ? 2 : 1)}).operands;
  operands.insert(operands.end(), values, values + test.valueCount);
  values += test.valueCount;
}

void ScanFilter::addKeys(uint32_t column, Kind kind, const KeySet &set) {
  keys.push_back({column, kind, &set});
}

ColumnList ScanFilter::columns() const {
  ColumnList list;
  for (const Condition &condition : conditions)
    list.insert(list.end(), {condition.test->column,
                             condition.test->otherColumn.value_or(condition.test->column)});
  std::ranges::sort(list);
  list.erase(std::ranges::unique(list).begin(), list.end());
  return list;
}

bool ScanFilter::holds(Condition &condition, const Value &value, const Value *other) {
  static Context unused; // A builtin touches it only to fail.
  Row &operands = condition.operands;
  operands[0] = Value::adopt(value.raw());
  if (other)
    operands[1] = Value::adopt(other->raw());
  RawValue truth = condition.test->builtin->call(unused, operands);
  operands[0].leak();
  if (other)
    operands[1].leak();
  return truth.head == layout::headOf(Kind::Integer) &&
         (truth.payload != 0) != condition.test->isNegated;
}

bool ScanFilter::accepts(const ColumnList &columns, const Value *values) {
  auto valueOf = [&](uint32_t column) -> const Value & {
    return values[std::ranges::find(columns, column) - columns.begin()];
  };
  return std::ranges::all_of(conditions, [&](Condition &condition) {
    const ColumnTest &test = *condition.test;
    return holds(condition, valueOf(test.column),
                 test.otherColumn ? &valueOf(*test.otherColumn) : nullptr);
  });
}

/// Where the answer may change from one code to the next: at each code of a dictionary, and else
/// only around the operands.
static std::vector<uint64_t> findTurns(const ColumnPart &part, std::span<const Value> operands) {
  std::vector<uint64_t> turns{0};
  uint64_t last = part.lastCode();
  if (part.encoding() == Encoding::Dictionary) {
    while (turns.size() <= last)
      turns.push_back(turns.size());
    return turns;
  }
  for (const Value &operand : operands) {
    for (bool passesEqual : {false, true}) {
      auto isBefore = [&](uint64_t code) {
        std::partial_ordering order = compare(part.decode(code), operand);
        return passesEqual ? order <= 0 : order < 0;
      };
      if (isBefore(last) || !isBefore(0))
        continue;
      uint64_t low = 0, high = last;
      while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        (isBefore(middle) ? low : high) = middle;
      }
      turns.push_back(high);
    }
  }
  std::ranges::sort(turns);
  turns.erase(std::ranges::unique(turns).begin(), turns.end());
  return turns;
}

std::vector<ScanFilter::Range> ScanFilter::passingCodes(Condition &condition,
                                                        const ColumnPart &part) {
  std::vector<uint64_t> turns = findTurns(part, std::span(condition.operands).subspan(1));
  std::vector<Range> ranges;
  for (size_t i = 0; i < turns.size(); ++i) {
    if (!holds(condition, part.decode(turns[i])))
      continue;
    if (ranges.empty() || ranges.back().last + 1 != turns[i])
      ranges.push_back({turns[i], 0});
    ranges.back().last = i + 1 < turns.size() ? turns[i + 1] - 1 : part.lastCode();
  }
  return ranges;
}

bool ScanFilter::prepare(Condition &condition, const ColumnPart &part) {
  bool isLike = condition.test->builtin->intrinsic == Intrinsic::Like;
  bool hasCodes = part.encoding() == Encoding::Dictionary || (part.isOrdered() && !isLike);
  if (!hasCodes || (part.hasNulls() && holds(condition, Value()))) {
    steps.push_back({isLike && part.encoding() == Encoding::Strings ? Method::Text : Method::Ask,
                     &condition, &part});
    return true;
  }
  std::vector<Range> ranges = passingCodes(condition, part);
  if (ranges.empty())
    return false;
  if (part.hasNulls())
    steps.push_back({Method::NotNull, &condition, &part});
  if (ranges.size() > 1 && part.lastCode() <= UINT16_MAX) {
    std::vector<uint8_t> table(part.lastCode() + 1);
    for (Range range : ranges)
      std::fill_n(&table[range.first], range.last - range.first + 1, 1);
    steps.push_back({Method::Table, &condition, &part, nullptr, {}, std::move(table)});
    return true;
  }
  if (ranges.size() > 1) {
    steps.push_back({Method::Ranges, &condition, &part, nullptr, std::move(ranges)});
    return true;
  }
  if (ranges[0].first == 0 && ranges[0].last == part.lastCode())
    return true;
  // The two ends of a BETWEEN take one pass.
  auto known = std::ranges::find(rangeTests, part.codes().array,
                                 [](const RangeTest &test) { return test.codes.array; });
  if (known == rangeTests.end())
    known = rangeTests.insert(known, {part.codes(), ranges[0]});
  known->range = {std::max(known->range.first, ranges[0].first),
                  std::min(known->range.last, ranges[0].last)};
  return known->range.first <= known->range.last;
}

static bool canSubtract(const ColumnPart &a, const ColumnPart &b) {
  constexpr int64_t small = INT64_MAX / 4;
  auto isSmall = [&](const ColumnPart &part) {
    return part.isOrdered() && !part.hasNulls() && part.codes().width < 8 && part.base() > -small &&
           part.base() < small;
  };
  return isSmall(a) && isSmall(b) && a.head() == b.head();
}

Result<bool> ScanFilter::enter(const Segment &segment) {
  rangeTests.clear();
  steps.clear();
  for (Keys &each : keys) {
    const ColumnPart *part = TRY(segment.column(each.column));
    each.part = part->isOrdered() && part->head() == layout::headOf(each.kind) ? part : nullptr;
    if (each.part && (part->base() > each.set->greatest ||
                      part->decode(part->lastCode()).asInteger() < each.set->least))
      return false;
  }
  std::ranges::sort(keys, {}, &Keys::passRate);
  for (Condition &condition : conditions) {
    const ColumnPart *part = TRY(segment.column(condition.test->column));
    if (std::optional<uint32_t> second = condition.test->otherColumn) {
      const ColumnPart *other = TRY(segment.column(*second));
      steps.push_back(
          {canSubtract(*part, *other) ? Method::Difference : Method::Ask, &condition, part, other});
    } else if (!prepare(condition, *part)) {
      return false;
    }
  }
  std::ranges::sort(steps, {}, &Step::method);
  return true;
}

static void selectMarked(const uint8_t *marks, Selection &rows) {
  constexpr size_t group = 8;
  struct Pattern {
    uint16_t positions[group];
    uint8_t count;
  };
  static constexpr auto patterns = [] {
    std::array<Pattern, 1 << group> all{};
    for (size_t bits = 0; bits < all.size(); ++bits)
      for (size_t i = 0; i < group; ++i)
        if (bits >> i & 1)
          all[bits].positions[all[bits].count++] = static_cast<uint16_t>(i);
    return all;
  }();
  size_t kept = 0;
  for (size_t start = 0, first = rows.first, count = rows.count; start < count; start += group) {
    uint64_t eight = 0;
    std::memcpy(&eight, marks + start, group);
    const Pattern &pattern = patterns[eight * 0x0102040810204080 >> 56]; // A bit from each byte.
    for (size_t i = 0; i < group; ++i)
      rows.positions[kept + i] = static_cast<uint16_t>(pattern.positions[i] + first + start);
    kept += pattern.count;
  }
  rows.isWhole = kept == rows.count;
  rows.count = kept;
}

/// In the width of the codes, so that the compiler can take many at once.
template <class Read>
static void markRange(uint8_t *__restrict marks, Read codeAt, size_t start, size_t count,
                      uint64_t first, uint64_t last) {
  using Code = decltype(codeAt(0));
  auto low = static_cast<Code>(first), span = static_cast<Code>(last - first);
  for (size_t i = 0; i < count; ++i)
    marks[i] &= static_cast<Code>(codeAt(start + i) - low) <= span;
}

void ScanFilter::ask(const Step &step, Selection &rows) {
  rows.keepIf([&](size_t i) {
    Value other = step.other ? step.other->at(i) : Value();
    return holds(*step.condition, step.part->at(i), step.other ? &other : nullptr);
  });
}

/// One search runs through the bytes of all rows, and only those with a hit need the pattern.
void ScanFilter::searchText(const Step &step, Selection &rows) {
  Condition &condition = *step.condition;
  const ColumnPart &part = *step.part;
  std::string_view needle = condition.operands.size() == 2 && condition.operands[1].is(types::text)
                                ? textRequiredBy(condition.operands[1].bytes())
                                : "";
  size_t last = rows.isWhole ? rows.first + rows.count - 1 : rows.positions[rows.count - 1];
  if (needle.size() < 2 || rows.count * 8 < last - rows.first)
    return ask(step, rows);
  const char *end = part.textAt(last).end(), *hit = nullptr;
  rows.keepIf([&](size_t i) {
    std::string_view text = part.textAt(i);
    if (hit < text.begin())
      hit = findBytes({text.begin(), end}, needle);
    return hit < text.end() || part.isNull(i) ? holds(condition, part.at(i))
                                              : condition.test->isNegated;
  });
}

static void compareColumns(const ColumnTest &test, const ColumnPart &left, const ColumnPart &right,
                           Selection &rows) {
  using enum Intrinsic;
  // The differences that pass run from `low` to `high`, wrapping around for `<>`.
  Intrinsic op = test.builtin->intrinsic;
  uint64_t low = op == Less || op == LessOrEqual ? INT64_MIN : op == Greater || op == NotEqual;
  uint64_t high = op == Greater || op == GreaterOrEqual ? INT64_MAX
                  : op == Less || op == NotEqual        ? -1
                                                        : 0;
  if (test.isNegated)
    low = std::exchange(high, low - 1) + 1;
  uint64_t offset = left.base() - right.base() - low, span = high - low;
  left.codes().with([&](auto a) {
    right.codes().with(
        [&](auto b) { rows.keepIf([=](size_t i) { return offset + a(i) - b(i) <= span; }); });
  });
}

void ScanFilter::apply(const Step &step, Selection &rows) {
  const ColumnPart &part = *step.part;
  switch (step.method) {
  case Method::NotNull:
    return rows.keepIf([&](size_t i) { return !part.isNull(i); });
  case Method::Table:
    return part.codes().with([&, table = step.table.data()](auto codeAt) {
      rows.keepIf([=](size_t i) { return table[codeAt(i)]; });
    });
  case Method::Ranges:
    return rows.keepIf([&](size_t i) {
      uint64_t code = part.codes()[i];
      return std::ranges::any_of(
          step.ranges, [&](Range range) { return code - range.first <= range.last - range.first; });
    });
  case Method::Difference:
    return compareColumns(*step.condition->test, part, *step.other, rows);
  case Method::Text:
    return searchText(step, rows);
  case Method::Ask:
    return ask(step, rows);
  }
}

void ScanFilter::applyKeys(Selection &rows) {
  constexpr double pointless = 0.9;
  constexpr size_t enoughToTell = 32;
  for (Keys &each : keys) {
    size_t before = rows.count;
    if (!each.part || before == 0)
      continue;
    each.set->withTest([&, base = static_cast<uint64_t>(each.part->base())](auto contains) {
      each.part->codes().with([&](auto codeAt) {
        rows.keepIf([=](size_t i) { return contains(static_cast<int64_t>(base + codeAt(i))); });
      });
    });
    each.passRate = static_cast<double>(rows.count) / static_cast<double>(before);
    if (before >= enoughToTell && each.passRate > pointless)
      each.part = nullptr;
  }
}

void ScanFilter::narrow(Selection &rows) {
  if (!rangeTests.empty()) {
    alignas(64) uint8_t marks[Selection::capacity + 8];
    std::fill_n(std::fill_n(marks, rows.count, 1), 8, 0);
    for (const RangeTest &test : rangeTests)
      test.codes.with([&](auto codeAt) {
        markRange(marks, codeAt, rows.first, rows.count, test.range.first, test.range.last);
      });
    selectMarked(marks, rows);
  }
  auto step = steps.begin();
  for (; step != steps.end() && step->method < Method::Difference; ++step)
    apply(*step, rows);
  applyKeys(rows);
  for (; step != steps.end() && rows.count > 0; ++step)
    apply(*step, rows);
}

} // namespace tutti
