// User-defined types, and the bodies of their methods.
#include "frontend/define/Definer.h"

#include "runtime/security/Privileges.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti::definitions {

static Method bindMethod(Definer definer, const ast::CreateProcedure &declaration) {
  if (declaration.result)
    bindDeclaredType(*declaration.result, definer.catalog, definer.diagnostics);
  return {declaration.name->last().text, declaration.method, bindParameters(definer, declaration)};
}

static auto findDeclared(auto &methods, const Method &wanted) {
  auto haveOneType = [](const Parameter &a, const Parameter &b) {
    return a.type.kind() == b.type.kind() && a.userType == b.userType;
  };
  return std::ranges::find_if(methods, [&](const Method &method) {
    return method.kind == wanted.kind && equalsIgnoringCase(method.name, wanted.name) &&
           std::ranges::equal(method.parameters, wanted.parameters, haveOneType);
  });
}

namespace {

/// A type while a statement builds or changes it. The catalog always has it as it is so far.
class TypeDraft {
public:
  TypeDraft(Definer definer, UserType start) : type(std::move(start)), definer(definer) { save(); }

  void save() { definer.catalog.put(std::make_shared<const UserType>(type)); }

  void addMember(const ast::ColumnDefinition &definition) {
    auto [catalog, diagnostics] = definer;
    Member member{
        definition.name.text, bindDeclaredType(*definition.type, catalog, diagnostics).type, {}, 1};
    for (const ast::Constraint *constraint : definition.constraints) {
      if (constraint->kind != ast::Constraint::Default) {
        diagnostics.error(constraint->range, sqlstate::notSupported,
                          "a member can have only a DEFAULT");
        continue;
      }
      bindExpression(*constraint->value, nullptr, catalog, diagnostics);
      member.defaultValue = definer.textOf(constraint->value->range);
    }
    for (const UserTypePtr &other : catalog.all<UserType>()) {
      if (!catalog.isSubtype(other->id, type.id) && !catalog.isSubtype(type.id, other->id))
        continue;
      for (const Member &taken : other->members) {
        member.slot = std::max(member.slot, taken.slot + 1);
        if (equalsIgnoringCase(taken.name, member.name))
          diagnostics.error(definition.name.range, sqlstate::duplicateColumn,
                            "'{}' already has a member '{}'", other->name.toString(), taken.name);
      }
    }
    type.members.push_back(std::move(member));
    save();
  }

  void dropMember(const ast::Name &name) {
    auto member = std::ranges::find_if(
        type.members, [&](const Member &each) { return equalsIgnoringCase(each.name, name.text); });
    if (member == type.members.end())
      definer.diagnostics.error(name.range, sqlstate::unknownMember,
                                "'{}' has no member '{}' of its own", type.name.toString(),
                                name.text);
    else
      *member = {.name = {}, .slot = member->slot};
    save();
  }

  void addMethod(const ast::CreateProcedure &declaration) {
    auto [catalog, diagnostics] = definer;
    Method method = bindMethod(definer, declaration);
    SourceRange range = declaration.name->range;
    bool isInherited = false;
    for (UserTypePtr above = catalog.get<UserType>(type.supertype); above;
         above = catalog.get<UserType>(above->supertype))
      isInherited |= findDeclared(above->methods, method) != above->methods.end();
    if (findDeclared(type.methods, method) != type.methods.end())
      diagnostics.error(range, sqlstate::duplicateColumn, "the type already has this method");
    else if (method.kind == MethodKind::Constructor &&
             !equalsIgnoringCase(method.name, type.name.name))
      diagnostics.error(range, sqlstate::syntaxError, "a constructor has the name of its type");
    else if (declaration.overrides && !isInherited)
      diagnostics.error(range, sqlstate::unknownMember,
                        "no supertype has this method, with these parameters");
    type.methods.push_back(std::move(method));
    save();
  }

  /// Null after reporting that the type does not declare it.
  Method *declared(const ast::CreateProcedure &method) {
    auto found = findDeclared(type.methods, bindMethod(definer, method));
    if (found != type.methods.end())
      return &*found;
    definer.diagnostics.error(method.name->range, sqlstate::unknownMember,
                              "'{}' declares no such method, with these parameters",
                              type.name.toString());
    return nullptr;
  }

  UserType type;

private:
  Definer definer;
};

} // namespace

Defined apply(Definer definer, const ast::CreateType &statement) {
  auto [catalog, diagnostics] = definer;
  QualifiedName name = definer.fullName(*statement.name);
  if (catalog.find<UserType>(name, {}) || SqlType::lookUp(lowerCase(name.name))) {
    diagnostics.error(statement.name->range, sqlstate::duplicateTable,
                      "there is already a type '{}'", name.toString());
    return {};
  }
  UserType start{.id = catalog.newId(),
                 .name = name,
                 .isShared = statement.isShared,
                 .isTemporary = statement.isTemporary,
                 .ownedBy = definer.ownerFor(name)};
  if (UserTypePtr above = statement.supertype
                              ? bindUserType(*statement.supertype, catalog, diagnostics)
                              : nullptr) {
    diagnostics.check(statement.supertype->range,
                      require(catalog, definer.author(), Privilege::Under, above->id));
    start.supertype = above->id;
    start.isShared |= above->isShared;
    start.isTemporary |= above->isTemporary;
  }
  TypeDraft draft(definer, std::move(start));
  for (const ast::ColumnDefinition &member : statement.members)
    draft.addMember(member);
  for (const ast::CreateProcedure *method : statement.methods)
    draft.addMethod(*method);
  return {draft.type.id};
}

Defined apply(Definer definer, const ast::AlterType &statement) {
  UserTypePtr type = bindUserType(*statement.type, definer.catalog, definer.diagnostics);
  if (!type)
    return {};
  definer.requireOwner(type->id, statement.type->range);
  TypeDraft draft(definer, *type);
  if (!statement.method) {
    statement.adds ? draft.addMember(statement.member) : draft.dropMember(statement.member.name);
  } else if (statement.adds) {
    draft.addMethod(*statement.method);
  } else if (const Method *method = draft.declared(*statement.method)) {
    definer.catalog.forget(method->body);
    draft.type.methods.erase(draft.type.methods.begin() + (method - draft.type.methods.data()));
    draft.save();
  }
  return {};
}

Defined defineMethod(Definer definer, const ast::CreateProcedure &statement) {
  UserTypePtr type = bindUserType(*statement.owner, definer.catalog, definer.diagnostics);
  if (!type)
    return {};
  definer.actAsOwnerOf(type->name, type->id, statement.owner->range);
  TypeDraft draft(definer, *type);
  Method *method = draft.declared(statement);
  if (!method)
    return {};
  method->body = method->body ? method->body : definer.catalog.newId();
  draft.save();
  Procedure body{method->body,
                 {type->name.qualifier, type->name.owner, type->name.name + '.' + method->name},
                 bindParameters(definer, statement),
                 definer.source(),
                 ProcedureKind::Method,
                 type->id};
  if (method->kind != MethodKind::Static)
    body.parameters.insert(body.parameters.begin(), {"self", ParameterMode::InOut});
  return finishProcedure(definer, statement, std::move(body));
}

Defined dropType(Definer definer, const ast::Drop &statement) {
  auto [catalog, diagnostics] = definer;
  const ast::Path &path = *statement.name;
  if (statement.ifExists && !definer.find<UserType>(path))
    return {};
  UserTypePtr type = bindUserType(path, catalog, diagnostics);
  if (!type)
    return {};
  definer.requireOwner(type->id, path.range);
  // A column of a supertype may hold its instances too.
  for (const TablePtr &table : catalog.all<Table>())
    for (const Column &column : table->columns)
      if (catalog.isSubtype(type->id, column.userType) ||
          catalog.isSubtype(column.userType, type->id))
        diagnostics.error(path.range, sqlstate::dependentObjects,
                          "the column '{}' of '{}' may hold instances of this type", column.name,
                          table->name.toString());
  std::vector<UserTypePtr> going = catalog.all<UserType>();
  std::erase_if(going,
                [&](const UserTypePtr &other) { return !catalog.isSubtype(other->id, type->id); });
  for (const UserTypePtr &other : going) {
    if (other != type && !statement.cascades)
      diagnostics
          .error(path.range, sqlstate::dependentObjects, "'{}' is a subtype of this type",
                 other->name.toString())
          .hint = "add CASCADE to drop that too";
    catalog.remove(other->id);
  }
  return {};
}

} // namespace tutti::definitions
