// The definitions that the catalog holds. They never change once shared: DDL replaces them.
#pragma once

#include "runtime/remote/Dialect.h"
#include "runtime/values/SqlType.h"

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace tutti {

using ObjectId = uint32_t;
using ColumnList = std::vector<uint32_t>;

inline constexpr std::string_view defaultQualifier = "DB";
inline constexpr std::string_view defaultOwner = "DBA";

/// `qualifier.owner.name`. Case does not matter, but the declared spelling is kept.
struct QualifiedName {
  std::string qualifier = {}, owner = {}, name = {};

  /// With the parts that were left out filled in.
  QualifiedName completed(std::string_view currentQualifier) const;
  /// Without the leading parts that have their default.
  std::string toString() const;
  std::string fullName() const;
};

/// SQL that is compiled when it is needed, with what it takes to read it as it was first read.
struct StoredText {
  std::string text = {};
  std::string qualifier = std::string(defaultQualifier);
  bool cEscapes = true;
  std::string file = {}; ///< Where it was written, for messages.
  uint32_t line = 1, column = 1;
};

struct Identity {
  int64_t start = 1, increment = 1;
  ObjectId sequence = 0;
};

struct Column {
  std::string name;
  SqlType type = {};
  bool notNull = false;
  std::optional<StoredText> defaultValue = {};
  std::optional<Identity> identity = {};
  bool isStamp = false; ///< Takes the current time whenever its row is written.
  /// Of an attached table: the source compares the column's values as we do, once it is told to
  /// compare bytes. Not so for a uuid or an enum that we see as text, for instance.
  bool comparesRemotely = true;

  TypeSet values() const { return notNull ? type.values() : type.values().orNull(); }
};

/// The catalog stores the codes of this and the following enums: only append.
enum class IndexRole : uint8_t { Plain, UniqueIndex, UniqueConstraint, PrimaryKey, ForForeignKey };

struct Index {
  ObjectId id = 0;
  std::string name;
  ColumnList columns;
  IndexRole role = IndexRole::Plain;

  bool isUnique() const { return role != IndexRole::Plain && role != IndexRole::ForForeignKey; }
  bool startsWith(const ColumnList &prefix) const;
};

struct Check {
  std::string name;
  StoredText condition;
};

enum class ReferenceAction : uint8_t { NoAction, Restrict, Cascade, SetNull, SetDefault };

struct ForeignKey {
  std::string name;
  ColumnList columns;
  ObjectId parent = 0;
  ObjectId parentIndex = 0; ///< A unique index, whose columns pair with `columns`.
  ReferenceAction onUpdate = ReferenceAction::NoAction, onDelete = ReferenceAction::NoAction;
};

struct DataSource {
  ObjectId id = 0;
  std::string name; ///< A DSN, or a connection string without its password. Safe to show.
  Dialect dialect = Dialect::Generic;
  std::string identifierQuote = "\"";
  std::string user = {};
  std::string sealedPassword = {}; ///< Encrypted under the database's key.
};

struct RemoteTable {
  ObjectId source = 0;
  std::string sqlName; ///< As the source's SQL spells it, quoted.
  double rows = 0;     ///< An estimate; zero if the source gave none.
};

struct Table {
  ObjectId id = 0;
  /// What the rows are filed under. A change that rewrites them takes a new one.
  ObjectId storage = 0;
  QualifiedName name = {};
  std::vector<Column> columns = {};
  std::vector<Index> indexes = {};
  std::vector<Check> checks = {};
  std::vector<ForeignKey> foreignKeys = {};
  std::optional<RemoteTable> remote = {};

  std::optional<uint32_t> findColumn(std::string_view columnName) const;
  const Index *primaryKey() const;
  const Index *findIndex(ObjectId indexId) const;
  ColumnList allColumns() const;
  /// "a, b".
  std::string columnNames(const ColumnList &list) const;
};

struct View {
  ObjectId id = 0;
  QualifiedName name;
  std::vector<Column> columns; ///< With the types that they had when the view was made.
  StoredText query;
  /// What the query called them then. A `*` in it may since have come to mean more.
  std::vector<std::string> queryColumns;
};

/// Its counter lives outside the catalog, since it is not transactional.
struct Sequence {
  ObjectId id = 0;
  QualifiedName name;
  int64_t start = 1, increment = 1;
};

enum class ParameterMode : uint8_t { In, Out, InOut };

struct Parameter {
  std::string name;
  ParameterMode mode = ParameterMode::In;
  SqlType type = {}; ///< Neither converts nor checks.
  std::optional<StoredText> defaultValue = {};
};

struct Procedure {
  ObjectId id = 0;
  QualifiedName name;
  std::vector<Parameter> parameters;
  StoredText definition; ///< The whole CREATE statement.
  bool isAggregate = false;
};

using TablePtr = std::shared_ptr<const Table>;
using DataSourcePtr = std::shared_ptr<const DataSource>;
using ProcedurePtr = std::shared_ptr<const Procedure>;

} // namespace tutti
