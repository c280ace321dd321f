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

Status Client::bind(Fields &fields) {
  std::string_view name = fields.string(), statementName = fields.string();
  Formats formats = readFormats(fields);
  std::vector<std::optional<std::string_view>> given(fields.uint16());
  for (std::optional<std::string_view> &bytes : given)
    bytes = fields.sized();
  auto portal = std::make_shared<Portal>(Portal{.formats = readFormats(fields)});
  TRY(fields.finish());
  auto create = [&]() -> Status {
    TRY(checkNewName(portals, name, "portal", mostPortals));
    const Statement &statement = *(portal->statement = TRY(findStatement(statementName)));
    portal->parameters = TRY(decodeParameters(given, statement.parameters, formats));
    portal->parameters.resize(statement.prepared ? statement.prepared->syntax->parameters : 0);
    portals[std::string(name)] = std::move(portal);
    return {};
  };
  if (succeeds(create()))
    channel.begin('2');
  return {};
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

/// The portal that an Execute names, and its limit.
static std::pair<std::string, int64_t> readExecution(Fields &fields) {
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

/// An Execute has room for one result set, so any others are kept. At its limit the statement
/// stands still, and goes on if the client asks for more of it. If it asks for anything else, the
/// rest is kept too.
class Client::PortalResults final : public TypedResults {
public:
  PortalResults(Client &client, const std::string &name, Portal &portal, int64_t limit)
      : TypedResults(*portal.statement->prepared), client(client), name(name), portal(portal),
        limit(limit) {}

  int64_t rows = 0; ///< Since the last Execute.
  bool isAbandoned = false;

private:
  bool isPrimary(const std::vector<Column> &columns, bool isOwn) const {
    const std::optional<std::vector<Column>> &announced = portal.statement->announced;
    if (isQuery || !portal.columns.empty())
      return isOwn;
    return client.owesDescription || !announced ||
           std::ranges::equal(columns, *announced, {}, &Column::name, &Column::name);
  }

  Status begin(std::vector<Column> columns, bool isOwn) override {
    if (goesToClient = isPrimary(columns, isOwn); !goesToClient)
      client.furtherResults.emplace_back(columns);
    if (!goesToClient || !portal.columns.empty())
      return {};
    Statement &statement = *portal.statement;
    if (std::exchange(client.owesDescription, false))
      TRY(client.announce(statement, columns, portal.formats));
    portal.columns = statement.announced.value_or(columns);
    if (portal.columns.size() != columns.size())
      return makeError(sqlstate::notSupported,
                       "the statement's columns have changed; prepare it again");
    return portal.formats.checkCount(columns.size());
  }

  Status add(std::span<const Value> row) override {
    if (goesToClient && rows == limit && !portal.rest && !isAbandoned)
      TRY(suspend());
    if (!goesToClient || portal.rest)
      (goesToClient ? *portal.rest : client.furtherResults.back()).add(row);
    else if (isAbandoned) // What has had effects must run to its end.
      return onlyReads && !client.connection->hasUncommittedChanges() ? cancellation() : Status();
    else
      TRY(sendRow(client.channel, portal.columns, portal.formats, row));
    rows += goesToClient && !portal.rest;
    return {};
  }

  Status suspend() {
    client.channel.begin('s');
    client.enter(Phase::Idle);
    Message next = TRY(client.channel.peek());
    for (; next.type == 'H' || (next.type == 'S' && client.connection->isInBlock());
         next = TRY(client.channel.peek())) {
      TRY(client.channel.read());
      TRY(next.type == 'S' ? client.sayReady() : client.channel.flush());
    }
    client.enter(Phase::Running);
    Fields fields(next.body);
    if (next.type == 'E' && Fields(next.body).string() == name) {
      limit = readExecution(fields).second;
      rows = 0;
      TRY(client.channel.read());
    } else if (next.type == 'S' || next.type == 'X' ||
               (next.type == 'C' && fields.byte() == 'P' && fields.string() == name)) {
      isAbandoned = true;
    } else {
      portal.rest.emplace(portal.columns);
    }
    return {};
  }

  Client &client;
  const std::string &name;
  Portal &portal;
  int64_t limit;
  bool goesToClient = false;
  const bool onlyReads = portal.statement->prepared->syntax->as<ast::Query *>();
};

Status Client::runPortal(const std::string &name, Portal &portal, int64_t limit) {
  Statement &statement = *portal.statement;
  portal.hasRun = true;
  size_t keptBefore = statement.prepared->syntax->as<ast::Evaluate>() ? 0 : furtherResults.size();
  PortalResults results(*this, name, portal, limit);
  Outcome outcome = execute(statement, portal.parameters, results);
  if (channel.failure)
    return {};
  if (results.isAbandoned &&
      (outcome.errors.empty() || outcome.errors[0].error.is(sqlstate::cancelled)))
    return {};
  if (!outcome.errors.empty()) {
    report(outcome.errors[0], &statement);
    portals.erase(name);
    return {};
  }
  if (std::exchange(owesDescription, false))
    TRY(announce(statement, {}, {}));
  if (furtherResults.size() > keptBefore)
    notify(fmt::format("FETCH NEXT RESULT gives {}",
                       counted(furtherResults.size(), "further result set")));
  if (!portal.rest)
    complete(*statement.prepared, outcome.rowCount.value_or(results.rows));
  return {};
}

Status Client::resume(Portal &portal, int64_t limit) {
  int64_t sent = 0;
  for (; portal.rest && !portal.rest->rows.empty() && sent < limit; ++sent) {
    TRY(sendRow(channel, portal.columns, portal.formats, portal.rest->front()));
    portal.rest->rows.pop_front();
  }
  if (portal.rest && !portal.rest->rows.empty())
    channel.begin('s');
  else
    complete(*portal.statement->prepared, sent);
  return {};
}

Status Client::execute(Fields &fields) {
  auto [name, limit] = readExecution(fields);
  TRY(fields.finish());
  auto work = [&, &name = name, limit = limit]() -> Status {
    std::shared_ptr<Portal> portal = TRY(findPortal(name));
    if (portal->statement->prepared)
      return portal->hasRun ? resume(*portal, limit) : runPortal(name, *portal, limit);
    announceNoRows();
    channel.begin('I');
    return {};
  };
  succeeds(work());
  return channel.flushIfFull();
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
