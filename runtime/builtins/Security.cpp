// Users and policies, and how code that is not dba's calls the builtins that care who does.
#include "runtime/builtins/Dynamic.h"
#include "runtime/exec/Calls.h"
#include "runtime/remote/RemoteQuery.h"
#include "runtime/remote/RemoteWriter.h"
#include "runtime/security/Grants.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/support/Text.h"
#include "runtime/values/Compare.h"

namespace tutti {

namespace {

/// Brings back the user, unless the connection has been given another meanwhile.
class UserScope final : public Object {
public:
  explicit UserScope(Context &context)
      : context(context), user(context.user), caller(context.rights.caller),
        logins(context.logins) {}
  ~UserScope() override {
    context.user = context.logins == logins ? user : context.connectionUser;
    context.rights.caller = caller;
  }

private:
  Context &context;
  Login user;
  UserId caller;
  uint64_t logins;
};

} // namespace

static Result<Value> callAs(Context &context, int64_t author, Text name, Arguments arguments) {
  RightsScope rights(context, author);
  const Builtin &entry = builtin(name.bytes());
  TRY(requireExecute(context, entry));
  return context.take(entry.call(context, arguments.all));
}

static Result<Login> loginFor(Context &context, UserId author, Text name) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  TRY(requireDba(*catalog, author, "become another user"));
  return loginNamed(*catalog, name.bytes());
}

/// `scope` is a variable of the procedure, so the old user returns when that ends.
static Status switchUser(Context &context, Value &scope, int64_t author, const Value &name,
                         std::optional<Anything> mode) {
  // Checked here, so that a message names the function as it was called.
  if (!name.is(types::text))
    return wrongArgument(builtin("set_user_id"), 0, name, "a string");
  if (mode && !mode->value.is(types::number))
    return wrongArgument(builtin("set_user_id"), 1, mode->value, "an integer");
  Login user = TRY(loginFor(context, author, {name}));
  if (mode && !isTrue(mode->value)) {
    logIn(context, std::move(user));
    return {};
  }
  if (scope.kind() != Kind::Object)
    scope = Value::make<UserScope>(context);
  context.user = std::move(user);
  context.rights.caller = dbaId;
  return {};
}

/// The binder turns a call into one of switchUser() wherever there is a scope to give it.
static Status setUserId(Context &context, Text name, std::optional<int64_t> isBrief) {
  Login user = TRY(loginFor(context, context.rights.author, name));
  if (isBrief != 0)
    return makeError(sqlstate::notSupported,
                     "in a query or a call by name, set_user_id takes only the mode 0");
  logIn(context, std::move(user));
  return {};
}

static Result<bool> hasRole(Context &context, Text user, Text role) {
  const Catalog &catalog = *TRY(context.transaction->peekCatalog());
  return belongsTo(catalog, TRY(userOrRoleNamed(catalog, user.bytes())),
                   TRY(userOrRoleNamed(catalog, role.bytes())));
}

static Result<int64_t> makeUser(Context &context, Text name, Text password,
                                std::optional<Anything> options) {
  if (options && (options->value.is(Kind::Vector) ? !options->value.elements().empty()
                                                  : isTrue(options->value)))
    return makeError(sqlstate::notSupported, "user_create: options are not supported");
  TRY(changeCatalog(context, [&](Catalog &catalog) -> Status {
    TRY(createUser(catalog, name.bytes(), false));
    return setPassword(catalog, name.bytes(), password.bytes());
  }));
  return int64_t{TRY(userOrRoleNamed(*TRY(context.transaction->peekCatalog()), name.bytes()))};
}

static Status changePassword(Context &context, Text name, Text password) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    if (UserId author = context.rights.author;
        !equalsIgnoringCase(name.bytes(), nameOfUser(catalog, author)))
      TRY(requireDba(catalog, author, "set the password of another user"));
    return setPassword(catalog, name.bytes(), password.bytes());
  });
}

static Result<std::vector<Privilege>> operationsIn(std::optional<Text> letters) {
  constexpr std::string_view all = "SIUD"; // In the order of Privilege.
  std::string given = upperCase(letters ? letters->bytes() : all);
  if (given.empty() || given.find_first_not_of(all) != std::string::npos)
    return makeError(sqlstate::invalidArgument,
                     "the operations of a policy are some of the letters S, I, U and D");
  std::vector<Privilege> operations;
  for (char letter : given)
    operations.push_back(static_cast<Privilege>(all.find(letter)));
  return operations;
}

static Result<ObjectId> ownTable(const Context &context, const Catalog &catalog, Text spelling) {
  QualifiedName name = QualifiedName::parse(spelling.bytes());
  if (catalog.find<View>(name, context.qualifier, context.rights.author))
    return makeError(sqlstate::notSupported, "a view cannot have a policy; give one to its tables");
  TablePtr table = catalog.find<Table>(name, context.qualifier, context.rights.author);
  if (!table)
    return makeError(sqlstate::unknownTable, "there is no table '{}'", spelling.bytes());
  TRY(requireOwner(catalog, context.rights.author, table->id));
  return table->id;
}

static Status attachPolicy(Context &context, Text tableName, Text functionName,
                           std::optional<Text> letters) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    ObjectId table = TRY(ownTable(context, catalog, tableName));
    ProcedurePtr function = catalog.findCallable(splitName(functionName.bytes()), context.qualifier,
                                                 context.rights.author);
    if (!function)
      return makeError(sqlstate::unknownProcedure, "there is no procedure '{}'",
                       functionName.bytes());
    // EXECUTE would not do: what it returns is run with the rights of its owner.
    TRY(requireOwner(catalog, context.rights.author, function->id));
    if (function->kind != ProcedureKind::Plain)
      return makeError(sqlstate::notSupported,
                       "a policy cannot be an aggregate, or a procedure of a module");
    TRY(function->matchArguments(2, {}));
    for (Privilege operation : TRY(operationsIn(letters)))
      setPolicy(catalog, table, {operation, function->id});
    return {};
  });
}

static Status dropPolicy(Context &context, Text tableName, std::optional<Text> letters) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    ObjectId table = TRY(ownTable(context, catalog, tableName));
    for (Privilege operation : TRY(operationsIn(letters)))
      setPolicy(catalog, table, {operation});
    return {};
  });
}

/// What a policy must judge: the value as the column will hold it.
static Result<Value> asStored(Context &context, int64_t id, int64_t column, const Value &value) {
  const auto *table = TRY(context.transaction->peekCatalog())->peek<Table>(id);
  if (!table || std::cmp_greater_equal(column, table->columns.size()))
    return makeError(sqlstate::unknownTable, "the table has been dropped or altered");
  if (value.objectAs<SourceDefault>())
    return makeError(sqlstate::notSupported,
                     "the policy of '{}' tests '{}', whose default only the source knows; give it "
                     "a value",
                     table->name.toString(), table->columns[column].name);
  return (table->remote ? conformForSource : conformValue)(*table, column, value);
}

constexpr Builtin entries[] = {
    runningAnyCode(checkingRights(effect(
        "set_user_id", lift<setUserId>, "user [, mode]",
        "Makes that the current user until the procedure ends, or with the mode 0 from now on. "
        "Only for code that has dba's rights."))),
    {.name = "user_has_role",
     .parameters = "user, role",
     .doc = "1 if the user has the role, be it through other roles, else 0.",
     .purity = Purity::StableMayFail,
     .kernel = lift<hasRole>},
    runningAnyCode(forDba(effect("user_create", lift<makeUser>, "user, password",
                                 "CREATE USER with a password. Returns the user's id."))),
    runningAnyCode(checkingRights(effect("user_set_password", lift<changePassword>,
                                         "user, password", "ALTER USER with a password."))),
    runningAnyCode(checkingRights(
        effect("table_set_policy", lift<attachPolicy>, "table, procedure [, operations]",
               "Makes the procedure the table's [policy](security.md#row-level-policies) for some "
               "of the letters `SIUD`, or for all."))),
    runningAnyCode(checkingRights(effect("table_drop_policy", lift<dropPolicy>,
                                         "table [, operations]", "Removes those policies."))),
    runningAnyCode(effect("switch_user", lift<switchUser>)),
    effect("call_as", lift<callAs>),
    runningAnyCode(effect("run_as", lift<callAs>)),
    {.name = "as_stored",
     .doc = {},
     .purity = Purity::StableMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<asStored>},
};

std::span<const Builtin> securityBuiltins() { return entries; }

} // namespace tutti
