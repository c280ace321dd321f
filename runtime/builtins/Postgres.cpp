// The functions that PostgreSQL's clients use on pg_catalog, and on its arrays.
#include "runtime/builtins/Lift.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Options.h"
#include "runtime/postgres/Arrays.h"
#include "runtime/postgres/Objects.h"
#include "runtime/postgres/Types.h"
#include "runtime/security/Visibility.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti {

using namespace postgres;

/// The last parameter of several functions asks for a prettier layout, and we have only one.
using Pretty = std::optional<Anything>;

static Value version() { return Value::string(fmt::format("PostgreSQL {}", serverVersion())); }
static Value currentSchema() { return Value::string(defaultOwner); }
static Value currentDatabase(Context &context) { return Value::string(context.qualifier); }
static int64_t backendId(Context &context) { return context.connectionId; }

static Value currentSchemas(int64_t withSystem) {
  return Value::string(fmt::format("{{{}{}}}", withSystem ? "pg_catalog," : "", defaultOwner));
}

static Result<Value> currentSetting(Context &context, Text name) {
  return Value::string(TRY(showOption(context, name.bytes())));
}

static Value formatTypeOf(const Value &oid, const Value &modifier) {
  const Type *type = oid.is(Kind::Integer) ? findType(oid.asInteger()) : nullptr;
  return type ? Value::string(
                    formatType(*type, modifier.is(Kind::Integer) ? modifier.asInteger() : -1))
              : Value();
}

static Result<std::optional<Relation>> findRelation(Context &context, int64_t oid) {
  return findRelation(*TRY(context.transaction->catalog()), context.user.id, idOf(oid));
}

/// Whether its name alone finds it.
template <class Object>
static bool isFoundByName(const Catalog &catalog, const Context &context,
                          const QualifiedName &name) {
  auto found = catalog.find<Object>({.name = name.name}, context.qualifier, context.user.id);
  return found && found->name.fullName() == name.fullName();
}

static Result<Value> isRelationVisible(Context &context, int64_t oid) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  if (TablePtr table = catalog->get<Table>(idOf(oid)))
    return Value::boolean(isFoundByName<Table>(*catalog, context, table->name));
  auto view = catalog->get<View>(idOf(oid));
  return Value::boolean(!view || isFoundByName<View>(*catalog, context, view->name));
}

static Result<Value> isProcedureVisible(Context &context, int64_t oid) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  ProcedurePtr procedure = catalog->get<Procedure>(idOf(oid));
  return Value::boolean(procedure && (procedure->owner || isFoundByName<Procedure>(
                                                              *catalog, context, procedure->name)));
}

static Result<Value> ownerNamed(Context &context, int64_t oid) {
  std::optional<std::string> owner = findOwner(*TRY(context.transaction->catalog()), oid);
  return owner ? Value::string(*owner) : Value();
}

static Result<Value> userNamed(Context &context, int64_t oid) {
  Value owner = TRY(ownerNamed(context, oid));
  return owner.isNull() ? owner : Value::string(lowerCase(owner.bytes()));
}

/// A number becomes a name, and a name becomes a number.
static Result<Value> convertReference(Context &context, const Value &given, Text type) {
  std::string_view kind = type.bytes();
  if (given.kind() == Kind::Integer && kind == "regtype")
    return formatTypeOf(given, Value());
  if (given.kind() == Kind::Integer && kind == "regnamespace")
    return ownerNamed(context, given.asInteger());
  if (given.kind() == Kind::Integer) {
    std::optional<Relation> relation = TRY(findRelation(context, given.asInteger()));
    return relation ? Value::string(relation->name.toString()) : given;
  }
  std::string name = toText(given);
  if (Result<int64_t> number = toInteger(given); number && std::to_string(*number) == name)
    return Value::integer(*number);
  if (kind == "regnamespace")
    return Value::integer(name == "pg_catalog" ? systemSchemaOid : oidOfName(name));
  if (std::optional<TypeName> known = SqlType::lookUp(name); known && kind == "regtype")
    return Value::integer(typeFor({*known}).oid);
  CatalogPtr catalog = TRY(context.transaction->catalog());
  if (TablePtr table =
          catalog->find<Table>(QualifiedName::parse(name), context.qualifier, context.user.id))
    return Value::integer(oidOf(table->id));
  if (auto view =
          catalog->find<View>(QualifiedName::parse(name), context.qualifier, context.user.id))
    return Value::integer(oidOf(view->id));
  if (const TableFunction *system = findSystemTable(QualifiedName::parse(name)))
    return Value::integer(oidOfName(system->name));
  return makeError(sqlstate::unknownTable, "'{}' names no {}", name,
                   kind == "regtype" ? "type" : "table");
}

static Result<Value> indexDefinition(Context &context, int64_t oid, std::optional<int64_t> column,
                                     Pretty) {
  std::optional<Relation> found = TRY(findRelation(context, oid));
  if (!found || !found->index || column.value_or(0) < 0 || column > std::ssize(found->columns))
    return Value();
  if (column && *column > 0)
    return Value::string(found->columns[*column - 1].name);
  return Value::string(fmt::format("CREATE {}INDEX {} ON {} USING btree ({})",
                                   found->index->isUnique() ? "UNIQUE " : "", found->name.name,
                                   found->table->name.toString(),
                                   found->table->columnNames(found->index->columns)));
}

static Result<Value> constraintDefinition(Context &context, int64_t oid, Pretty) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  auto [id, position] = locateConstraint(oid);
  TablePtr table = visibleObject<Table>(*catalog, context.user.id, id);
  std::vector<Constraint> all = table ? constraintsOf(table) : std::vector<Constraint>();
  return position < all.size() ? Value::string(definitionOf(*catalog, all[position])) : Value();
}

static Result<Value>
describeProcedure(Context &context, int64_t oid,
                  FunctionRef<std::string(const Catalog &, const Procedure &)> describe) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  ProcedurePtr procedure = visibleObject<Procedure>(*catalog, context.user.id, idOf(oid));
  return procedure ? Value::string(describe(*catalog, *procedure)) : Value();
}

static Result<Value> triggerDefinition(Context &context, int64_t oid, Pretty) {
  return describeProcedure(context, oid, [](const Catalog &catalog, const Procedure &procedure) {
    constexpr std::string_view events[] = {"INSERT", "UPDATE", "DELETE"},
                               timings[] = {"BEFORE", "INSTEAD OF", "AFTER"};
    TablePtr table = catalog.get<Table>(procedure.owner);
    auto view = catalog.get<View>(procedure.owner);
    return fmt::format("CREATE TRIGGER {} {} {} ON {}", procedure.name.name,
                       timings[static_cast<size_t>(procedure.trigger.timing)],
                       events[static_cast<size_t>(procedure.trigger.event)],
                       table  ? table->name.toString()
                       : view ? view->name.toString()
                              : "");
  });
}

static Result<Value> resultOf(Context &context, int64_t oid) {
  return describeProcedure(context, oid, [](const Catalog &, const Procedure &procedure) {
    return procedure.result ? procedure.result->toString() : "";
  });
}

static Result<Value> argumentsOf(Context &context, int64_t oid) {
  return describeProcedure(context, oid, [](const Catalog &, const Procedure &procedure) {
    return joinMapped(procedure.parameters, ", ", [](const Parameter &parameter) {
      constexpr std::string_view modes[] = {"", "OUT ", "INOUT "};
      return fmt::format("{}{} {}", modes[static_cast<size_t>(parameter.mode)], parameter.name,
                         parameter.type.toString());
    });
  });
}

static Value expressionText(const Value &stored, const Value &, Pretty) { return stored; }
static Value encodingName(int64_t) { return Value::string("UTF8"); }
static Value nothing(const Value &) { return {}; }

static Result<Value> elementOf(const Value &array, int64_t index) {
  Array read = TRY(readArray(array));
  return index >= read.firstIndex && index - read.firstIndex < std::ssize(read.elements)
             ? read.elements[index - read.firstIndex]
             : Value();
}

template <bool isUpper>
static Result<Value> boundOf(const Value &array, int64_t dimension) {
  Array read = TRY(readArray(array));
  return dimension != 1 || read.elements.empty()
             ? Value()
             : Value::integer(read.firstIndex + (isUpper ? std::ssize(read.elements) - 1 : 0));
}

static Result<Value> joinElements(const Value &array, Text separator) {
  Array read = TRY(readArray(array));
  std::erase_if(read.elements, [](const Value &element) { return element.isNull(); });
  return Value::string(joinMapped(read.elements, separator.bytes(), toText));
}

constexpr Builtin reading(std::string_view name, std::string_view parameters, std::string_view doc,
                          Kernel kernel) {
  return {.name = name,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::StableMayFail,
          .kernel = kernel};
}

constexpr Builtin computing(std::string_view name, std::string_view parameters,
                            std::string_view doc, Kernel kernel, Nulls nulls = Nulls::Propagate) {
  return {.name = name,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::PureMayFail,
          .nulls = nulls,
          .kernel = kernel};
}

constexpr Builtin entries[] = {
    computing("version", "", "The PostgreSQL release whose clients tutti serves, and its own.",
              lift<version>),
    reading("current_database", "", "The qualifier in use.", lift<currentDatabase>),
    computing("current_schema", "", "The default owner.", lift<currentSchema>),
    computing("current_schemas", "with_system", "The same, as an array.", lift<currentSchemas>),
    reading("current_setting", "name", "What SHOW gives.", lift<currentSetting>),
    reading("pg_backend_pid", "", "The number of the connection, as in `SYS_CONNECTIONS`.",
            lift<backendId>),
    computing("array_lower", "array, dimension", "The first index of an array or vector, from 1.",
              lift<boundOf<false>>),
    computing("array_upper", "array, dimension", "The last one.", lift<boundOf<true>>),
    computing("array_to_string", "array, separator", "Joins the elements that are not NULL.",
              lift<joinElements>),
    computing("array_element", "", {}, lift<elementOf>),
    reading("convert_reference", "", {}, lift<convertReference>),
    computing("format_type", "oid, modifier", "The name of a type of `pg_type`.",
              lift<formatTypeOf>, Nulls::Handled),
    computing("pg_encoding_to_char", "number", "`UTF8`.", lift<encodingName>),
    computing("pg_get_expr", "stored, table [, pretty]", "The text of a default.",
              lift<expressionText>),
    reading("pg_get_constraintdef", "oid [, pretty]", "Describes a constraint.",
            lift<constraintDefinition>),
    reading("pg_get_indexdef", "oid [, column [, pretty]]",
            "Describes an index, or names a column of it.", lift<indexDefinition>),
    reading("pg_get_triggerdef", "oid [, pretty]", "Describes a trigger.", lift<triggerDefinition>),
    reading("pg_get_function_arguments", "oid", "Lists a procedure's parameters.",
            lift<argumentsOf>),
    reading("pg_get_function_result", "oid", "The type that it declares.", lift<resultOf>),
    reading("pg_get_userbyid", "oid", "The name of an owner.", lift<userNamed>),
    reading("pg_table_is_visible", "oid", "Whether the name alone finds the table.",
            lift<isRelationVisible>),
    reading("pg_function_is_visible", "oid", "The same for a procedure.", lift<isProcedureVisible>),
    computing("pg_get_statisticsobjdef_columns", "oid", "NULL: there are no such objects.",
              lift<nothing>),
    computing("pg_relation_is_publishable", "oid", "NULL: there are no publications.",
              lift<nothing>),
};

std::span<const Builtin> postgresBuiltins() { return entries; }

} // namespace tutti
