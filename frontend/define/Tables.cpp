// Tables, their constraints and their indexes.
#include "frontend/define/Definer.h"

#include "runtime/security/Privileges.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include <algorithm>

namespace tutti::definitions {

using Constraint = ast::Constraint;

constexpr size_t mostColumns = 4000;

void TableDraft::addColumn(const ast::Name &name, SqlType type) {
  if (table.findColumn(name.text))
    definer.diagnostics.error(name.range, sqlstate::duplicateColumn,
                              "table '{}' already has a column '{}'", table.name.toString(),
                              name.text);
  if (table.columns.size() == mostColumns)
    definer.diagnostics.error(name.range, sqlstate::limitExceeded, "a table has at most {} columns",
                              mostColumns);
  table.columns.push_back({name.text, type});
}

void TableDraft::addColumn(const ast::ColumnDefinition &definition) {
  addColumn(definition.name, {});
  setType(table.columns.back(), *definition.type);
}

void TableDraft::setType(Column &column, const ast::Type &type) const {
  DeclaredType declared = bindDeclaredType(type, definer.catalog, definer.diagnostics);
  column.type = declared.type;
  column.userType = declared.userType;
  if (UserTypePtr own = definer.catalog.get<UserType>(column.userType);
      own && (own->isTemporary || own->isShared))
    definer.diagnostics.error(type.range, sqlstate::notSupported,
                              "a column cannot have a type that is TEMPORARY or SELF AS REF");
  if (column.userType)
    definer.diagnostics.check(type.range, require(definer.catalog, definer.author(),
                                                  Privilege::Execute, column.userType));
  column.isStamp = type.spelling == "timestamp" && !column.defaultValue;
}

bool TableDraft::isNameTaken(std::string_view name) const {
  auto isNamed = [&](const auto &item) { return equalsIgnoringCase(item.name, name); };
  return std::ranges::any_of(table.indexes, isNamed) ||
         std::ranges::any_of(table.checks, isNamed) ||
         std::ranges::any_of(table.foreignKeys, isNamed);
}

std::string TableDraft::nameFor(const ast::Name &given, const ColumnList &columns,
                                std::string_view suffix) {
  if (!given.text.empty()) {
    if (isNameTaken(given.text))
      definer.diagnostics.error(given.range, sqlstate::duplicateIndex,
                                "table '{}' already has an index or constraint '{}'",
                                table.name.toString(), given.text);
    return given.text;
  }
  std::string stem = table.name.name;
  for (uint32_t column : columns)
    stem += '_' + table.columns[column].name;
  std::string name = fmt::format("{}_{}", stem, suffix);
  for (int number = 2; isNameTaken(name); ++number)
    name = fmt::format("{}_{}{}", stem, suffix, number);
  return name;
}

void TableDraft::addIndex(const ast::Name &name, const ColumnList &columns, IndexRole role) {
  std::string chosen =
      role == IndexRole::PrimaryKey
          ? nameFor(name, {}, "pkey")
          : nameFor(name, columns, role == IndexRole::ForForeignKey ? "index" : "key");
  table.indexes.push_back({definer.catalog.newId(), std::move(chosen), columns, role});
}

void TableDraft::addProperty(const Constraint &constraint, Column &column) {
  auto [catalog, diagnostics] = definer;
  if (constraint.kind == Constraint::Default) {
    bindExpression(*constraint.value, nullptr, catalog, diagnostics);
    if (Result<Value> stored = convertForColumn(constraint.value->literal, column.type); !stored)
      diagnostics.report(constraint.value->range, std::move(stored.error()));
    column.defaultValue = definer.textOf(constraint.value->range);
    column.isStamp = false;
  } else {
    if (!column.type.values().isWithin({Kind::Integer, Kind::Decimal}))
      diagnostics.error(constraint.range, sqlstate::syntaxError,
                        "an identity column must be an integer or a decimal");
    column.identity = definer.bindCounter(constraint.options);
    column.identity->sequence = catalog.newId();
  }
  if (column.identity && column.defaultValue)
    diagnostics.error(constraint.range, sqlstate::syntaxError,
                      "an identity column cannot have a default");
}

void TableDraft::addForeignKey(const Constraint &constraint, const ColumnList &columns) {
  auto [catalog, diagnostics] = definer;
  catalog.put(std::make_shared<const Table>(table)); // It may refer to itself.
  TablePtr parent = definer.bindLocalTable(*constraint.parent);
  if (!parent)
    return;
  ColumnList theirs = bindColumns(constraint.parentColumns, *parent, diagnostics);
  if (constraint.parentColumns.empty() && parent->primaryKey())
    theirs = parent->primaryKey()->columns;
  for (uint32_t column : theirs)
    diagnostics.check(constraint.parent->range,
                      require(catalog, definer.author(), Privilege::References, parent->id,
                              parent->columns[column].name));
  if (diagnostics.hasErrors())
    return;

  auto key = std::ranges::find_if(parent->indexes, [&](const Index &index) {
    return index.isUnique() && std::ranges::is_permutation(index.columns, theirs);
  });
  if (key == parent->indexes.end()) {
    diagnostics.error(
        constraint.parent->range, sqlstate::unknownIndex, "table '{}' has no {}",
        parent->name.toString(),
        theirs.empty() ? "primary key"
                       : fmt::format("primary or unique key on ({})", parent->columnNames(theirs)));
    return;
  }
  if (columns.size() != theirs.size()) {
    diagnostics.error(constraint.range, sqlstate::wrongValueCount,
                      "the foreign key has {}, and the key that it refers to has {}",
                      counted(columns.size(), "column"), theirs.size());
    return;
  }

  ForeignKey foreignKey{nameFor(constraint.name, columns, "fkey"),
                        {},
                        parent->id,
                        key->id,
                        constraint.onUpdate,
                        constraint.onDelete};
  for (uint32_t column : key->columns) {
    uint32_t ours = foreignKey.columns.emplace_back(
        columns[std::ranges::find(theirs, column) - theirs.begin()]);
    SqlType from = table.columns[ours].type, to = parent->columns[column].type;
    if (from.kind() && !to.values().mayBe(familyOf(from.values().first())))
      diagnostics.error(constraint.range, sqlstate::invalidCast,
                        "column '{}' is {}, and cannot refer to '{}', which is {}",
                        table.columns[ours].name, from.toString(), parent->columns[column].name,
                        to.toString());
  }
  table.foreignKeys.push_back(std::move(foreignKey));
}

void TableDraft::addConstraint(const Constraint &constraint, std::optional<uint32_t> column) {
  auto [catalog, diagnostics] = definer;
  ColumnList columns =
      column ? ColumnList{*column} : bindColumns(constraint.columns, table, diagnostics);
  switch (constraint.kind) {
  case Constraint::NotNull:
  case Constraint::Null:
    table.columns[columns[0]].notNull = constraint.kind == Constraint::NotNull;
    if (const Index *key = table.primaryKey();
        key && constraint.kind == Constraint::Null && std::ranges::count(key->columns, columns[0]))
      diagnostics.error(constraint.range, sqlstate::constraintViolation,
                        "a column of the primary key cannot allow NULL");
    return;
  case Constraint::Default:
  case Constraint::Identity:
    return addProperty(constraint, table.columns[columns[0]]);
  case Constraint::PrimaryKey:
    if (table.primaryKey())
      diagnostics.error(constraint.range, sqlstate::duplicateIndex,
                        "table '{}' already has a primary key", table.name.toString());
    for (uint32_t part : columns)
      table.columns[part].notNull = true;
    return addIndex(constraint.name, columns, IndexRole::PrimaryKey);
  case Constraint::Unique:
    return addIndex(constraint.name, columns, IndexRole::UniqueConstraint);
  case Constraint::Check:
    bindExpression(*constraint.value, &table, catalog, diagnostics);
    return table.checks.push_back(
        {nameFor(constraint.name, columns, "check"), definer.textOf(constraint.value->range)});
  case Constraint::ForeignKey:
    return addForeignKey(constraint, columns);
  }
}

void TableDraft::finish() {
  std::erase_if(table.indexes, [&](const Index &index) {
    return index.role == IndexRole::ForForeignKey &&
           !std::ranges::count(table.foreignKeys, index.columns, &ForeignKey::columns);
  });
  for (const ForeignKey &key : table.foreignKeys)
    if (std::ranges::none_of(table.indexes,
                             [&](const Index &index) { return index.startsWith(key.columns); }))
      addIndex({}, key.columns, IndexRole::ForForeignKey);
  definer.catalog.put(std::make_shared<const Table>(table));
}

Defined finishChange(TableDraft &draft, const TablePtr &before) {
  draft.finish();
  return {.changedTable = Redefinition{before, before->allColumns()}};
}

Defined apply(Definer definer, const ast::CreateTable &statement) {
  QualifiedName name = definer.fullName(*statement.name);
  if (!isNameFree(name, statement.name->range, definer.catalog, definer.diagnostics,
                  statement.ifNotExists))
    return {};
  ObjectId id = definer.catalog.newId();
  TableDraft draft(definer,
                   {.id = id, .storage = id, .name = name, .ownedBy = definer.ownerFor(name)});
  if (statement.query) {
    for (const Column &column :
         describeQuery(*statement.query, definer.catalog, definer.diagnostics))
      draft.addColumn({column.name, statement.query->range}, column.type);
  } else if (statement.columns.empty()) {
    definer.diagnostics.error(statement.name->range, sqlstate::syntaxError,
                              "a table needs a column");
  }
  for (const ast::ColumnDefinition &column : statement.columns)
    draft.addColumn(column);

  // Foreign keys come last, since one may refer to a key that is declared after it.
  for (bool references : {false, true}) {
    auto addAll = [&](const ast::ConstraintList &constraints, std::optional<uint32_t> column) {
      for (const Constraint *constraint : constraints)
        if ((constraint->kind == Constraint::ForeignKey) == references)
          draft.addConstraint(*constraint, column);
    };
    for (uint32_t i = 0; i < statement.columns.size(); ++i)
      addAll(statement.columns[i].constraints, i);
    addAll(statement.constraints, std::nullopt);
  }
  draft.finish();
  return {id};
}

Defined apply(Definer definer, const ast::CreateIndex &statement) {
  TablePtr table = bindTable(*statement.table, definer.catalog, definer.diagnostics);
  auto isNamed = [&](const Index &index) {
    return equalsIgnoringCase(index.name, statement.name.text);
  };
  if (!table || (statement.ifNotExists && std::ranges::any_of(table->indexes, isNamed)))
    return {};
  definer.requireOwner(table->id, statement.table->range);
  TableDraft draft(definer, *table);
  draft.addIndex(statement.name, bindColumns(statement.columns, *table, definer.diagnostics),
                 statement.isUnique ? IndexRole::UniqueIndex : IndexRole::Plain);
  return finishChange(draft, table);
}

} // namespace tutti::definitions
