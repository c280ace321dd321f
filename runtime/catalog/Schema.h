// The definitions that the catalog holds. They never change once shared: DDL replaces them.
#pragma once

#include "runtime/remote/Dialect.h"
#include "runtime/security/UserId.h"
#include "runtime/support/Error.h"
#include "runtime/values/SqlType.h"

#include <memory>
#include <optional>
#include <span>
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

  /// From text such as `db..t` or `"DB"."DBA"."t"`.
  static QualifiedName parse(std::string_view text);
  /// From the last three parts.
  static QualifiedName of(std::span<const std::string> parts);

  /// With the parts that were left out filled in.
  QualifiedName completed(std::string_view currentQualifier) const;
  /// Without the leading parts that have their default.
  std::string toString() const;
  std::string fullName() const;
};

/// The parts between the dots, without their quotes.
std::vector<std::string> splitName(std::string_view text);

/// SQL that is compiled when it is needed, with what it takes to read it as it was first read.
struct StoredText {
  std::string text = {};
  std::string qualifier = std::string(defaultQualifier);
  bool cEscapes = true;
  std::string file = {}; ///< Where it was written, for messages.
  uint32_t line = 1, column = 1;
  UserId author = dbaId; ///< Whose rights it has. A procedure or view belongs to that user.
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
  ObjectId userType = 0; ///< Whose instances the column holds; `type` is then ANY.
  /// Of an attached table: the source's name for the type, the sizes that it declares, and its
  /// collation if that is not the default.
  std::string remoteType = {};
  SqlType remoteLimits = {};
  std::string collation = {};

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

/// A function that the user says the source has too.
struct RemoteFunction {
  std::string ours; ///< The name of a builtin, or the full name of a procedure.
  std::string sqlName;
};

struct DataSource {
  ObjectId id = 0;
  std::string name; ///< A DSN, or a connection string without its password. Safe to show.
  Dialect dialect = Dialect::Generic;
  std::string identifierQuote = "\"";
  std::string user = {};
  std::string sealedPassword = {}; ///< Encrypted under the database's key.
  std::string attributes = {};     ///< More of the connection string.
  double roundTripMs = 1;
  bool isDeclared = false; ///< It stays when its last table is dropped.
  std::vector<RemoteFunction> functions = {};
};

/// Zero is "not known".
struct ColumnFigures {
  double distinct = 0, nullFraction = 0, averageLength = 0;
};

struct RemoteTable {
  ObjectId source = 0;
  std::string sqlName;                              ///< As the source's SQL spells it, quoted.
  double rows = 0;                                  ///< An estimate; zero if the source gave none.
  std::string catalog = {}, schema = {}, name = {}; ///< As its driver lists them, if it does.
  bool hasEnforcedKey = false; ///< The primary key is the source's, and not just the user's word.
  std::vector<ColumnFigures> figures = {};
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
  UserId ownedBy = dbaId;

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
  /// Of a procedure view, whose `query` is the call: what it calls, and its parameters.
  std::string procedure = {};
  std::vector<std::string> parameters = {};
};

/// Its counter lives outside the catalog, since it is not transactional.
struct Sequence {
  ObjectId id = 0;
  QualifiedName name;
  int64_t start = 1, increment = 1;
  UserId ownedBy = dbaId;
};

enum class ParameterMode : uint8_t { In, Out, InOut };

struct Parameter {
  std::string name;
  ParameterMode mode = ParameterMode::In;
  SqlType type = {}; ///< Neither converts nor checks.
  std::optional<StoredText> defaultValue = {};
  ObjectId userType = 0;
};

enum class TriggerTiming : uint8_t { Before, InsteadOf, After };
enum class TriggerEvent : uint8_t { Insert, Update, Delete };

/// Its body takes the old row's columns, then the new one's, as far as the event has them.
struct Trigger {
  TriggerTiming timing = TriggerTiming::After;
  TriggerEvent event = TriggerEvent::Insert;
  int64_t order = 0;
  ColumnList columns = {}; ///< An update fires it if it sets one of these; any, if there are none.
};

enum class ProcedureKind : uint8_t {
  Plain,
  Aggregate,
  Module,  ///< Has a procedure's name, but only parts to call.
  Member,  ///< Of a module. Its name is `module.member`.
  Method,  ///< Of a type. Unless it is static, its first parameter is SELF.
  Trigger, ///< Of a table or view.
};

/// Anything with a body of code.
struct Procedure {
  ObjectId id = 0;
  QualifiedName name;
  std::vector<Parameter> parameters;
  StoredText definition; ///< The whole CREATE statement, or a member's part of it.
  ProcedureKind kind = ProcedureKind::Plain;
  ObjectId owner = 0; ///< What it is a part of, and is dropped with.
  bool isVectored = false;
  double rows = 0; ///< How many it gives as a table, if it declares that.
  Trigger trigger = {};
  /// Of an attached one.
  ObjectId source = 0;
  std::string sqlName = {};
  bool isRemoteFunction = false;
  std::optional<SqlType> result = {}; ///< What RETURNS declares. It neither converts nor checks.

  /// For each parameter, the position of its argument, or nothing if its default applies.
  /// `keywords` is empty, or has a name or "" for each argument.
  Result<std::vector<std::optional<size_t>>>
  matchArguments(size_t count, std::span<const std::string> keywords) const;
};

struct Member {
  std::string name; ///< Empty once it is dropped: stored instances may still fill its slot.
  SqlType type = {};
  std::optional<StoredText> defaultValue = {};
  uint32_t slot = 0; ///< In an instance. No type above or below this one uses it otherwise.
};

enum class MethodKind : uint8_t { Instance, Static, Constructor };

struct Method {
  std::string name;
  MethodKind kind = MethodKind::Instance;
  std::vector<Parameter> parameters = {};
  ObjectId body = 0; ///< Until CREATE METHOD, there is none.
};

/// Lists its own members and methods, and not those that it inherits.
struct UserType {
  ObjectId id = 0;
  QualifiedName name;
  ObjectId supertype = 0;
  std::vector<Member> members = {};
  std::vector<Method> methods = {};
  bool isShared = false;    ///< SELF AS REF: assignment does not copy an instance.
  bool isTemporary = false; ///< No column may have it.
  UserId ownedBy = dbaId;
};

/// Or a role. dba has one only to keep a password, and is `dbaId` whatever the id here.
struct User {
  ObjectId id = 0;
  std::string name;
  bool isRole = false;
  std::string verifier = {}; ///< Of the password. Without one, the user cannot log in.
};

enum class Privilege : uint8_t {
  Select,
  Insert,
  Update,
  Delete,
  References,
  Execute,
  Under,
  Usage,
  Rexecute,
  Member, ///< Of a role.
  Files,
  Backup,
};

struct Grant {
  Privilege privilege = Privilege::Select;
  /// A column, a member of a module, or a builtin of the database. Empty for the whole object.
  std::string part = {};
  UserId grantee = dbaId, grantor = dbaId;
  bool isGrantable = false;

  friend bool operator==(const Grant &, const Grant &) = default;
};

struct Policy {
  Privilege operation = Privilege::Select;
  ObjectId function = 0;
};

/// The object of the privileges that concern no other. Its members are those of the role dba.
inline constexpr ObjectId wholeDatabase = dbaId;

/// Kept apart from their object, so that they outlast its being replaced.
struct Permissions {
  ObjectId id = 0;
  ObjectId object = wholeDatabase;
  std::vector<Grant> grants = {};
  std::vector<Policy> policies = {};
};

using UserTypePtr = std::shared_ptr<const UserType>;
using TablePtr = std::shared_ptr<const Table>;
using DataSourcePtr = std::shared_ptr<const DataSource>;
using ProcedurePtr = std::shared_ptr<const Procedure>;

} // namespace tutti
