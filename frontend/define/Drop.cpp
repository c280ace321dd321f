// DROP. Views and procedures are bound when they are used, so only a foreign key stands in its way.
#include "frontend/define/Definer.h"

#include "frontend/syntax/Parser.h"
#include "runtime/support/Text.h"
#include <algorithm>

namespace tutti::definitions {

void removeIndex(Definer definer, Table &table, ObjectId index, SourceRange range) {
  for (const auto &[child, key] : definer.catalog.referrersOf(table.id)) {
    bool isGone = child->id == table.id &&
                  !std::ranges::count(table.foreignKeys, key->name, &ForeignKey::name);
    if (key->parentIndex == index && !isGone)
      definer.diagnostics
          .error(range, sqlstate::dependentObjects, "the foreign key '{}' of '{}' refers to this",
                 key->name, child->name.toString())
          .hint = "drop that constraint first";
  }
  std::erase_if(table.indexes, [&](const Index &candidate) { return candidate.id == index; });
}

static bool canBind(const View &view, const Catalog &catalog) {
  if (!view.procedure.empty())
    return catalog.findCallable(splitName(view.procedure), view.query.qualifier,
                                view.query.author) != nullptr;
  ast::Arena arena;
  Diagnostics diagnostics(view.query);
  if (const ast::Statement *statement = parseStatement(arena, diagnostics))
    describeQuery(**statement->as<ast::Query *>(), catalog, diagnostics);
  return !diagnostics.hasErrors();
}

/// With CASCADE, the views that worked until now and no longer do go too.
static void remove(Catalog &catalog, ObjectId id, bool cascades) {
  auto views = cascades ? catalog.all<View>() : decltype(catalog.all<View>())();
  std::erase_if(views, [&](const auto &view) { return !canBind(*view, catalog); });
  catalog.remove(id);
  for (const auto &view : views)
    if (!canBind(*view, catalog))
      catalog.remove(view->id);
}

static Defined dropTable(Definer definer, const ast::Drop &statement, const TablePtr &table) {
  auto [catalog, diagnostics] = definer;
  definer.requireOwner(table->id, statement.name->range);
  for (const auto &[child, key] : catalog.referrersOf(table->id)) {
    if (child == table)
      continue;
    if (!statement.cascades)
      diagnostics
          .error(statement.name->range, sqlstate::dependentObjects,
                 "the foreign key '{}' of '{}' refers to this table", key->name,
                 child->name.toString())
          .hint = "add CASCADE to drop that constraint too";
    TableDraft draft(definer, *child);
    std::erase_if(draft.table.foreignKeys,
                  [&](const ForeignKey &other) { return other.parent == table->id; });
    draft.finish();
  }
  remove(catalog, table->id, statement.cascades);

  // A data source that only ATTACH has defined lasts, with its login, as long as something uses it.
  auto sharesSource = [&](const TablePtr &other) {
    return other->remote && other->remote->source == table->remote->source;
  };
  DataSourcePtr source = table->remote ? catalog.get<DataSource>(table->remote->source) : nullptr;
  if (source && !source->isDeclared && source->functions.empty() &&
      std::ranges::none_of(catalog.all<Table>(), sharesSource) &&
      !std::ranges::count(catalog.all<Procedure>(), source->id, &Procedure::source))
    catalog.remove(table->remote->source);
  return {.changedTable = Redefinition{table, {}}};
}

static Defined dropIndex(Definer definer, const ast::Drop &statement) {
  auto [catalog, diagnostics] = definer;
  const ast::Name &name = statement.name->last();
  TablePtr onlyIn = statement.table ? bindTable(*statement.table, catalog, diagnostics) : nullptr;
  std::string qualifier =
      bindName(*statement.name, diagnostics).completed(definer.qualifier()).qualifier;
  std::vector<std::pair<TablePtr, const Index *>> found;
  std::vector<std::string> known;
  for (const TablePtr &table : catalog.all<Table>()) {
    if (statement.table ? table != onlyIn : !equalsIgnoringCase(table->name.qualifier, qualifier))
      continue;
    for (const Index &index : table->indexes)
      if (equalsIgnoringCase(known.emplace_back(index.name), name.text))
        found.emplace_back(table, &index);
  }
  auto isOwn = [&](const auto &each) { return each.first->ownedBy == definer.author(); };
  if (std::ranges::any_of(found, isOwn))
    std::erase_if(found, std::not_fn(isOwn));
  if (found.empty() && !statement.ifExists)
    suggest(
        diagnostics.error(name.range, sqlstate::unknownIndex, "there is no index '{}'", name.text),
        name.text, known);
  if (found.size() > 1)
    diagnostics
        .error(name.range, sqlstate::unknownIndex, "several tables have an index '{}'", name.text)
        .hint = "add ON and the table's name";
  if (found.size() != 1)
    return {};

  auto [table, index] = found[0];
  definer.requireOwner(table->id, name.range);
  if (index->role != IndexRole::Plain && index->role != IndexRole::UniqueIndex)
    diagnostics
        .error(name.range, sqlstate::dependentObjects, "the index '{}' belongs to a constraint",
               name.text)
        .hint = "use ALTER TABLE ... DROP CONSTRAINT";
  TableDraft draft(definer, *table);
  removeIndex(definer, draft.table, index->id, name.range);
  return finishChange(draft, table);
}

template <class Object>
static Defined dropNamed(Definer definer, const ast::Drop &statement, std::string_view noun,
                         SqlState ifMissing) {
  auto [catalog, diagnostics] = definer;
  const ast::Path &path = *statement.name;
  auto object = definer.find<Object>(path);
  if constexpr (std::is_same_v<Object, Procedure>) {
    if (statement.kind == ast::ObjectKind::Trigger)
      object =
          findTrigger(catalog, bindName(path, diagnostics), definer.qualifier(), definer.author());
    else if (object &&
             (object->kind == ProcedureKind::Module) != (statement.kind == ast::ObjectKind::Module))
      object = nullptr;
  }
  if (object) {
    definer.requireOwner(object->id, path.range);
    remove(catalog, object->id, statement.cascades);
  } else if (!statement.ifExists) {
    std::vector<std::string> known;
    for (const auto &other : catalog.all<Object>())
      known.push_back(other->name.name);
    std::erase_if(
        known, [&](const std::string &name) { return equalsIgnoringCase(name, path.last().text); });
    Diagnostic &problem =
        diagnostics.error(path.range, ifMissing, "there is no {} '{}'", noun, path.toString());
    suggest(problem, path.last().text, known);
    if (statement.kind == ast::ObjectKind::Procedure &&
        (catalog.findCallable(splitName(path.toString()), definer.qualifier()) ||
         catalog.find<Procedure>(bindName(path, diagnostics), definer.qualifier())))
      problem.hint = "a module goes only as a whole, with DROP MODULE";
  }
  return {};
}

Defined apply(Definer definer, const ast::Drop &statement) {
  switch (statement.kind) {
  case ast::ObjectKind::View:
    return dropNamed<View>(definer, statement, "view", sqlstate::unknownTable);
  case ast::ObjectKind::Procedure:
    return dropNamed<Procedure>(definer, statement, "procedure", sqlstate::unknownProcedure);
  case ast::ObjectKind::Module:
    return dropNamed<Procedure>(definer, statement, "module", sqlstate::unknownProcedure);
  case ast::ObjectKind::Trigger:
    return dropNamed<Procedure>(definer, statement, "trigger", sqlstate::unknownProcedure);
  case ast::ObjectKind::Type:
    return dropType(definer, statement);
  case ast::ObjectKind::Sequence:
    return dropNamed<Sequence>(definer, statement, "sequence", sqlstate::unknownTable);
  case ast::ObjectKind::Index:
    return dropIndex(definer, statement);
  case ast::ObjectKind::Table:
    break;
  }
  auto [catalog, diagnostics] = definer;
  if (statement.ifExists && !definer.find<Table>(*statement.name) &&
      !definer.find<View>(*statement.name))
    return {};
  TablePtr table = bindTable(*statement.name, catalog, diagnostics);
  return table ? dropTable(definer, statement, table) : Defined();
}

} // namespace tutti::definitions
