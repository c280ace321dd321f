// Procedures, modules and triggers. A new one replaces the old one of its name.
#include "frontend/define/Definer.h"

#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti::definitions {

std::vector<Parameter> bindParameters(Definer definer, const ast::CreateProcedure &statement) {
  std::vector<Parameter> parameters;
  for (const ast::Parameter &parameter : statement.parameters) {
    DeclaredType declared = bindDeclaredType(*parameter.type, definer.catalog, definer.diagnostics);
    parameters.push_back({parameter.name.text, parameter.mode, declared.type,
                          parameter.defaultValue
                              ? std::optional(definer.textOf(parameter.defaultValue->range))
                              : std::nullopt,
                          declared.userType});
  }
  return parameters;
}

Defined finishProcedure(Definer definer, const ast::CreateProcedure &statement,
                        Procedure procedure) {
  definer.catalog.put(
      std::make_shared<const Procedure>(procedure)); // First, since it may call itself.
  BoundProcedure bound = bindProcedure(statement, procedure, definer.catalog, definer.diagnostics);
  procedure.isVectored = bound.runsOnBatches;
  procedure.rows = bound.rows;
  if (statement.result && !definer.diagnostics.hasErrors())
    procedure.result =
        bindDeclaredType(*statement.result, definer.catalog, definer.diagnostics).type;
  definer.catalog.put(std::make_shared<const Procedure>(procedure));
  return {procedure.id};
}

/// Modules and procedures share their names, but neither replaces the other.
static Procedure named(Definer definer, const QualifiedName &name, SourceRange range,
                       ProcedureKind kind) {
  ProcedurePtr replaced = definer.catalog.find<Procedure>(name, {});
  bool isModule = kind == ProcedureKind::Module;
  if (replaced && (replaced->kind == ProcedureKind::Module) != isModule)
    definer.diagnostics.error(range, sqlstate::duplicateTable, "there is already a {} '{}'",
                              isModule ? "procedure" : "module", name.toString());
  definer.actAsOwnerOf(name, replaced ? replaced->id : 0, range);
  return {replaced ? replaced->id : definer.catalog.newId(), name, {}, definer.source(), kind};
}

ProcedurePtr findTrigger(const Catalog &catalog, const QualifiedName &name,
                         std::string_view qualifier, UserId user) {
  QualifiedName full = name.completed(qualifier);
  ProcedurePtr found;
  for (const ProcedurePtr &each : catalog.all<Procedure>())
    if (each->kind == ProcedureKind::Trigger && equalsIgnoringCase(each->name.name, name.name) &&
        equalsIgnoringCase(each->name.qualifier, full.qualifier) &&
        (name.owner.empty() || equalsIgnoringCase(each->name.owner, name.owner)) &&
        (!found || (found->definition.author != user && each->definition.author == user)))
      found = each;
  return found;
}

static Defined defineTrigger(Definer definer, const ast::CreateProcedure &statement) {
  auto [catalog, diagnostics] = definer;
  const ast::TriggerClauses &clauses = *statement.trigger;
  auto view = definer.find<View>(*statement.owner);
  TablePtr table = view ? std::make_shared<Table>(
                              Table{.id = view->id, .name = view->name, .columns = view->columns})
                        : bindTable(*statement.owner, catalog, diagnostics);
  if (!table)
    return {};
  // A trigger lives where its table does.
  QualifiedName name{table->name.qualifier, table->name.owner, statement.name->last().text};
  ProcedurePtr replaced = findTrigger(catalog, name, {});
  definer.requireOwner(table->id, statement.owner->range);
  if (replaced)
    definer.requireOwner(replaced->id, statement.name->range);
  auto isReplacement = [&](const ProcedurePtr &other) {
    return other != replaced && other->trigger.event == clauses.event &&
           other->trigger.timing == TriggerTiming::InsteadOf;
  };
  if (view && !view->procedure.empty())
    diagnostics.error(statement.owner->range, sqlstate::notSupported,
                      "'{}' is read-only, so it cannot have triggers", table->name.toString());
  else if (view && clauses.timing != TriggerTiming::InsteadOf &&
           std::ranges::none_of(catalog.partsOf(view->id), isReplacement))
    diagnostics.error(statement.name->range, sqlstate::syntaxError,
                      "a view's first trigger for an event must be INSTEAD OF");
  return finishProcedure(definer, statement,
                         {.id = replaced ? replaced->id : catalog.newId(),
                          .name = name,
                          .definition = diagnostics.source,
                          .kind = ProcedureKind::Trigger,
                          .owner = table->id,
                          .trigger = {clauses.timing, clauses.event, clauses.order,
                                      bindColumns(clauses.columns, *table, diagnostics)}});
}

Defined apply(Definer definer, const ast::CreateProcedure &statement) {
  if (statement.kind == ProcedureKind::Trigger)
    return defineTrigger(definer, statement);
  if (statement.kind == ProcedureKind::Method)
    return defineMethod(definer, statement);
  Procedure procedure =
      named(definer, definer.fullName(*statement.name), statement.name->range, statement.kind);
  procedure.parameters = bindParameters(definer, statement);
  return finishProcedure(definer, statement, std::move(procedure));
}

Defined apply(Definer definer, const ast::CreateModule &statement) {
  auto [catalog, diagnostics] = definer;
  Procedure module = named(definer, definer.fullName(*statement.name), statement.name->range,
                           ProcedureKind::Module);
  catalog.remove(module.id);
  catalog.put(std::make_shared<const Procedure>(module));
  // All are declared before any is bound, since they may call each other.
  std::vector<Procedure> members;
  for (const ast::Statement *member : statement.members) {
    const auto &definition = *member->as<ast::CreateProcedure>();
    const ast::Path &name = *definition.name;
    if (name.parts.size() > 1)
      diagnostics.error(name.range, sqlstate::syntaxError, "a name in a module has just one part");
    else if (catalog.findInModule(module, name.last().text))
      diagnostics.error(name.range, sqlstate::duplicateTable,
                        "the module has two procedures named '{}'", name.last().text);
    members.push_back(
        {catalog.newId(),
         {module.name.qualifier, module.name.owner, module.name.name + '.' + name.last().text},
         bindParameters(definer, definition),
         definer.textOf(member->range),
         ProcedureKind::Member,
         module.id});
    catalog.put(std::make_shared<const Procedure>(members.back()));
  }
  for (size_t i = 0; i < members.size(); ++i)
    finishProcedure(definer, *statement.members[i]->as<ast::CreateProcedure>(), members[i]);
  return {module.id};
}

} // namespace tutti::definitions

void tutti::defineAttached(const ast::CreateProcedure &statement, Procedure procedure,
                           Catalog &catalog, Diagnostics &diagnostics) {
  definitions::Definer definer{catalog, diagnostics};
  procedure.name = procedure.name.completed(definer.qualifier());
  procedure.id =
      named(definer, procedure.name, statement.remoteName->range, ProcedureKind::Plain).id;
  procedure.definition.author = diagnostics.author = dbaId; // Like the source's login.
  procedure.parameters = bindParameters(definer, statement);
  finishProcedure(definer, statement, std::move(procedure));
}
