#include "runtime/builtins/TableFunctions.h"

#include "runtime/builtins/Description.h"
#include "runtime/exec/CallBatch.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/postgres/Arrays.h"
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

template <bool isNumbered>
static Result<Value> unnest(Context &, std::span<const Value> arguments) {
  Value owner = Value::make<RowBuffer>(1 + isNumbered);
  auto &rows = static_cast<RowBuffer &>(owner.asObject());
  postgres::Array array =
      arguments[0].isNull() ? postgres::Array() : TRY(postgres::readArray(arguments[0]));
  for (Value &element : array.elements) {
    Value *row = rows.append();
    row[0] = std::move(element);
    if (isNumbered)
      row[1] = Value::integer(static_cast<int64_t>(rows.size()));
  }
  return Value::make<BufferScan>(owner);
}

static Result<Value> noRows(Context &, std::span<const Value>) {
  return Value::make<BufferScan>(Value::make<RowBuffer>(1));
}

static TypeSet seriesType(std::span<const TypeSet> arguments) {
  TypeSet type = arguments[0].notNull();
  if (arguments.size() < 3)
    return type;
  return (type | (arguments[2] & types::number) |
          (type.mayBe(Kind::Date) ? Kind::DateTime : TypeSet()));
}

/// The last argument is the CallBatch. The others just give the columns their types.
static Result<Value> openCallBatch(Context &, std::span<const Value> arguments) {
  return Value::make<BufferScan>(static_cast<CallBatch &>(arguments.back().asObject()).rows);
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
    {.name = "unnest",
     .parameters = "array",
     .doc = "The elements of a vector, or of an array such as `'{1,2}'`.",
     .columns = "unnest",
     .minArguments = 1,
     .maxArguments = 1,
     .open = unnest<false>},
    {.name = "_pg_expandarray",
     .parameters = "array",
     .doc = "The same as `x`, with their numbers as `n`.",
     .columns = "x n",
     .minArguments = 1,
     .maxArguments = 1,
     .open = unnest<true>},
    {.name = "pg_partition_ancestors",
     .parameters = "table",
     .doc = "No rows, since no table has partitions.",
     .columns = "relid",
     .minArguments = 1,
     .maxArguments = 1,
     .open = noRows},
    {.name = "describe_object",
     .parameters = "name",
     .doc = "What [DESCRIBE](sql.md#describe) gives.",
     .columns = "name kind type details",
     .minArguments = 1,
     .maxArguments = 1,
     .open = openDescription},
    {.name = "procedure_rows", .doc = {}, .columns = {}, .open = runProcedure, .isVolatile = true},
    {.name = "batch_rows", .doc = {}, .columns = {}, .open = openActiveRows, .numbersRows = true},
    {.name = "call_batch",
     .doc = {},
     .columns = {},
     .open = openCallBatch,
     .numbersRows = true,
     .mirrorsArguments = true},
    {.name = "wanted_keys",
     .doc = {},
     .columns = {},
     .open = openWantedKeys,
     .numbersRows = true,
     .mirrorsArguments = true},
};

static std::vector<std::string> partsOfColumns(std::string_view columns, bool wantsTypes) {
  std::vector<std::string> parts;
  for (size_t start = 0, end = 0; start < columns.size(); start = end + 1) {
    end = std::min(columns.find(' ', start), columns.size());
    size_t colon = std::min(columns.find(':', start), end);
    size_t first = wantsTypes ? std::min(colon + 1, end) : start;
    parts.emplace_back(columns.substr(first, (wantsTypes ? end : colon) - first));
  }
  return parts;
}

std::vector<std::string> TableFunction::columnNames() const {
  return partsOfColumns(columns, false);
}
std::vector<std::string> TableFunction::columnTypes() const {
  return partsOfColumns(columns, true);
}

std::string TableFunction::fullName() const {
  return QualifiedName{{}, std::string(owner), std::string(name)}.toString();
}

std::span<const TableFunction> rowFunctions() { return entries; }

const TableFunction *findTableFunction(std::string_view name) {
  for (std::span<const TableFunction> group :
       {rowFunctions(), systemTables(), activityTables(), postgresTables()})
    for (const TableFunction &entry : group)
      if (equalsIgnoringCase(entry.fullName(), name))
        return &entry;
  return nullptr;
}

const TableFunction *findSystemTable(const QualifiedName &name) {
  const TableFunction *found =
      findTableFunction(QualifiedName{{}, name.owner, name.name}.toString());
  if (!found && name.owner.empty())
    found = findTableFunction("pg_catalog." + name.name);
  return found && !found->owner.empty() ? found : nullptr;
}

const TableFunction *findRowFunction(const QualifiedName &name) {
  bool isOurs = name.qualifier.empty() &&
                (name.owner.empty() || equalsIgnoringCase(name.owner, "pg_catalog") ||
                 equalsIgnoringCase(name.owner, "information_schema"));
  for (const TableFunction &entry : rowFunctions())
    if (isOurs && !entry.doc.empty() && equalsIgnoringCase(entry.name, name.name))
      return &entry;
  return nullptr;
}

} // namespace tutti
