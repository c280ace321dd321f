// ALTER TABLE.
#include "frontend/define/Definer.h"

#include "frontend/syntax/Parser.h"
#include "runtime/security/Grants.h"
#include "runtime/support/Text.h"
#include <algorithm>

namespace tutti::definitions {

static void findNames(const ast::Expr &expr, std::vector<ast::Path> &names) {
  if (expr.is(ast::ExprKind::Name))
    names.push_back(*expr.path);
  for (const ast::Expr *operand : expr.operands)
    if (operand)
      findNames(*operand, names);
}

/// The names in a CHECK, last first, so that each can be replaced without moving the others.
static std::vector<ast::Path> namesIn(const Check &check) {
  ast::Arena arena;
  Diagnostics ignored(check.condition);
  std::vector<ast::Path> names;
  if (const ast::Expr *condition = parseExpression(arena, ignored))
    findNames(*condition, names);
  auto start = [](const ast::Path &path) { return path.range.begin; };
  std::ranges::sort(names, std::greater(), start);
  names.erase(std::ranges::unique(names, {}, start).begin(), names.end());
  return names;
}

/// Spells a column anew in every CHECK, without the table's name.
static void respell(Table &table, std::string_view column, std::string_view newName) {
  for (Check &check : table.checks)
    for (const ast::Path &name : namesIn(check))
      if (equalsIgnoringCase(name.last().text, column) &&
          (column != newName || name.parts.size() > 1))
        check.condition.text.replace(name.range.begin, name.range.end - name.range.begin,
                                     quote(newName, '"'));
}

namespace {

class Alteration {
public:
  Alteration(Definer definer, const ast::AlterTable &statement, const TablePtr &before)
      : definer(definer), diagnostics(definer.diagnostics), statement(statement),
        named(statement.column.name), draft(definer, *before), table(draft.table),
        change{before, before->allColumns()} {}

  Defined run() {
    using enum ast::AlterTable::Action;
    bool exists = table.findColumn(named.text).has_value();
    if (statement.isConditional && statement.action == (exists ? AddColumn : DropColumn))
      return {};
    switch (statement.action) {
    case AddColumn:
      draft.addColumn(statement.column);
      addConstraints(static_cast<uint32_t>(change.keptColumns.size()));
      break;
    case AddConstraint:
      draft.addConstraint(*statement.constraint, std::nullopt);
      break;
    case DropConstraint:
      dropConstraint();
      break;
    case Rename:
      rename();
      break;
    default:
      for (uint32_t column : bindColumns({named}, table, diagnostics))
        changeColumn(column);
    }
    draft.finish();
    return {.changedTable = std::move(change)};
  }

private:
  void addConstraints(uint32_t column) {
    for (const ast::Constraint *constraint : statement.column.constraints)
      draft.addConstraint(*constraint, column);
  }

  void changeColumn(uint32_t position) {
    Column &column = table.columns[position];
    if (statement.action == ast::AlterTable::DropColumn) {
      dropColumn(position);
    } else if (statement.action == ast::AlterTable::DropDefault) {
      column.defaultValue.reset();
    } else if (statement.action == ast::AlterTable::RenameColumn) {
      const ast::Name &newName = statement.newName->last();
      if (table.findColumn(newName.text).value_or(position) != position)
        diagnostics.error(newName.range, sqlstate::duplicateColumn,
                          "table '{}' already has a column '{}'", table.name.toString(),
                          newName.text);
      respell(table, column.name, newName.text);
      renameInGrants(definer.catalog, table.id, column.name, newName.text);
      column.name = newName.text;
    } else {
      if (statement.column.type)
        draft.setType(column, *statement.column.type);
      addConstraints(position);
    }
  }

  /// The indexes and constraints that use the column go with it, as do triggers that watch no
  /// other.
  void dropColumn(uint32_t position) {
    if (table.columns.size() == 1)
      diagnostics.error(named.range, sqlstate::syntaxError, "cannot drop the only column of '{}'",
                        table.name.toString());
    auto usesIt = [&](const auto &item) { return std::ranges::count(item.columns, position) > 0; };
    std::erase_if(table.foreignKeys, usesIt);
    for (const Index &index : change.before->indexes)
      if (usesIt(index))
        removeIndex(definer, table, index.id, named.range);
    std::erase_if(table.checks, [&](const Check &check) {
      return std::ranges::any_of(namesIn(check), [&](const ast::Path &name) {
        return equalsIgnoringCase(name.last().text, named.text);
      });
    });

    auto renumber = [&](auto &items) {
      for (auto &item : items)
        for (uint32_t &column : item.columns)
          column -= column > position;
    };
    renumber(table.indexes);
    renumber(table.foreignKeys);
    for (const ProcedurePtr &part : definer.catalog.partsOf(table.id)) {
      auto changed = std::make_shared<Procedure>(*part);
      std::span triggers(&changed->trigger, 1);
      bool watchesNothing =
          std::erase(changed->trigger.columns, position) && changed->trigger.columns.empty();
      renumber(triggers);
      watchesNothing ? definer.catalog.remove(part->id)
                     : definer.catalog.put(ProcedurePtr(changed));
    }
    table.columns.erase(table.columns.begin() + position);
    std::erase(change.keptColumns, position);
  }

  void dropConstraint() {
    std::vector<std::string> known;
    auto isNamed = [&](const auto &item) {
      known.push_back(item.name);
      return equalsIgnoringCase(item.name, named.text);
    };
    if (std::erase_if(table.checks, isNamed) + std::erase_if(table.foreignKeys, isNamed) > 0)
      return;
    auto key = std::ranges::find_if(
        table.indexes, [&](const Index &index) { return index.isUnique() && isNamed(index); });
    if (key != table.indexes.end())
      removeIndex(definer, table, key->id, named.range);
    else if (!statement.isConditional)
      suggest(diagnostics.error(named.range, sqlstate::unknownIndex,
                                "table '{}' has no constraint '{}'", table.name.toString(),
                                named.text),
              named.text, known);
  }

  void rename() {
    QualifiedName name = bindName(*statement.newName, diagnostics).completed(table.name.qualifier);
    if (statement.newName->parts.size() == 1)
      name.owner = table.name.owner;
    if (!equalsIgnoringCase(name.owner, table.name.owner))
      diagnostics.check(
          statement.newName->range,
          requireDba(definer.catalog, definer.author(), "move a table under another owner's name"));
    definer.catalog.forget(table.id);
    isNameFree(name, statement.newName->range, definer.catalog, diagnostics);
    table.name = std::move(name);
    for (const Column &column : table.columns)
      respell(table, column.name, column.name);
  }

  Definer definer;
  Diagnostics &diagnostics;
  const ast::AlterTable &statement;
  const ast::Name &named;
  TableDraft draft;
  Table &table;
  Redefinition change;
};

} // namespace

Defined apply(Definer definer, const ast::AlterTable &statement) {
  TablePtr table = statement.action == ast::AlterTable::Rename
                       ? bindTable(*statement.table, definer.catalog, definer.diagnostics)
                       : definer.bindLocalTable(*statement.table);
  if (table)
    definer.requireOwner(table->id, statement.table->range);
  return table ? Alteration(definer, statement, table).run() : Defined();
}

} // namespace tutti::definitions
