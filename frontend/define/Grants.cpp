// GRANT and REVOKE.
#include "frontend/define/Definer.h"

#include "runtime/security/Grants.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti::definitions {

using enum Privilege;
using ast::ObjectKind;

namespace {

/// What follows ON.
struct Target {
  ObjectId id = wholeDatabase;
  std::vector<Privilege> privileges; ///< That it has.
  std::string part = {};
  std::optional<Table> columns = {}; ///< Of a table or view.
};

class Granter {
public:
  Granter(Definer definer, const ast::GrantOrRevoke &statement)
      : definer(definer), catalog(definer.catalog), diagnostics(definer.diagnostics),
        statement(statement) {}

  void run() {
    for (const ast::Path *path : statement.objects)
      applyTo(findObject(*path), path->range);
    if (statement.source)
      applyTo(declareSource(statement.source->text), statement.source->range);
    if (statement.objects.empty() && !statement.source)
      for (const ast::Granted &granted : statement.granted)
        diagnostics.check(granted.name.range, applyWithoutObject(granted));
    if (statement.restricts && dropStalePermissions(catalog))
      diagnostics
          .error(statement.grantees[0].range, sqlstate::dependentObjects,
                 "the privilege has been granted on to others")
          .hint = "leave out RESTRICT to revoke it from them too";
  }

private:
  bool mayBe(ObjectKind kind) const { return !statement.kind || statement.kind == kind; }

  bool names(Privilege privilege) const {
    return std::ranges::any_of(statement.granted, [&](const ast::Granted &each) {
      return equalsIgnoringCase(each.name.text, nameOf(privilege));
    });
  }

  std::optional<Target> findRelation(const ast::Path &path) const {
    if (TablePtr table = definer.find<Table>(path); table && mayBe(ObjectKind::Table))
      return Target{table->id, {Select, Insert, Update, Delete, References}, {}, *table};
    if (auto view = definer.find<View>(path);
        view && (mayBe(ObjectKind::View) || mayBe(ObjectKind::Table)))
      return Target{view->id,
                    {Select, Insert, Update, Delete},
                    {},
                    Table{.name = view->name, .columns = view->columns}};
    if (auto sequence = definer.find<Sequence>(path); sequence && mayBe(ObjectKind::Sequence))
      return Target{sequence->id, {Usage, Update}};
    return std::nullopt;
  }

  std::optional<Target> findCode(const ast::Path &path) const {
    std::vector<std::string> parts;
    for (const ast::Name &part : path.parts)
      parts.push_back(part.text);
    bool mayBeProcedure = mayBe(ObjectKind::Procedure) && !names(Under);
    if (ProcedurePtr code = catalog.findCallable(parts, definer.qualifier(), definer.author());
        code && mayBeProcedure)
      return code->owner ? Target{code->owner, {Execute}, std::string(nameInModule(catalog, *code))}
                         : Target{code->id, {Execute}};
    if (parts.size() > 3)
      return std::nullopt;
    if (ProcedurePtr module = definer.find<Procedure>(path);
        module && module->kind == ProcedureKind::Module && mayBe(ObjectKind::Module))
      return Target{module->id, {Execute}};
    if (UserTypePtr type = definer.find<UserType>(path); type && mayBe(ObjectKind::Type))
      return Target{type->id, {Execute, Under}};
    if (const Builtin *entry = findBuiltin(path.toString());
        entry && entry->clearance == Clearance::Dba && mayBeProcedure)
      return Target{wholeDatabase, {Execute}, std::string(entry->name)};
    return std::nullopt;
  }

  Result<Target> findObject(const ast::Path &path) const {
    if (statement.kind == ObjectKind::Trigger)
      return makeError(sqlstate::invalidGrant, "a trigger has no privileges");
    bool wantsCode = names(Execute) || names(Under);
    for (bool isCode : {wantsCode, !wantsCode})
      if (std::optional<Target> found = isCode ? findCode(path) : findRelation(path))
        return std::move(*found);
    if (const Builtin *entry = findBuiltin(path.toString()); entry && !entry->doc.empty())
      return makeError(sqlstate::invalidGrant, "the builtin '{}' needs no EXECUTE", entry->name);
    return makeError(
        wantsCode ? sqlstate::unknownProcedure : sqlstate::unknownTable, "there is no {} '{}'",
        wantsCode ? "procedure, module or type" : "table, view or sequence", path.toString());
  }

  /// A source with grants must not vanish with its last table.
  Result<Target> declareSource(std::string_view name) {
    TRY(requireSource(catalog, definer.author(), name));
    DataSourcePtr source = catalog.findSource(withoutPasswords(name));
    if (!source)
      return makeError(sqlstate::invalidArgument,
                       "the data source '{}' is not defined; call vd_remote_data_source first",
                       withoutPasswords(name));
    auto declared = std::make_shared<DataSource>(*source);
    declared->isDeclared |= !statement.revokes;
    catalog.put(DataSourcePtr(declared));
    return Target{source->id, {Rexecute}};
  }

  void applyTo(Result<Target> target, SourceRange range) {
    if (!target) {
      diagnostics.report(range, std::move(target.error()));
      return;
    }
    for (const ast::Granted &granted : statement.granted)
      diagnostics.check(granted.name.range, apply(granted, *target));
  }

  Status apply(const ast::Granted &granted, const Target &target) {
    std::vector<Privilege> fitting = target.privileges;
    std::vector<std::string> parts{target.part};
    if (!granted.columns.empty()) {
      if (!target.columns)
        return makeError(sqlstate::invalidGrant, "only a table or view has columns");
      std::erase(fitting, Delete);
      parts.clear();
      for (uint32_t column : bindColumns(granted.columns, *target.columns, diagnostics))
        parts.push_back(target.columns->columns[column].name);
    }
    std::vector<Privilege> meant = fitting;
    std::erase_if(meant, [&](Privilege each) {
      return !granted.isAll && !equalsIgnoringCase(granted.name.text, nameOf(each));
    });
    if (meant.empty())
      return makeError(sqlstate::invalidGrant, "{} does not apply here; what does is {}",
                       upperCase(granted.name.text),
                       joinMapped(fitting, ", ", [](Privilege each) { return nameOf(each); }));
    for (Privilege privilege : meant)
      for (const std::string &part : parts)
        TRY(applyToGrantees(target.id, privilege, part));
    return {};
  }

  /// As in Virtuoso, ALL PRIVILEGES on nothing in particular is the role dba.
  Status applyWithoutObject(const ast::Granted &granted) {
    const std::string &name = granted.name.text;
    if (!granted.columns.empty())
      return makeError(sqlstate::invalidGrant, "columns need ON and a table");
    for (Privilege privilege : {Files, Backup})
      if (equalsIgnoringCase(name, nameOf(privilege)))
        return applyToGrantees(wholeDatabase, privilege, {});
    UserId role = granted.isAll ? dbaId : TRY(userOrRoleNamed(catalog, name));
    if (role != dbaId && !catalog.peek<User>(role)->isRole)
      return makeError(sqlstate::invalidGrant, "'{}' is a user, not a role", name);
    return applyToGrantees(role, Member, {});
  }

  Status applyToGrantees(ObjectId object, Privilege privilege, const std::string &part) {
    for (const ast::Name &name : statement.grantees) {
      Result<UserId> grantee =
          equalsIgnoringCase(name.text, "public") ? publicId : userOrRoleNamed(catalog, name.text);
      if (!grantee) {
        diagnostics.report(name.range, std::move(grantee.error()));
        continue;
      }
      Grant meant{privilege, part, *grantee, definer.author(), statement.hasOption};
      TRY(statement.revokes ? revoke(catalog, object, meant) : grant(catalog, object, meant));
    }
    return {};
  }

  Definer definer;
  Catalog &catalog;
  Diagnostics &diagnostics;
  const ast::GrantOrRevoke &statement;
};

} // namespace

Defined apply(Definer definer, const ast::GrantOrRevoke &statement) {
  Granter(definer, statement).run();
  return {};
}

} // namespace tutti::definitions
