// pg_catalog, as far as PostgreSQL's clients read it. A column for something that we lack has the
// value that says so, and such a table is empty.
#include "runtime/builtins/Listing.h"
#include "runtime/exec/Options.h"
#include "runtime/postgres/Arrays.h"
#include "runtime/postgres/Objects.h"
#include "runtime/postgres/Types.h"
#include "runtime/support/Text.h"

namespace tutti {

using namespace postgres;

static std::string letter(char code) { return {code}; }

static std::vector<Relation> relationsOf(const Listing &out) {
  return relationsIn(out.catalog, out.context.qualifier);
}

static std::vector<ProcedurePtr> proceduresOf(const Listing &out) {
  std::vector<ProcedurePtr> found = out.catalog.all<Procedure>();
  std::erase_if(found, [&](const ProcedurePtr &each) {
    return !equalsIgnoringCase(each->name.qualifier, out.context.qualifier);
  });
  return found;
}

static std::string positionsOf(const ColumnList &columns, std::string_view separator) {
  return joinMapped(columns, separator, [](uint32_t column) { return std::to_string(column + 1); });
}

static void listNamespaces(Listing &out) {
  std::map<int64_t, std::string> owners{{oidOfName(defaultOwner), std::string(defaultOwner)}};
  for (const Relation &relation : relationsOf(out))
    owners.emplace(oidOfName(relation.name.owner), relation.name.owner);
  for (const ProcedurePtr &procedure : proceduresOf(out))
    owners.emplace(oidOfName(procedure->name.owner), procedure->name.owner);
  out.add(systemSchemaOid, "pg_catalog", oidOfName(defaultOwner));
  for (const auto &[oid, name] : owners)
    out.add(oid, name, oid);
}

static void listDatabases(Listing &out) {
  std::map<int64_t, std::string> names{
      {oidOfName(defaultQualifier), std::string(defaultQualifier)}};
  for (const Relation &relation : relationsIn(out.catalog, {}))
    names.emplace(oidOfName(relation.name.qualifier), relation.name.qualifier);
  constexpr int utf8 = 6;
  for (const auto &[oid, name] : names)
    out.add(oid, name, oidOfName(defaultOwner), utf8, "C", "C", "c", true, false, Value(), Value());
}

static void listClasses(Listing &out) {
  auto permissions = out.catalog.all<Permissions>();
  for (const Relation &relation : relationsOf(out)) {
    const Table *table = relation.index ? nullptr : relation.table.get();
    bool hasTriggers = !out.catalog.partsOf(relation.id).empty() ||
                       !out.catalog.referrersOf(relation.id).empty() ||
                       (table && !table->foreignKeys.empty());
    bool hasPolicies = std::ranges::any_of(permissions, [&](const auto &granted) {
      return granted->object == relation.id && !granted->policies.empty();
    });
    int64_t owner = oidOfName(relation.name.owner);
    out.add(oidOf(relation.id), relation.name.name, owner, owner, letter(relation.kind),
            relation.columns.size(), table ? table->checks.size() : 0,
            table && !table->indexes.empty(), hasTriggers, relation.index ? btreeOid : 0, "p", "d",
            -1, 0, 0, 0, 0, false, false, hasPolicies, false, false, Value());
  }
}

static void listAttributes(Listing &out) {
  for (const Relation &relation : relationsOf(out)) {
    for (size_t position = 0; const Column &column : relation.columns) {
      const Type &type = typeFor(column.type);
      out.add(oidOf(relation.id), column.name, ++position, type.oid, type.size,
              modifierOf(column.type), column.notNull, column.defaultValue.has_value(),
              column.identity ? "d" : "", "", 0, false);
    }
  }
}

static void listDefaults(Listing &out) {
  for (const Relation &relation : relationsOf(out))
    for (size_t i = 0; i < relation.columns.size() && !relation.index; ++i)
      if (relation.columns[i].defaultValue)
        out.add(oidOf(relation.id), i + 1, relation.columns[i].defaultValue);
}

static void listIndexes(Listing &out) {
  for (const Relation &relation : relationsOf(out))
    if (const Index *index = relation.index)
      out.add(oidOf(index->id), oidOf(relation.table->id), index->columns.size(),
              index->columns.size(), index->isUnique(), index->role == IndexRole::PrimaryKey,
              positionsOf(index->columns, " "),
              joinMapped(index->columns, " ", [](uint32_t) { return "0"; }), true, false, false,
              Value(), Value());
}

static void addConstraint(Listing &out, const Constraint &constraint) {
  constexpr std::string_view actions = "arcnd";
  const ForeignKey *key = constraint.foreignKey;
  const Index *parent =
      key ? out.catalog.get<Table>(key->parent)->findIndex(key->parentIndex) : nullptr;
  auto arrayOf = [](const ColumnList &columns) {
    return columns.empty() ? Value() : Value::string('{' + positionsOf(columns, ",") + '}');
  };
  out.add(constraint.oid, constraint.name, oidOfName(constraint.table->name.owner),
          letter(constraint.kind), oidOf(constraint.table->id),
          constraint.index ? oidOf(constraint.index) : 0, arrayOf(constraint.columns),
          key ? oidOf(key->parent) : 0, parent ? arrayOf(parent->columns) : Value(),
          letter(key ? actions[static_cast<size_t>(key->onUpdate)] : ' '),
          letter(key ? actions[static_cast<size_t>(key->onDelete)] : ' '), false, false, 0);
}

static void listConstraints(Listing &out) {
  for (const Relation &relation : relationsOf(out))
    if (relation.table && !relation.index)
      for (const Constraint &constraint : constraintsOf(relation.table))
        addConstraint(out, constraint);
}

static void listTypes(Listing &out) {
  for (const Type &type : allTypes()) {
    auto add = [&](Oid oid, const std::string &name, int size, Oid element, Oid array) {
      out.add(oid, name, systemSchemaOid, size, type.oid == voidOid ? "p" : "b", element, array,
              element ? "array_in" : name + "in", ",", -1, 0, 0, 0, false);
    };
    add(type.oid, std::string(type.name), type.size, 0, type.arrayOid);
    if (type.arrayOid)
      add(type.arrayOid, fmt::format("_{}", type.name), -1, type.oid, 0);
  }
}

static void listProcedures(Listing &out) {
  constexpr std::string_view modeLetters = "iob";
  for (const ProcedurePtr &procedure : proceduresOf(out)) {
    ProcedureKind kind = procedure->kind;
    if (kind != ProcedureKind::Plain && kind != ProcedureKind::Aggregate &&
        kind != ProcedureKind::Member)
      continue;
    std::vector<std::string> inputs;
    std::vector<Value> names, modes, allTypes;
    for (const Parameter &parameter : procedure->parameters) {
      Oid type = typeFor(parameter.type).oid;
      if (parameter.mode != ParameterMode::Out)
        inputs.push_back(std::to_string(type));
      names.push_back(Value::string(parameter.name));
      modes.push_back(Value::string(modeLetters.substr(static_cast<size_t>(parameter.mode), 1)));
      allTypes.push_back(Value::integer(type));
    }
    int64_t owner = oidOfName(procedure->name.owner);
    out.add(oidOf(procedure->id), procedure->name.name, owner, owner,
            kind == ProcedureKind::Aggregate ? "a"
            : procedure->result              ? "f"
                                             : "p",
            procedure->result ? typeFor(*procedure->result).oid : voidOid, false, inputs.size(),
            join(inputs, " "), writeArray(names), writeArray(modes), writeArray(allTypes));
  }
}

static void listTriggers(Listing &out) {
  for (const ProcedurePtr &procedure : proceduresOf(out))
    if (procedure->kind == ProcedureKind::Trigger)
      out.add(oidOf(procedure->id), oidOf(procedure->owner), procedure->name.name, "O", false, 0);
}

static void listTables(Listing &out) {
  for (const Relation &relation : relationsOf(out))
    if (relation.kind == 'r')
      out.add(relation.name.owner, relation.name.name, lowerCase(relation.name.owner));
}

static void listSettings(Listing &out) {
  for (const Option &option : allOptions())
    if (option.show)
      out.add(option.name, option.show(out.context));
}

/// As in SYS_USERS: itself and its roles, unless it has dba's rights.
static bool seesUser(const Listing &out, UserId user) {
  return isDba(out.catalog, out.viewer) || belongsTo(out.catalog, out.viewer, user);
}

static void listRoles(Listing &out) {
  auto add = [&](std::string_view name, bool isDba, bool isRole) {
    out.add(oidOfName(name), name, isDba, true, isDba, isDba, !isRole, false, -1, Value(), isDba);
  };
  add(Login().name, true, false);
  for (const auto &user : out.catalog.all<User>())
    if (user->name != Login().name && seesUser(out, user->id))
      add(user->name, isDba(out.catalog, user->id), user->isRole);
}

static void listMembers(Listing &out) {
  auto oidOfUser = [&](UserId user) { return oidOfName(nameOfUser(out.catalog, user)); };
  for (const auto &granted : out.catalog.all<Permissions>())
    for (const Grant &grant : granted->grants)
      if (grant.privilege == Privilege::Member && seesUser(out, grant.grantee))
        out.add(oidOfUser(granted->object), oidOfUser(grant.grantee), oidOfUser(grant.grantor),
                grant.isGrantable);
}

static void listPolicies(Listing &out) {
  constexpr std::string_view commands = "rawd", toEveryone = "{0}"; // In the order of Privilege.
  for (const auto &granted : out.catalog.all<Permissions>())
    for (Policy policy : granted->policies)
      if (ProcedurePtr function = out.catalog.get<Procedure>(policy.function);
          function && owns(out.catalog, out.viewer, granted->object))
        out.add(oidOf(granted->object), function->name.name,
                commands.substr(static_cast<size_t>(policy.operation), 1), true, toEveryone,
                function->name.toString() + " ()", Value());
}

static void listAccessMethods(Listing &out) { out.add(btreeOid, "btree"); }
static void listNothing(Listing &) {}

constexpr TableFunction table(std::string_view name, std::string_view doc, std::string_view columns,
                              decltype(TableFunction::open) open = openListing<listNothing>) {
  return {.owner = "pg_catalog", .name = name, .doc = doc, .columns = columns, .open = open};
}

constexpr std::string_view none = "Always empty.";

constexpr TableFunction entries[] = {
    table("pg_database", "Qualifiers.",
          "oid:bigint datname datdba:bigint encoding:int datcollate datctype datlocprovider "
          "datallowconn:bool datistemplate:bool daticulocale datacl:text[]",
          openListing<listDatabases>),
    table("pg_namespace", "Owners.", "oid:bigint nspname nspowner:bigint",
          openListing<listNamespaces>),
    table(
        "pg_class", "Tables, views, sequences and indexes. A procedure view counts as a table.",
        "oid:bigint relname relnamespace:bigint relowner:bigint relkind relnatts:int relchecks:int "
        "relhasindex:bool relhastriggers:bool relam:bigint relpersistence relreplident "
        "reltuples:int "
        "relpages:int reltablespace:bigint reltoastrelid:bigint reloftype:bigint relhasrules:bool "
        "relhassubclass:bool relrowsecurity:bool relforcerowsecurity:bool relispartition:bool "
        "relpartbound",
        openListing<listClasses>),
    table("pg_tables", "Tables.", "schemaname tablename tableowner", openListing<listTables>),
    table("pg_attribute", "Columns.",
          "attrelid:bigint attname attnum:int2 atttypid:bigint attlen:int2 atttypmod:int "
          "attnotnull:bool atthasdef:bool attidentity attgenerated attcollation:bigint "
          "attisdropped:bool",
          openListing<listAttributes>),
    table("pg_attrdef", "Their defaults.", "adrelid:bigint adnum:int2 adbin",
          openListing<listDefaults>),
    table("pg_index", "Indexes.",
          "indexrelid:bigint indrelid:bigint indnatts:int2 indnkeyatts:int2 indisunique:bool "
          "indisprimary:bool indkey:int2vector indoption:int2vector indisvalid:bool "
          "indisclustered:bool "
          "indisreplident:bool indpred indexprs",
          openListing<listIndexes>),
    table("pg_constraint", "Keys and checks.",
          "oid:bigint conname connamespace:bigint contype conrelid:bigint conindid:bigint "
          "conkey:int2[] "
          "confrelid:bigint confkey:int2[] confupdtype confdeltype condeferrable:bool "
          "condeferred:bool "
          "conparentid:bigint",
          openListing<listConstraints>),
    table(
        "pg_type", "The types of the protocol.",
        "oid:bigint typname typnamespace:bigint typlen:int2 typtype typelem:bigint typarray:bigint "
        "typinput typdelim typtypmod:int typbasetype:bigint typrelid:bigint typcollation:bigint "
        "typnotnull:bool",
        openListing<listTypes>),
    table(
        "pg_proc", "Procedures. One that declares RETURNS counts as a function.",
        "oid:bigint proname pronamespace:bigint proowner:bigint prokind prorettype:bigint "
        "proretset:bool pronargs:int2 proargtypes:oidvector proargnames:text[] proargmodes:text[] "
        "proallargtypes:oid[]",
        openListing<listProcedures>),
    table("pg_trigger", "Triggers.",
          "oid:bigint tgrelid:bigint tgname tgenabled tgisinternal:bool tgparentid:bigint",
          openListing<listTriggers>),
    table("pg_settings", "What SHOW shows.", "name setting", openListing<listSettings>),
    table("pg_am", "The one kind of index.", "oid:bigint amname", openListing<listAccessMethods>),
    table("pg_roles", "Users and roles.",
          "oid:bigint rolname rolsuper:bool rolinherit:bool rolcreaterole:bool rolcreatedb:bool "
          "rolcanlogin:bool rolreplication:bool rolconnlimit:int rolvaliduntil rolbypassrls:bool",
          openListing<listRoles>),
    table("pg_auth_members", "Who has been granted which role.",
          "roleid:bigint member:bigint grantor:bigint admin_option:bool", openListing<listMembers>),
    table("pg_policy", "Row-level policies.",
          "polrelid:bigint polname polcmd polpermissive:bool polroles:oid[] polqual polwithcheck",
          openListing<listPolicies>),
    table("pg_collation", none, "oid:bigint collname"),
    table("pg_description", none, "objoid:bigint classoid:bigint objsubid:int description"),
    table("pg_inherits", none,
          "inhrelid:bigint inhparent:bigint inhseqno:int inhdetachpending:bool"),
    table("pg_publication", none, "oid:bigint pubname puballtables:bool"),
    table("pg_publication_namespace", none, "pnpubid:bigint pnnspid:bigint"),
    table("pg_publication_rel", none, "prpubid:bigint prrelid:bigint prqual prattrs:int2vector"),
    table(
        "pg_statistic_ext", none,
        "oid:bigint stxrelid:bigint stxname stxnamespace:bigint stxstattarget:int stxkind:text[]"),
};

std::span<const TableFunction> postgresTables() { return entries; }

} // namespace tutti
