// A row for the object, and one for each of its parts: name, kind, type and details.
#include "runtime/builtins/Description.h"

#include "runtime/builtins/Aggregates.h"
#include "runtime/builtins/Builtin.h"
#include "runtime/builtins/Listing.h"
#include "runtime/exec/Window.h"
#include "runtime/postgres/Objects.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

namespace tutti {

static std::string typeOf(const Listing &out, SqlType type, ObjectId userType) {
  const auto *own = out.catalog.peek<UserType>(userType);
  return own ? own->name.toString() : type.toString();
}

static std::string describeDefault(const std::optional<StoredText> &value) {
  return value ? "default " + maskPasswords(value->text) : "";
}

static void addColumns(Listing &out, const std::vector<Column> &columns) {
  for (const Column &column : columns) {
    std::vector<std::string> details{
        column.notNull ? "not null" : "", column.identity ? "identity" : "",
        describeDefault(column.defaultValue),
        column.remoteType.empty() ? "" : column.remoteType + " at the source"};
    std::erase(details, "");
    out.add(column.name, "column",
            column.isStamp ? "timestamp" : typeOf(out, column.type, column.userType),
            join(details, ", "));
  }
}

static void addTriggers(Listing &out, ObjectId owner) {
  constexpr std::string_view events[] = {"INSERT", "UPDATE", "DELETE"},
                             timings[] = {"BEFORE", "INSTEAD OF", "AFTER"};
  for (const ProcedurePtr &part : out.catalog.partsOf(owner))
    out.add(part->name.name, "trigger", "",
            fmt::format("{} {}", timings[static_cast<size_t>(part->trigger.timing)],
                        events[static_cast<size_t>(part->trigger.event)]));
}

/// Empty for a user who may not see the source.
static std::string originOf(const Listing &out, ObjectId source, std::string_view sqlName) {
  const auto *known = out.catalog.peek<DataSource>(source);
  return known ? fmt::format("{} from {}", sqlName, quote(known->name, '\'')) : "";
}

static void addTable(Listing &out, const TablePtr &table) {
  const std::optional<RemoteTable> &remote = table->remote;
  out.add(table->name.fullName(), remote ? "attached table" : "table", "",
          remote ? originOf(out, remote->source, remote->sqlName) : "");
  addColumns(out, table->columns);
  for (const postgres::Constraint &constraint : postgres::constraintsOf(table))
    out.add(constraint.name, "constraint", "", definitionOf(out.catalog, constraint));
  for (const Index &index : table->indexes)
    if (index.role == IndexRole::Plain || index.role == IndexRole::UniqueIndex)
      out.add(index.name, "index", "",
              fmt::format("{}({})", index.isUnique() ? "UNIQUE " : "",
                          table->columnNames(index.columns)));
  addTriggers(out, table->id);
}

static void addView(Listing &out, const View &view) {
  out.add(view.name.fullName(), view.procedure.empty() ? "view" : "procedure view", "",
          maskPasswords(view.query.text));
  addColumns(out, view.columns);
  addTriggers(out, view.id);
}

static void addProcedure(Listing &out, const Procedure &procedure) {
  constexpr std::string_view modes[] = {"in", "out", "inout"};
  out.add(procedure.name.fullName(),
          procedure.kind == ProcedureKind::Module      ? "module"
          : procedure.kind == ProcedureKind::Aggregate ? "aggregate"
          : procedure.source                           ? "attached procedure"
                                                       : "procedure",
          procedure.result ? procedure.result->toString() : "",
          procedure.isVectored ? "vectored" : originOf(out, procedure.source, procedure.sqlName));
  for (const Parameter &parameter : procedure.parameters)
    out.add(parameter.name, modes[static_cast<size_t>(parameter.mode)],
            typeOf(out, parameter.type, parameter.userType),
            describeDefault(parameter.defaultValue));
  for (const ProcedurePtr &member : out.catalog.partsOf(procedure.id))
    addProcedure(out, *member);
}

/// Says whether there was such a thing.
static bool addBuiltIn(Listing &out, const std::string &name) {
  if (const TableFunction *system = findSystemTable(QualifiedName::parse(name))) {
    out.add(system->fullName(), "system table", "", system->doc);
    for (const std::string &column : system->columnNames())
      out.add(column, "column", "", "");
    return true;
  }
  bool isFound = false;
  auto search = [&](const auto &entries) {
    for (const auto &entry : entries) {
      if (entry.doc.empty() || !equalsIgnoringCase(entry.name, splitName(name).back()))
        continue;
      out.add(fmt::format("{} ({})", entry.name, entry.parameters), "function", "", entry.doc);
      isFound = true;
    }
  };
  for (const BuiltinGroup &group : builtinGroups())
    search(group.entries);
  search(aggregateFunctions());
  search(windowFunctions());
  search(rowFunctions());
  return isFound;
}

static Error unknownObject(const Catalog &catalog, const QualifiedName &name) {
  std::vector<std::string> known;
  auto addAll = [&](const auto &objects) {
    for (const auto &object : objects)
      known.push_back(object->name.toString());
  };
  addAll(catalog.all<Table>());
  addAll(catalog.all<View>());
  addAll(catalog.all<Procedure>());
  std::optional<std::string> closest = closestName(name.toString(), known);
  return makeError(sqlstate::unknownTable, "there is no table, view or procedure '{}'{}",
                   name.toString(), closest ? fmt::format("; did you mean '{}'?", *closest) : "");
}

Result<Value> openDescription(Context &context, std::span<const Value> arguments) {
  UserId viewer = arguments.size() > 1 ? arguments[1].asInteger() : dbaId;
  CatalogPtr catalog = visibleTo(TRY(context.transaction->catalog()), viewer);
  Listing out(context, *catalog, viewer);
  std::string text = toText(arguments[0]);
  QualifiedName name = QualifiedName::parse(text);
  TablePtr table = catalog->find<Table>(name, context.qualifier, viewer);
  auto view = catalog->find<View>(name, context.qualifier, viewer);
  ProcedurePtr procedure = catalog->findCallable(splitName(text), context.qualifier, viewer);
  procedure = procedure ? procedure : catalog->find<Procedure>(name, context.qualifier, viewer);
  if (table)
    addTable(out, table);
  if (view)
    addView(out, *view);
  if (procedure) // It may have the name of a table.
    addProcedure(out, *procedure);
  if (!table && !view && !procedure && !addBuiltIn(out, text))
    return unknownObject(*catalog, name);
  return out.scan();
}

} // namespace tutti
