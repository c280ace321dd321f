#include "runtime/storage/RowBuilder.h"

#include "runtime/exec/Context.h"
#include "runtime/storage/RowRules.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/Transaction.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Codec.h"

#include <algorithm>

namespace tutti {

Result<Value> conformValue(const Table &table, uint32_t column, const Value &value) {
  const Column &definition = table.columns[column];
  if (value.isNull() && definition.notNull)
    return makeError(sqlstate::constraintViolation, "column '{}' of '{}' cannot be NULL",
                     definition.name, table.name.toString());
  Result<Value> converted = convertForColumn(value, definition.type);
  if (converted && !definition.type.kind())
    TRY(checkStorable(value));
  if (!converted)
    converted.error().message.insert(
        0, fmt::format("column '{}' of '{}': ", definition.name, table.name.toString()));
  return converted;
}

Result<Value> implicitValue(Context &context, const Table &table, uint32_t column) {
  const Column &definition = table.columns[column];
  if (const auto &identity = definition.identity) {
    context.lastIdentity = TRY(context.transaction->store.sequences.take(
        identitySequence(identity->sequence), identity->start, identity->increment));
    return Value::integer(context.lastIdentity);
  }
  if (definition.isStamp)
    return context.statementStart;
  return definition.defaultValue ? context.rules->evaluateDefault(table, column) : Value();
}

Status noteGivenValue(Context &context, const Column &column, const Value &value) {
  if (!column.identity || !value.is(types::number))
    return {};
  const Identity &identity = *column.identity;
  int64_t given = TRY(toInteger(value)), following = 0;
  if (__builtin_add_overflow(given, identity.increment, &following))
    following = given;
  return context.transaction->store.sequences.update(
      identitySequence(identity.sequence), [&](std::optional<int64_t> &next) -> Status {
        int64_t current = next.value_or(identity.start);
        next = identity.increment > 0 ? std::max(current, following) : std::min(current, following);
        return {};
      });
}

Status checkRow(Context &context, const Table &table, std::span<const Value> row) {
  return table.checks.empty() ? Status() : context.rules->checkRow(table, row);
}

static Result<Row> fillRow(Context &context, const Table &table, Row row, bool isNew,
                           const ColumnList &targets, const Value *given) {
  std::vector<bool> isSet(row.size());
  for (size_t i = 0; i < targets.size(); ++i) {
    uint32_t column = targets[i];
    isSet[column] = true;
    row[column] = TRY(conformValue(table, column, given[i]));
    TRY(noteGivenValue(context, table.columns[column], row[column]));
  }
  for (uint32_t column = 0; column < row.size(); ++column)
    if (!isSet[column] && (isNew || table.columns[column].isStamp))
      row[column] = TRY(conformValue(table, column, TRY(implicitValue(context, table, column))));
  TRY(checkRow(context, table, row));
  return row;
}

Result<Row> buildRow(Context &context, const Table &table, const ColumnList &targets,
                     const Value *given) {
  return fillRow(context, table, Row(table.columns.size()), true, targets, given);
}

Result<Row> changeRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                      const Value *given) {
  return fillRow(context, table, std::move(row), false, targets, given);
}

} // namespace tutti
