#include "runtime/storage/RowBuilder.h"

#include "runtime/exec/Context.h"
#include "runtime/exec/Session.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/Transaction.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Objects.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>

namespace tutti {

Result<Value> conformValue(const Table &table, uint32_t column, const Value &value) {
  const Column &definition = table.columns[column];
  if (value.isNull() && definition.notNull)
    return makeError(sqlstate::constraintViolation, "column '{}' of '{}' cannot be NULL",
                     definition.name, table.name.toString());
  if (const auto *output = value.objectAs<StringOutput>())
    return conformValue(table, column, Value::string(output->text));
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
  return definition.defaultValue ? context.session->evaluate(*definition.defaultValue) : Value();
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
  for (size_t i = 0; i < row.size(); ++i) {
    ObjectId type = table.columns[i].userType;
    if (!type || row[i].isNull())
      continue;
    CatalogPtr catalog = TRY(context.transaction->catalog());
    if (!catalog->isSubtype(typeIdOf(row[i]), type))
      return makeError(sqlstate::invalidCast, "column '{}' of '{}' takes only instances of '{}'",
                       table.columns[i].name, table.name.toString(),
                       catalog->get<UserType>(type)->name.toString());
  }
  for (const Check &check : table.checks)
    if (Value verdict = TRY(context.session->evaluate(check.condition, &table, row));
        !verdict.isNull() && !isTrue(verdict))
      return makeError(sqlstate::constraintViolation, "a row of '{}' fails the check '{}': {}",
                       table.name.toString(), check.name, check.condition.text);
  return {};
}

static Result<Row> fillRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                           const Value *given, bool isForTable) {
  bool isNew = row.empty();
  row.resize(table.columns.size());
  auto conform = [&](uint32_t column, const Value &value) -> Result<Value> {
    Result<Value> converted = conformValue(table, column, value);
    return converted || isForTable ? std::move(converted) : value;
  };
  absl::InlinedVector<bool, 32> isSet(row.size());
  for (size_t i = 0; i < targets.size(); ++i) {
    uint32_t column = targets[i];
    isSet[column] = true;
    row[column] = TRY(conform(column, given[i]));
    if (isForTable && table.columns[column].identity)
      TRY(noteGivenValue(context, table.columns[column], row[column]));
  }
  for (uint32_t column = 0; column < row.size(); ++column)
    if (!isSet[column] && (isNew || table.columns[column].isStamp))
      row[column] = TRY(conform(column, TRY(implicitValue(context, table, column))));
  if (isForTable)
    TRY(checkRow(context, table, row));
  return row;
}

Result<Row> buildRow(Context &context, const Table &table, const ColumnList &targets,
                     const Value *given) {
  return fillRow(context, table, {}, targets, given, true);
}

Result<Row> changeRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                      const Value *given) {
  return fillRow(context, table, std::move(row), targets, given, true);
}

Result<Row> proposeRow(Context &context, const Table &table, Row row, const ColumnList &targets,
                       const Value *given) {
  return fillRow(context, table, std::move(row), targets, given, false);
}

} // namespace tutti
