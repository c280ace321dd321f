// Conditions that a scan tests on the encoded columns, before it decodes any row.
//
// For each segment, a condition on packed numbers or on a dictionary becomes a set of codes. If
// that is empty the segment is skipped, and if it is one range the test is a SIMD loop. The codes
// are found by asking the condition's own builtin, so the answer is always the builtin's.
#pragma once

#include "runtime/builtins/Builtin.h"
#include "runtime/exec/KeySet.h"
#include "runtime/storage/Segment.h"

namespace tutti {

/// A comparison, IN, LIKE or IS NULL that cannot fail, with a column as its first operand.
struct ColumnTest {
  const Builtin *builtin = nullptr;
  bool isNegated = false;
  uint32_t column = 0;
  std::optional<uint32_t> otherColumn = {}; ///< Of a comparison of two columns.
  size_t valueCount = 0;                    ///< How many operands follow the column.
};

class ScanFilter {
public:
  /// Moves on `values` past those of the test, which must outlive the filter.
  void addTest(const ColumnTest &test, const Value *&values);
  /// The filter may drop a row that has none of these keys, which have the kind.
  void addKeys(uint32_t column, Kind kind, const KeySet &keys);

  bool hasTests() const { return !conditions.empty(); }
  /// Those that accepts() reads, in their order.
  ColumnList columns() const;
  /// For a row outside the segments.
  bool accepts(const ColumnList &columns, const Value *values);

  /// False if none of its rows can pass.
  Result<bool> enter(const Segment &segment);
  /// Of a whole stretch of that segment.
  void narrow(Selection &rows);

private:
  struct Condition {
    const ColumnTest *test;
    Row operands; ///< The first is for the column's value.
  };
  struct Keys {
    uint32_t column;
    Kind kind;
    const KeySet *set;
    const ColumnPart *part = nullptr; ///< Null if it does not pay in this segment.
    double passRate = 0;
  };
  struct Range {
    uint64_t first, last;
  };
  struct RangeTest {
    PackedNumbers codes;
    Range range;
  };
  /// What narrows a selection row by row, the cheapest first.
  enum class Method : uint8_t { NotNull, Table, Ranges, Difference, Text, Ask };
  struct Step {
    Method method;
    Condition *condition;
    const ColumnPart *part, *other = nullptr;
    std::vector<Range> ranges = {};
    std::vector<uint8_t> table = {};
  };

  bool holds(Condition &condition, const Value &value, const Value *other = nullptr);
  std::vector<Range> passingCodes(Condition &condition, const ColumnPart &part);
  bool prepare(Condition &condition, const ColumnPart &part);
  void apply(const Step &step, Selection &rows);
  void ask(const Step &step, Selection &rows);
  void searchText(const Step &step, Selection &rows);
  void applyKeys(Selection &rows);

  std::vector<Condition> conditions;
  std::vector<Keys> keys;
  std::vector<RangeTest> rangeTests;
  std::vector<Step> steps;
};

} // namespace tutti
