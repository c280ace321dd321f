// What the files of this folder share.
#pragma once

#include "frontend/bind/Binder.h"
#include "frontend/define/Define.h"

namespace tutti::definitions {

struct Definer {
  Catalog &catalog;
  Diagnostics &diagnostics;

  const std::string &qualifier() const { return diagnostics.source.qualifier; }
  UserId author() const { return diagnostics.author; }
  template <class Object>
  std::shared_ptr<const Object> find(const ast::Path &path) const {
    return catalog.find<Object>(bindName(path, diagnostics), qualifier(), author());
  }
  /// The whole statement, to be compiled again later.
  StoredText source() const;
  /// A part of the statement, to be compiled again later.
  StoredText textOf(SourceRange range) const;
  /// Reads START and INCREMENT.
  Identity bindCounter(const ast::OptionList &options) const;
  /// Null after reporting that there is no such table here.
  TablePtr bindLocalTable(const ast::Path &path) const;

  // Owners.cpp.
  /// Of a new object. Reports it unless the author may create under the name's owner.
  QualifiedName fullName(const ast::Path &path) const;
  /// The user that the name's owner stands for, or else dba.
  UserId ownerFor(const QualifiedName &name) const;
  /// Reports it unless the author owns the object.
  void requireOwner(ObjectId object, SourceRange range) const;
  /// Binds the rest of the statement with the rights that it will run with: those of the owner of
  /// what it replaces, or else of its name.
  void actAsOwnerOf(const QualifiedName &name, ObjectId replaced, SourceRange range) const;
};

/// A table's definition while a statement builds or changes it.
class TableDraft {
public:
  TableDraft(Definer definer, Table table) : table(std::move(table)), definer(definer) {}

  /// Adds the column without its constraints, which may name columns that come later.
  void addColumn(const ast::Name &name, SqlType type);
  void addColumn(const ast::ColumnDefinition &definition);
  void setType(Column &column, const ast::Type &type) const;
  /// `column` is where the constraint stands, if not at the level of the table.
  void addConstraint(const ast::Constraint &constraint, std::optional<uint32_t> column);
  void addIndex(const ast::Name &name, const ColumnList &columns, IndexRole role);
  /// Gives each foreign key an index, drops those that none needs, and puts it in the catalog.
  void finish();

  Table table;

private:
  void addProperty(const ast::Constraint &constraint, Column &column);
  void addForeignKey(const ast::Constraint &constraint, const ColumnList &columns);
  bool isNameTaken(std::string_view name) const;
  /// The name that was given; or the table's, the columns' and the suffix, made unique.
  std::string nameFor(const ast::Name &given, const ColumnList &columns, std::string_view suffix);

  Definer definer;
};

// Tables.cpp.
Defined apply(Definer definer, const ast::CreateTable &statement);
Defined apply(Definer definer, const ast::CreateIndex &statement);
/// Puts a table back in the catalog whose columns have stayed where they were.
Defined finishChange(TableDraft &draft, const TablePtr &before);

// Procedures.cpp.
Defined apply(Definer definer, const ast::CreateProcedure &statement);
Defined apply(Definer definer, const ast::CreateModule &statement);
std::vector<Parameter> bindParameters(Definer definer, const ast::CreateProcedure &statement);
/// Binds the body, and puts the procedure in the catalog.
Defined finishProcedure(Definer definer, const ast::CreateProcedure &statement,
                        Procedure procedure);
/// Triggers have names of their own.
ProcedurePtr findTrigger(const Catalog &catalog, const QualifiedName &name,
                         std::string_view qualifier, UserId user = dbaId);

// Types.cpp.
Defined apply(Definer definer, const ast::CreateType &statement);
Defined apply(Definer definer, const ast::AlterType &statement);
Defined defineMethod(Definer definer, const ast::CreateProcedure &statement);
Defined dropType(Definer definer, const ast::Drop &statement);

// Alter.cpp.
Defined apply(Definer definer, const ast::AlterTable &statement);

// Users.cpp and Grants.cpp.
Defined apply(Definer definer, const ast::ChangeUser &statement);
Defined apply(Definer definer, const ast::GrantOrRevoke &statement);

// Drop.cpp.
Defined apply(Definer definer, const ast::Drop &statement);
/// Removes an index, unless a foreign key of any table refers to it.
void removeIndex(Definer definer, Table &table, ObjectId index, SourceRange range);

} // namespace tutti::definitions
