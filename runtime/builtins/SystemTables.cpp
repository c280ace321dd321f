// The catalog as tables: the standard's information_schema, and Virtuoso's SYS_ tables.
#include "runtime/builtins/Listing.h"
#include "runtime/remote/DialectProfile.h"
#include "runtime/security/Privileges.h"
#include "runtime/storage/Statistics.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace tutti {

static std::string_view yesOrNo(bool truth) { return truth ? "YES" : "NO"; }
static Value numberIf(bool applies, int64_t number) {
  return applies ? Value::integer(number) : Value();
}

static std::string standardName(SqlType type) {
  constexpr std::pair<TypeName, const char *> spellings[] = {
      {TypeName::Double, "double precision"},
      {TypeName::Decimal, "numeric"},
      {TypeName::Varchar, "character varying"},
      {TypeName::NVarchar, "national character varying"},
      {TypeName::VarBinary, "binary varying"},
      {TypeName::DateTime, "timestamp"},
      {TypeName::Zoned, "timestamp with time zone"}};
  for (auto [name, spelling] : spellings)
    if (name == type.name)
      return spelling;
  return SqlType{type.name}.toString();
}

static QualifiedName memberOf(const Table &table, const std::string &name) {
  return {table.name.qualifier, table.name.owner, name};
}

static bool isConstraint(const Index &index) {
  return index.role == IndexRole::PrimaryKey || index.role == IndexRole::UniqueConstraint;
}

static void listSchemata(Listing &out) {
  std::set<std::pair<std::string, std::string>> schemata{
      {std::string(defaultQualifier), std::string(defaultOwner)}};
  auto addAll = [&](const auto &objects) {
    for (const auto &object : objects)
      schemata.emplace(object->name.qualifier, object->name.owner);
  };
  addAll(out.catalog.all<Table>());
  addAll(out.catalog.all<View>());
  addAll(out.catalog.all<Procedure>());
  addAll(out.catalog.all<Sequence>());
  for (const auto &[qualifier, owner] : schemata)
    out.add(qualifier, owner);
}

static void listTables(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>())
    out.add(table->name, table->remote ? "FOREIGN" : "BASE TABLE");
  for (const auto &view : out.catalog.all<View>())
    out.add(view->name, "VIEW");
}

static void listColumns(Listing &out) {
  auto addAll = [&](const QualifiedName &name, const std::vector<Column> &columns) {
    for (size_t position = 0; const Column &column : columns) {
      SqlType type = column.type;
      bool hasPrecision = type.length && type.name == TypeName::Decimal;
      out.add(name, column.name, ++position, column.defaultValue, yesOrNo(!column.notNull),
              standardName(type), numberIf(type.length && !hasPrecision, type.length),
              numberIf(hasPrecision, type.length), numberIf(hasPrecision, type.scale),
              yesOrNo(column.identity.has_value()));
    }
  };
  for (const TablePtr &table : out.catalog.all<Table>())
    addAll(table->name, table->columns);
  for (const auto &view : out.catalog.all<View>())
    addAll(view->name, view->columns);
}

static void listViews(Listing &out) {
  for (const auto &view : out.catalog.all<View>())
    out.add(view->name, std::optional(view->query));
}

static void listConstraints(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>()) {
    for (const Index &index : table->indexes)
      if (isConstraint(index))
        out.add(memberOf(*table, index.name), table->name,
                index.role == IndexRole::PrimaryKey ? "PRIMARY KEY" : "UNIQUE");
    for (const ForeignKey &key : table->foreignKeys)
      out.add(memberOf(*table, key.name), table->name, "FOREIGN KEY");
    for (const Check &check : table->checks)
      out.add(memberOf(*table, check.name), table->name, "CHECK");
  }
}

static void listKeyColumns(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>()) {
    auto addKey = [&](const std::string &name, const ColumnList &columns, bool isForeign) {
      for (int64_t position = 0; uint32_t column : columns) {
        ++position;
        out.add(memberOf(*table, name), table->name, table->columns[column].name, position,
                numberIf(isForeign, position));
      }
    };
    for (const Index &index : table->indexes)
      if (isConstraint(index))
        addKey(index.name, index.columns, false);
    for (const ForeignKey &key : table->foreignKeys)
      addKey(key.name, key.columns, true);
  }
}

static void listReferences(Listing &out) {
  constexpr std::string_view actions[] = {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL",
                                          "SET DEFAULT"};
  for (const TablePtr &table : out.catalog.all<Table>()) {
    for (const ForeignKey &key : table->foreignKeys) {
      TablePtr parent = out.catalog.get<Table>(key.parent);
      out.add(
          memberOf(*table, key.name), memberOf(*parent, parent->findIndex(key.parentIndex)->name),
          actions[static_cast<size_t>(key.onUpdate)], actions[static_cast<size_t>(key.onDelete)]);
    }
  }
}

static void listChecks(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>())
    for (const Check &check : table->checks)
      out.add(memberOf(*table, check.name), std::optional(check.condition));
}

static void listRoutines(Listing &out) {
  for (const ProcedurePtr &procedure : out.catalog.all<Procedure>())
    if (procedure->owner == 0)
      out.add(procedure->name, procedure->name,
              procedure->kind == ProcedureKind::Aggregate ? "AGGREGATE"
              : procedure->kind == ProcedureKind::Module  ? "MODULE"
                                                          : "PROCEDURE",
              std::optional(procedure->definition));
}

static void listTriggers(Listing &out) {
  constexpr std::string_view events[] = {"INSERT", "UPDATE", "DELETE"},
                             timings[] = {"BEFORE", "INSTEAD OF", "AFTER"};
  for (const ProcedurePtr &procedure : out.catalog.all<Procedure>()) {
    if (procedure->kind != ProcedureKind::Trigger)
      continue;
    TablePtr table = out.catalog.get<Table>(procedure->owner);
    const Trigger &trigger = procedure->trigger;
    out.add(procedure->name, events[static_cast<size_t>(trigger.event)],
            table ? table->name : out.catalog.get<View>(procedure->owner)->name, trigger.order,
            timings[static_cast<size_t>(trigger.timing)], std::optional(procedure->definition));
  }
}

static void listParameters(Listing &out) {
  constexpr std::string_view modes[] = {"IN", "OUT", "INOUT"};
  for (const ProcedurePtr &procedure : out.catalog.all<Procedure>())
    for (size_t position = 0; const Parameter &parameter : procedure->parameters)
      if (procedure->owner == 0)
        out.add(procedure->name, ++position, modes[static_cast<size_t>(parameter.mode)],
                parameter.name, standardName(parameter.type), parameter.defaultValue);
}

static void listSequences(Listing &out) {
  for (const auto &sequence : out.catalog.all<Sequence>())
    out.add(sequence->name, sequence->start, sequence->increment);
}

/// As in Virtuoso, every table has one main key, which bears the table's name.
static void listKeys(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>()) {
    const Index *primary = table->primaryKey();
    out.add(table->name.fullName(), table->name.name, table->id,
            primary ? primary->columns.size() : 0, true, true, Value());
    for (const Index &index : table->indexes)
      if (&index != primary)
        out.add(table->name.fullName(), index.name, index.id, index.columns.size(), false,
                index.isUnique(), Value());
  }
}

static void listProcedures(Listing &out) {
  for (const ProcedurePtr &procedure : out.catalog.all<Procedure>()) {
    auto countExcept = [&](ParameterMode mode) {
      return std::ssize(procedure->parameters) -
             std::ranges::count(procedure->parameters, mode, &Parameter::mode);
    };
    out.add(procedure->name.qualifier, procedure->name.owner, procedure->name.fullName(),
            countExcept(ParameterMode::Out), countExcept(ParameterMode::In),
            std::optional(procedure->definition), Value());
  }
}

static bool concernsViewer(const Listing &out, UserId user) {
  return isDba(out.catalog, out.viewer) || belongsTo(out.catalog, out.viewer, user);
}

static void listUsers(Listing &out) {
  out.add(dbaId, Login().name, false, dbaId);
  for (const auto &user : out.catalog.all<User>())
    if (user->name != Login().name && concernsViewer(out, user->id))
      out.add(user->id, user->name, user->isRole, isDba(out.catalog, user->id) ? dbaId : user->id);
}

template <bool ofRoles>
static void listGrants(Listing &out) {
  const Catalog &catalog = out.catalog;
  auto textOrNull = [](std::string_view text) {
    return text.empty() ? Value() : Value::string(text);
  };
  for (const auto &granted : catalog.all<Permissions>()) {
    for (const Grant &grant : granted->grants) {
      if ((grant.privilege == Privilege::Member) != ofRoles ||
          !(concernsViewer(out, grant.grantee) || grant.grantor == out.viewer ||
            owns(catalog, out.viewer, granted->object)))
        continue;
      std::string grantee = nameOfUser(catalog, grant.grantee),
                  grantor = nameOfUser(catalog, grant.grantor);
      if constexpr (ofRoles)
        out.add(grantee, nameOfUser(catalog, granted->object), grantor, grant.isGrantable);
      else
        out.add(grantee, nameOf(grant.privilege), textOrNull(fullNameOf(catalog, granted->object)),
                textOrNull(grant.part), grantor, grant.isGrantable);
    }
  }
}

static void listPolicies(Listing &out) {
  for (const auto &granted : out.catalog.all<Permissions>()) {
    for (Policy policy : granted->policies) {
      const auto *function = out.catalog.peek<Procedure>(policy.function);
      if (owns(out.catalog, out.viewer, granted->object))
        out.add(fullNameOf(out.catalog, granted->object), nameOf(policy.operation).substr(0, 1),
                function ? Value::string(function->name.fullName()) : Value());
    }
  }
}

static Status listStatisticsOf(Listing &out, ObjectId id) {
  // The store reads rows only by the definition itself, and not by the viewer's copy.
  CatalogPtr whole = TRY(out.transaction.catalog());
  const Table &table = *whole->peek<Table>(id);
  TableView view = TRY(out.transaction.peek(table));
  for (uint32_t column : table.allColumns()) {
    ColumnStatistics statistics = TRY(sampleColumn(view, table, column));
    const Row &sample = statistics.sample;
    out.add(table.name.fullName(), table.columns[column].name,
            sample.empty() ? 0 : std::llround(statistics.distinct),
            sample.empty() ? Value() : sample.front(), sample.empty() ? Value() : sample.back(),
            std::llround(statistics.averageLength),
            std::llround(static_cast<double>(view.rowCount()) * (1 - statistics.nullFraction)),
            view.rowCount());
  }
  return {};
}

static void listFiguresOf(Listing &out, const Table &table) {
  double rows = table.remote->rows;
  for (size_t i = 0; i < table.remote->figures.size(); ++i) {
    ColumnFigures figures = table.remote->figures[i];
    out.add(table.name.fullName(), table.columns[i].name, std::llround(figures.distinct), Value(),
            Value(), std::llround(figures.averageLength),
            std::llround(rows * (1 - figures.nullFraction)), std::llround(rows));
  }
}

static void listStatistics(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>()) {
    // The figures tell of every row and column.
    if (!holds(out.catalog, out.viewer, Privilege::Select, table->id) ||
        (findPolicy(out.catalog, table->id, Privilege::Select) && !isDba(out.catalog, out.viewer)))
      continue;
    if (table->remote)
      listFiguresOf(out, *table);
    else if (out.outcome)
      out.outcome = listStatisticsOf(out, table->id);
  }
}

static void listSources(Listing &out) {
  for (const DataSourcePtr &source : out.catalog.all<DataSource>())
    out.add(source->name, source->attributes, source->user, profileOf(source->dialect).name,
            Value::floating(source->roundTripMs));
}

static void listAttached(Listing &out) {
  for (const TablePtr &table : out.catalog.all<Table>())
    if (auto source = table->remote ? out.catalog.get<DataSource>(table->remote->source) : nullptr)
      out.add(table->name.fullName(), source->name, table->remote->sqlName);
}

static void listPassedThrough(Listing &out) {
  for (const DataSourcePtr &source : out.catalog.all<DataSource>())
    for (const RemoteFunction &function : source->functions)
      out.add(source->name, function.ours, function.sqlName);
}

constexpr std::string_view standard = "information_schema";

constexpr TableFunction entries[] = {
    {.owner = standard,
     .name = "schemata",
     .doc = "Each pair of a qualifier and an owner that is in use.",
     .columns = "catalog_name schema_name",
     .open = openListing<listSchemata>},
    {.owner = standard,
     .name = "tables",
     .doc = "Tables and views. An attached table has the type `FOREIGN`.",
     .columns = "table_catalog table_schema table_name table_type",
     .open = openListing<listTables>},
    {.owner = standard,
     .name = "columns",
     .doc = "The columns of tables and views.",
     .columns = "table_catalog table_schema table_name column_name ordinal_position column_default "
                "is_nullable data_type character_maximum_length numeric_precision numeric_scale "
                "is_identity",
     .open = openListing<listColumns>},
    {.owner = standard,
     .name = "triggers",
     .doc = "Triggers and their definitions.",
     .columns =
         "trigger_catalog trigger_schema trigger_name event_manipulation event_object_catalog "
         "event_object_schema event_object_table action_order action_timing action_statement",
     .open = openListing<listTriggers>},
    {.owner = standard,
     .name = "views",
     .doc = "Views and their queries.",
     .columns = "table_catalog table_schema table_name view_definition",
     .open = openListing<listViews>},
    {.owner = standard,
     .name = "table_constraints",
     .doc = "Keys and checks.",
     .columns = "constraint_catalog constraint_schema constraint_name table_catalog table_schema "
                "table_name constraint_type",
     .open = openListing<listConstraints>},
    {.owner = standard,
     .name = "key_column_usage",
     .doc = "The columns of primary, unique and foreign keys.",
     .columns = "constraint_catalog constraint_schema constraint_name table_catalog table_schema "
                "table_name column_name ordinal_position position_in_unique_constraint",
     .open = openListing<listKeyColumns>},
    {.owner = standard,
     .name = "referential_constraints",
     .doc = "Foreign keys, and the keys that they refer to.",
     .columns = "constraint_catalog constraint_schema constraint_name unique_constraint_catalog "
                "unique_constraint_schema unique_constraint_name update_rule delete_rule",
     .open = openListing<listReferences>},
    {.owner = standard,
     .name = "check_constraints",
     .doc = "Checks and their conditions.",
     .columns = "constraint_catalog constraint_schema constraint_name check_clause",
     .open = openListing<listChecks>},
    {.owner = standard,
     .name = "routines",
     .doc = "Procedures and user aggregates.",
     .columns = "specific_catalog specific_schema specific_name routine_catalog routine_schema "
                "routine_name routine_type routine_definition",
     .open = openListing<listRoutines>},
    {.owner = standard,
     .name = "parameters",
     .doc = "The parameters of routines.",
     .columns = "specific_catalog specific_schema specific_name ordinal_position parameter_mode "
                "parameter_name data_type parameter_default",
     .open = openListing<listParameters>},
    {.owner = standard,
     .name = "sequences",
     .doc = "What CREATE SEQUENCE has made.",
     .columns = "sequence_catalog sequence_schema sequence_name start_value increment",
     .open = openListing<listSequences>},
    {.owner = defaultOwner,
     .name = "SYS_KEYS",
     .doc = "A main key for each table, and its other indexes.",
     .columns =
         "KEY_TABLE KEY_NAME KEY_ID KEY_N_SIGNIFICANT KEY_IS_MAIN KEY_IS_UNIQUE KEY_MIGRATE_TO",
     .open = openListing<listKeys>},
    {.owner = defaultOwner,
     .name = "SYS_PROCEDURES",
     .doc = "Procedures. `P_TEXT` is always the whole text.",
     .columns = "P_QUAL P_OWNER P_NAME P_N_IN P_N_OUT P_TEXT P_MORE",
     .open = openListing<listProcedures>},
    {.owner = defaultOwner,
     .name = "SYS_USERS",
     .doc = "Users and roles, without their passwords. `U_GROUP` is 0 for those with dba's rights.",
     .columns = "U_ID U_NAME U_IS_ROLE U_GROUP",
     .open = openListing<listUsers>},
    {.owner = defaultOwner,
     .name = "SYS_ROLE_GRANTS",
     .doc = "Who has been granted which role.",
     .columns = "GI_USER GI_ROLE GI_GRANTOR GI_ADMIN",
     .open = openListing<listGrants<true>>},
    {.owner = defaultOwner,
     .name = "SYS_GRANTS",
     .doc = "Privileges. `G_COL` is a column, a procedure of a module, or a builtin.",
     .columns = "G_USER G_OP G_OBJECT G_COL G_GRANTOR G_ADMIN_OPT",
     .open = openListing<listGrants<false>>},
    {.owner = defaultOwner,
     .name = "SYS_RLS_POLICY",
     .doc = "Row-level policies, a row for each operation.",
     .columns = "RLSP_TABLE RLSP_OP RLSP_FUNC",
     .open = openListing<listPolicies>},
    {.owner = defaultOwner,
     .name = "SYS_COL_STAT",
     .doc = "What the optimiser estimates of each column. UPDATE changes those of attached tables.",
     .columns = "CS_TABLE CS_COL CS_N_DISTINCT CS_MIN CS_MAX CS_AVG_LEN CS_N_VALUES CS_N_ROWS",
     .open = openListing<listStatistics>,
     .updatedBy = "change_statistics"},
    {.owner = defaultOwner,
     .name = "SYS_DATA_SOURCE",
     .doc = "Data sources, without their passwords.",
     .columns = "DS_DSN DS_CONN_STR DS_UID DS_DIALECT DS_ROUND_TRIP_MS",
     .open = openListing<listSources>},
    {.owner = defaultOwner,
     .name = "SYS_REMOTE_TABLE",
     .doc = "Attached tables.",
     .columns = "RT_NAME RT_DSN RT_REMOTE_NAME",
     .open = openListing<listAttached>},
    {.owner = defaultOwner,
     .name = "SYS_PASS_THROUGH_FUNCTION",
     .doc = "What `vd_pass_through_function` has declared.",
     .columns = "PTF_DSN PTF_LOCAL_NAME PTF_REMOTE_NAME",
     .open = openListing<listPassedThrough>},
};

std::span<const TableFunction> systemTables() { return entries; }

} // namespace tutti
