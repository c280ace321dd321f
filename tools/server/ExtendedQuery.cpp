// The extended protocol: Parse makes a statement, Bind gives it values and makes a portal, and
// Execute runs that. All up to a Sync is one transaction, unless BEGIN has started another.
#include "frontend/syntax/Script.h"
#include "runtime/support/Text.h"
#include "tools/server/Client.h"

namespace tutti::server {

constexpr size_t mostStatements = 10'000, mostPortals = 1000;

/// The unnamed one is simply replaced.
template <class Map>
static Status checkNewName(const Map &map, std::string_view name, std::string_view noun,
                           size_t most) {
  if (!name.empty() && map.contains(name))
    return makeError(sqlstate::duplicateStatement, "there is already a {} '{}'", noun, name);
  if (map.size() >= most)
    return makeError(sqlstate::limitExceeded, "a connection may have at most {}",
                     counted(most, noun));
  return {};
}

Result<std::shared_ptr<Client::Statement>> Client::findStatement(std::string_view name) const {
  auto found = statements.find(name);
  if (found == statements.end())
    return makeError(sqlstate::unknownStatement, "there is no prepared statement '{}'", name);
  return found->second;
}

Result<std::shared_ptr<Client::Portal>> Client::findPortal(std::string_view name) const {
  auto found = portals.find(name);
  if (found == portals.end())
    return makeError(sqlstate::unknownPortal, "there is no portal '{}'", name);
  return found->second;
}

bool Client::succeeds(Status status) {
  if (!status)
    report({std::move(status.error())});
  return !hasFailed;
}

std::optional<Description> Client::describe(const Statement &statement) {
  if (!statement.prepared)
    return Description();
  std::vector<SqlType> types;
  for (postgres::Oid oid : statement.parameters) {
    const postgres::Type *type = postgres::findType(oid);
    types.push_back({type ? type->ours : TypeName::Any});
  }
  enter(Phase::Running);
  Description description = connection->describe(*statement.prepared, std::move(types));
  enter(Phase::Idle);
  if (description.errors.empty())
    return description;
  report(description.errors[0], &statement);
  return std::nullopt;
}

Status Client::parse(Fields &fields) {
  std::string_view whole = fields.unread();
  std::string name(fields.string());
  StatementSplitter text{std::string(fields.string())};
  auto statement = std::make_shared<Statement>();
  std::vector<postgres::Oid> &types = statement->parameters;
  std::vector<size_t> placeholders;
  for (size_t count = fields.uint16(); types.size() < count;)
    if (types.emplace_back(fields.int32()) == postgres::voidOid)
      placeholders.push_back(types.size() - 1);
  TRY(fields.finish());

  if (name.empty())
    statements.erase(name);
  if (!succeeds(checkNewName(statements, name, "prepared statement", mostStatements)))
    return {};
  if (auto piece = text.next(connection->qualifier(), connection->usesCEscapes())) {
    statement->offset = countCharacters(std::string_view(text.text).substr(0, piece->offset));
    const Prepared &prepared =
        *(statement->prepared = std::make_unique<Prepared>(std::move(piece->source), placeholders));
    if (!prepared.syntax)
      report(prepared.errors[0], statement.get());
    else if (!text.isAtEnd())
      report({makeError(sqlstate::syntaxError, "only one statement can be prepared at a time")});
    else if (prepared.syntax->parameters > UINT16_MAX)
      report({makeError(sqlstate::limitExceeded, "a statement may have at most {} parameters",
                        UINT16_MAX)});
    else
      types.resize(std::max(types.size(), prepared.syntax->parameters));
  }
  if (!hasFailed && std::ranges::count(types, postgres::unspecified))
    if (std::optional<Description> description = describe(*statement))
      for (size_t i = 0; i < description->parameters.size(); ++i)
        types[i] = types[i] ? types[i] : postgres::typeFor(description->parameters[i]).oid;
  if (!hasFailed) {
    if (name.empty() && statement->prepared && statement->prepared->syntax->as<ast::Evaluate>())
      statement->parsedFrom = whole;
    statements[name] = std::move(statement);
    channel.begin('1');
  }
  return {};
}

static Formats readFormats(Fields &fields) {
  Formats formats;
  for (size_t count = fields.uint16(); formats.given.size() < count;)
    formats.given.push_back(fields.int16() != 0);
  return formats;
}

static Result<Row> decodeParameters(std::span<const std::optional<std::string_view>> given,
                                    std::span<const postgres::Oid> types, const Formats &formats) {
  if (given.size() != types.size())
    return makeError(sqlstate::protocolViolation, "the statement takes {}, not {}",
                     counted(types.size(), "parameter"), given.size());
  TRY(formats.checkCount(given.size()));
  Row values;
  for (size_t i = 0; i < given.size(); ++i) {
    std::optional<std::string_view> bytes = given[i];
    Result<Value> value = bytes ? decodeValue(*bytes, types[i], formats.isBinary(i)) : Value();
    if (!value)
      value.error().message.insert(0, fmt::format("parameter ${}: ", i + 1));
    values.push_back(TRY(std::move(value)));
  }
  return values;
}

namespace {

struct BindMessage {
  explicit BindMessage(Fields &fields)
      : portal(fields.string()), statement(fields.string()), formats(readFormats(fields)),
        given(fields.uint16()) {
    for (std::optional<std::string_view> &bytes : given)
      bytes = fields.sized();
    resultFormats = readFormats(fields);
  }

  std::string_view portal, statement;
  Formats formats, resultFormats;
  std::vector<std::optional<std::string_view>> given;
};

} // namespace

Status Client::bind(Fields &fields) {
  BindMessage message(fields);
  TRY(fields.finish());
  auto portal = std::make_shared<Portal>(Portal{.formats = message.resultFormats});
  auto create = [&]() -> Status {
    TRY(checkNewName(portals, message.portal, "portal", mostPortals));
    const Statement &statement = *(portal->statement = TRY(findStatement(message.statement)));
    portal->parameters =
        TRY(decodeParameters(message.given, statement.parameters, message.formats));
    portal->parameters.resize(statement.prepared ? statement.prepared->syntax->parameters : 0);
    portals[std::string(message.portal)] = std::move(portal);
    return {};
  };
  if (succeeds(create()))
    channel.begin('2');
  return {};
}

/// A client must ask for an answer with Flush or Sync before it waits for one, so this may wait.
Result<std::vector<Client::Repetition>> Client::peekRepetitions(const Statement &statement,
                                                                std::vector<Row> &parameters) {
  constexpr size_t mostBytes = 4 << 20;
  std::vector<Repetition> found;
  for (size_t offset = 0;
       found.size() + 1 < connection->currentContext().options.batchSize && offset < mostBytes;) {
    Message next = TRY(channel.peekAt(offset));
    bool isParsed = next.type == 'P' && !next.body.empty() && next.body == statement.parsedFrom;
    if (isParsed)
      next = TRY(channel.peekAt(offset));
    if (next.type != 'B')
      break;
    Fields fields(next.body);
    BindMessage message(fields);
    auto named = statements.find(message.statement);
    if (!fields.finish() || !message.portal.empty() || named == statements.end() ||
        named->second.get() != &statement)
      break;
    Result<Row> values = decodeParameters(message.given, statement.parameters, message.formats);
    next = TRY(channel.peekAt(offset));
    bool isDescribed = next.type == 'D' && next.body == std::string_view("P\0", 2);
    if (isDescribed)
      next = TRY(channel.peekAt(offset));
    fields = Fields(next.body);
    auto [portal, limit] = readExecution(fields);
    if (!values || next.type != 'E' || !portal.empty() || !fields.finish())
      break;
    parameters.emplace_back(values.take()).resize(statement.prepared->syntax->parameters);
    found.push_back({std::move(message.resultFormats), isParsed, isDescribed, limit});
  }
  return found;
}

Status Client::announce(Statement &statement, std::vector<Column> columns, const Formats &formats) {
  for (Column &column : columns)
    column.type = column.type.kind() ? column.type : SqlType{TypeName::Varchar};
  if (columns.empty())
    channel.begin('n');
  else
    TRY(describeRows(channel, columns, formats));
  statement.announced = std::move(columns);
  return {};
}

void Client::announceNoRows() {
  if (std::exchange(owesDescription, false))
    channel.begin('n');
}

std::pair<std::string, int64_t> Client::readExecution(Fields &fields) {
  std::string name(fields.string());
  int32_t limit = fields.int32();
  return {std::move(name), limit > 0 ? limit : INT64_MAX};
}

Status Client::describe(Fields &fields) {
  char kind = fields.byte();
  std::string name(fields.string());
  TRY(fields.finish());
  if (kind != 'S' && kind != 'P')
    return makeError(sqlstate::protocolViolation, "only a statement or a portal can be described");
  // Only running tells what a procedure gives. Mostly that comes next, and the answer can wait.
  Message next = TRY(channel.peek());
  bool runsNext = kind == 'P' && next.type == 'E' && Fields(next.body).string() == name;
  auto answer = [&]() -> Status {
    std::shared_ptr<Portal> portal = kind == 'P' ? TRY(findPortal(name)) : nullptr;
    std::shared_ptr<Statement> statement = portal ? portal->statement : TRY(findStatement(name));
    if (portal && portal->hasRun)
      return announce(*statement, portal->columns, portal->formats);
    if (runsNext) {
      owesDescription = true;
      return {};
    }
    std::optional<Description> description = describe(*statement);
    if (!description)
      return {};
    if (!portal) {
      channel.begin('t').int16(std::ssize(statement->parameters));
      for (postgres::Oid type : statement->parameters)
        channel.int32(type);
    }
    return announce(*statement, std::move(description->columns),
                    portal ? portal->formats : Formats());
  };
  succeeds(answer());
  return {};
}

Status Client::close(Fields &fields) {
  char kind = fields.byte();
  std::string name(fields.string());
  TRY(fields.finish());
  if (kind != 'S' && kind != 'P')
    return makeError(sqlstate::protocolViolation, "only a statement or a portal can be closed");
  kind == 'S' ? statements.erase(name) : portals.erase(name);
  channel.begin('3');
  return {};
}

Status Client::sync(const Fields &fields) {
  TRY(fields.finish());
  endImplicit();
  return sayReady();
}

} // namespace tutti::server
