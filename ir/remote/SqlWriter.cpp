// Whole statements.
#include "ir/analysis/Facts.h"
#include "ir/remote/StatementWriter.h"
#include "runtime/support/Text.h"

namespace tutti::ir {

StatementWriter::StatementWriter(DataSourcePtr source, const Function &function,
                                 const Unsendable &unsendable)
    : source(*source), profile(profileOf(source->dialect)), function(function),
      unsendable(unsendable), statement{{std::move(source)}} {}

/// The scan, if the tree only filters it and computes from it.
static const Scan *soleScanOf(const Rel &rel) {
  bool hasSubquery = false;
  forEachExpr(rel, [&](const Expr &expr) { hasSubquery = hasSubquery || containsQuery(expr); });
  bool passes =
      !hasSubquery && (rel.as<Filter>() || rel.as<Map>() || rel.as<Remote>() || rel.as<Modify>());
  return passes ? soleScanOf(rel.inputs[0]) : rel.as<Scan>();
}

Status StatementWriter::addLookup(Select &top, const Rel &body, const Remote &remote) {
  auto isGroupKey = [&](const LookupKey &key) {
    return top.groupKeys && top.groupKeys->contains(key.column);
  };
  bool takesWholeGroups =
      !top.hasWindows && top.limit.empty() && std::ranges::all_of(remote.keys, isGroupKey);
  if (!top.isPlain() && !takesWholeGroups)
    top = TRY(nest(top, body));
  for (const LookupKey &key : remote.keys) {
    Term value = TRY(comparable(variable(key.column)));
    const RemoteType *type = value.column ? profile.findType(value.column->remoteType) : nullptr;
    bool isUuid = type && type->search == RemoteType::Search::Uuid;
    std::string_view pattern = value.kind == Kind::String && !isUuid ? profile.bytewiseEqual : "$1";
    if (pattern.empty() || value.isConstant ||
        !(types::number | types::text | types::temporal).mayBe(value.kind))
      return refusal("the source cannot look such keys up");
    if (remote.keys.size() == 1)
      TRY(noteList(value));
    statement.query.keys.push_back({isUuid ? value.bare : value.sql, std::string(pattern),
                                    value.kind, isUuid, key.nullsMatch, value.bits});
  }
  statement.query.mostKeys = remote.mostKeys;
  top.where.push_back(RemoteQuery::gapForKeys());
  return {};
}

Status StatementWriter::addPaging(Select top, std::vector<std::string> items) {
  const Table &table = *statement.query.tables[0];
  if (!table.remote->hasEnforcedKey)
    return {};
  std::vector<KeyColumn> key;
  for (uint32_t position : table.primaryKey()->columns) {
    const Column &column = table.columns[position];
    if (!column.comparesRemotely && column.type.name != TypeName::VarBinary)
      return {};
    key.push_back(KeyColumn::ofStored(source, table, position));
    items.push_back(key.back().sql);
  }
  if (statement.query.keys.empty())
    top.where.push_back(RemoteQuery::gapForKeys());
  statement.query.pagedSql = TRY(render(top, std::move(items), false)) + " ORDER BY " +
                             joinMapped(key, ", ", [](const KeyColumn &part) { return part.sql; });
  statement.query.pageKey = std::move(key);
  return {};
}

Status StatementWriter::writeQuery(const Rel &body, const Remote *remote) {
  Select top = TRY(select(body));
  if (remote && !remote->keys.empty())
    TRY(addLookup(top, body, *remote));
  std::vector<std::string> items;
  for (VarId id : top.outputs) {
    if ((remote && std::ranges::count(remote->withheld, id)) ||
        std::ranges::count(statement.columns, id))
      continue;
    const Term &value = terms.at(id);
    Column column =
        value.column ? *value.column : Column{function.variables[id].name, SqlType::of(value.kind)};
    // The code that reads it relies on the type that was inferred.
    column.notNull = !function.typeOf(id).isNullable();
    if (!function.typeOf(id).mayBe(value.kind))
      return refusal("the source would give '{}' another type", column.name);
    items.push_back(asOutput(profile, value.kind, value.sql));
    statement.query.columns.push_back(std::move(column));
    statement.columns.push_back(id);
  }
  RemoteQuery &query = statement.query;
  query.sql = TRY(render(top, items, true));
  query.locksRows = top.locksRows;
  if (top.locksRows && !profile.forUpdate.empty())
    query.sql += fmt::format(" {}", profile.forUpdate);
  return profile.rowsPerFetch == 0 && !qualifies && !top.locksRows
             ? addPaging(top, std::move(items))
             : Status();
}

Result<std::string> StatementWriter::storedValue(const Table &table, TableColumn stored) {
  const Column &column = table.columns[stored.position];
  const RemoteType *type = profile.findType(column.remoteType);
  std::string_view pattern = type ? type->stored : "$1";
  if (!terms.contains(stored.variable)) {
    const Expr *local = deferred[stored.variable];
    return fillIn(pattern,
                  TRY(parameter(local ? *local : variable(stored.variable),
                                {.role = RemoteParameter::Stored, .column = stored.position})));
  }
  const Term &value = terms[stored.variable];
  const SqlType &limits = column.remoteLimits;
  if (value.column && value.column->remoteType == column.remoteType &&
      value.column->remoteLimits == limits)
    return value.bare;
  bool fits = value.kind == column.type.kind() ||
              (value.kind == Kind::Integer && column.type.name == TypeName::Decimal);
  bool isEnforced =
      !profile.isDynamicallyTyped || value.length <= limits.length || limits.length == 0;
  if (!fits || !isEnforced || !column.comparesRemotely || !value.incomparable.empty() ||
      (type && type->value != "$1"))
    return refusal("the source would convert the value for '{}' by other rules", column.name);
  return value.sql;
}

Status StatementWriter::writeChange(const Rel &rel, const Modify &modify) {
  const Table &table = *modify.table;
  if (!modify.source || modify.source->id != source.id)
    return refusal("its target is elsewhere");
  if (modify.hasTriggers || modify.yieldsRows || modify.kind == ChangeKind::InsertSoft ||
      modify.kind == ChangeKind::InsertReplacing)
    return refusal("{}",
                   modify.hasTriggers ? "the table has triggers" : "it needs to see the rows");
  bool inserts = isInsert(modify.kind);
  const Index *key = inserts ? nullptr : table.primaryKey();
  for (TableColumn stored : modify.values) {
    deferred[stored.variable] = nullptr;
    if (key && std::ranges::count(key->columns, stored.position))
      return refusal("the source checks its key after each row");
  }
  statement.isChange = true;
  statement.query.tables = {modify.table};
  deferred[rowId = modify.rowId] = nullptr;
  awaitsTarget = !inserts;
  readsOwnTarget = inserts ? profile.nests : profile.changesFromSnapshot;
  Select rows = TRY(select(rel.inputs[0]));
  std::vector<std::string> names, values, assignments;
  for (TableColumn stored : modify.values) {
    names.push_back(quoteIdentifier(source, table.columns[stored.position].name));
    assignments.push_back(names.back() + " = " +
                          values.emplace_back(TRY(storedValue(table, stored))));
  }
  const std::string &name = table.remote->sqlName;
  std::string &sql = statement.query.sql;
  if (inserts ? rows.locksRows || names.empty() : !rows.isPlain() || rows.from != name)
    return refusal("the source has no such statement");
  if (inserts)
    sql = fmt::format("INSERT INTO {} ({}) {}", name, join(names, ", "),
                      TRY(render(rows, std::move(values), true)));
  else
    sql = (modify.kind == ChangeKind::Delete
               ? "DELETE FROM " + name
               : fmt::format("UPDATE {} SET {}", name, join(assignments, ", "))) +
          (rows.where.empty() ? "" : " WHERE " + join(rows.where, " AND "));
  return {};
}

Result<RemoteStatement> StatementWriter::write(const Rel &body, const Remote *remote) {
  qualifies = profile.takesNamesForText || !soleScanOf(body);
  const auto *modify = body.as<Modify>();
  qualifies |= modify && isInsert(modify->kind);
  TRY(modify ? writeChange(body, *modify) : writeQuery(body, remote));
  return std::move(statement);
}

Result<RemoteStatement> writeRemote(const Rel &remote, const Function &function) {
  const Remote &op = *remote.as<Remote>();
  return StatementWriter(op.source, function, {}).write(remote.inputs[0], &op);
}

Status checkWritable(const Rel &rel, const DataSourcePtr &source, const Function &function,
                     const Unsendable &unsendable) {
  TRY(StatementWriter(source, function, unsendable).write(rel, nullptr));
  return {};
}

DataSourcePtr soleSourceOf(const Rel &root) {
  DataSourcePtr found;
  bool isMixed = false;
  auto visit = [&](const auto &self, const Rel &rel) -> void {
    if (const auto *remote = rel.as<Remote>()) {
      isMixed |= found && found->id != remote->source->id;
      found = remote->source;
      return;
    }
    isMixed |= rel.inputs.empty() && !rel.as<Reuse>();
    for (size_t i = 0; i < rel.inputs.size() && !isMixed; ++i)
      self(self, rel.inputs[i]);
  };
  visit(visit, root);
  return isMixed ? nullptr : found;
}

} // namespace tutti::ir
