#include "runtime/builtins/TableFunctions.h"

#include "runtime/exec/Calls.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/security/Rights.h"
#include "runtime/support/Text.h"
#include "runtime/values/Arithmetic.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

namespace {

class Series final : public RowSource {
public:
  Series(Value first, Value last, Value step, bool ascends)
      : current(std::move(first)), last(std::move(last)), step(std::move(step)), ascends(ascends) {}

  Result<size_t> next() override {
    values.clear();
    while (values.size() < morselSize &&
           (ascends ? compare(current, last) <= 0 : compare(current, last) >= 0)) {
      Result<Value> following = arithmetic(ArithmeticOp::Add, current, step);
      // What overflows is beyond the end, whatever that is.
      values.push_back(std::exchange(current, following ? following.take() : Value()));
    }
    morsel = values.data();
    return values.size();
  }

private:
  Value current, last, step;
  bool ascends;
  std::vector<Value> values;
};

/// Keeps the rows of all result sets, each followed by the procedure's arguments.
class ProcedureRows final : public ResultCapture {
public:
  ProcedureRows(Context &context, std::string_view procedure, size_t width,
                std::span<const Value> arguments)
      : ResultCapture(context), rows(Value::make<RowBuffer>(width + arguments.size())),
        procedure(procedure), width(width), arguments(arguments) {}

  Status addRow(std::span<const Value> row) override {
    if (row.size() != width)
      return makeError(sqlstate::wrongValueCount, "'{}' gives {}, but is used as a table of {}",
                       procedure, counted(row.size(), "column"), width);
    std::ranges::copy(arguments, std::ranges::copy(row, rows.objectAs<RowBuffer>()->append()).out);
    return {};
  }

  const Value rows;

private:
  std::string_view procedure;
  size_t width;
  std::span<const Value> arguments;
};

} // namespace

static Result<Value> generateSeries(Context &, std::span<const Value> arguments) {
  if (std::ranges::any_of(arguments, &Value::isNull))
    return Value::make<Series>(Value(), Value(), Value(), true);
  const Value &first = arguments[0], &last = arguments[1];
  Value step = arguments.size() > 2 ? arguments[2] : Value::integer(1);
  bool stepsThroughTime = first.is(types::calendar) && arguments.size() > 2;
  if (!(first.is(types::number) || stepsThroughTime) || !last.is(familyOf(first.kind())))
    return makeError(sqlstate::invalidArgument,
                     "generate_series: give two numbers, or two dates and an interval");
  Result<Value> second = arithmetic(ArithmeticOp::Add, first, step);
  if (!second && second.error().is(sqlstate::invalidArgument))
    return std::move(second.error());
  if (second && compare(*second, first) == 0)
    return makeError(sqlstate::invalidArgument, "generate_series: the step is zero");
  bool ascends =
      second ? compare(*second, first) > 0 : !step.is(types::number) || toDouble(step) > 0;
  return Value::make<Series>(first, last, step, ascends);
}

/// Takes the name, the qualifier to find it under, the number of columns, then the arguments.
/// Unless dba wrote the query, the qualifier is a vector of that and the author.
static Result<Value> runProcedure(Context &context, std::span<const Value> given) {
  std::span<const Value> origin =
      given[1].is(Kind::Vector) ? given[1].elements() : given.subspan(1, 1);
  RightsScope rights(context, origin.size() > 1 ? origin[1].asInteger() : dbaId);
  std::string_view name = given[0].bytes();
  ProcedureRows collected(context, name, given[2].asInteger(), given.subspan(3));
  TRY(callNamed(context, name, origin[0].bytes(), given.subspan(3)));
  return Value::make<BufferScan>(collected.rows);
}

static TypeSet seriesType(std::span<const TypeSet> arguments) {
  TypeSet type = arguments[0].notNull();
  if (arguments.size() < 3)
    return type;
  return (type | (arguments[2] & types::number) |
          (type.mayBe(Kind::Date) ? Kind::DateTime : TypeSet()));
}

constexpr TableFunction entries[] = {
    {.name = "generate_series",
     .parameters = "first, last [, step]",
     .doc = "The numbers from `first` to `last`, or the moments that lie an interval apart.",
     .columns = "generate_series",
     .minArguments = 2,
     .maxArguments = 3,
     .open = generateSeries,
     .resultRule = seriesType},
    {.name = "procedure_rows", .doc = {}, .columns = {}, .open = runProcedure, .isVolatile = true},
    {.name = "batch_rows", .doc = {}, .columns = {}, .open = openActiveRows, .numbersRows = true},
    {.name = "wanted_keys",
     .doc = {},
     .columns = {},
     .open = openWantedKeys,
     .numbersRows = true,
     .mirrorsArguments = true},
};

std::vector<std::string> TableFunction::columnNames() const {
  std::vector<std::string> names;
  for (size_t start = 0, end = 0; start < columns.size(); start = end + 1) {
    end = std::min(columns.find(' ', start), columns.size());
    names.emplace_back(columns.substr(start, end - start));
  }
  return names;
}

std::string TableFunction::fullName() const {
  return QualifiedName{{}, std::string(owner), std::string(name)}.toString();
}

std::span<const TableFunction> rowFunctions() { return entries; }

const TableFunction *findTableFunction(std::string_view name) {
  for (std::span<const TableFunction> group : {rowFunctions(), systemTables()})
    for (const TableFunction &entry : group)
      if (equalsIgnoringCase(entry.fullName(), name))
        return &entry;
  return nullptr;
}

} // namespace tutti
