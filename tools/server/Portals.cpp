// Execute: running a portal, up to a limit of rows, and together with the calls that follow it.
#include "runtime/support/Text.h"
#include "tools/server/Client.h"

namespace tutti::server {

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

Status Client::conclude(const Portal &portal, int64_t rows, size_t keptBefore) {
  if (std::exchange(owesDescription, false))
    TRY(announce(*portal.statement, {}, {}));
  if (furtherResults.size() > keptBefore)
    notify(fmt::format("FETCH NEXT RESULT gives {}",
                       counted(furtherResults.size(), "further result set")));
  if (!portal.rest)
    complete(*portal.statement->prepared, rows);
  return {};
}

Status Client::runPortal(const std::string &name, std::shared_ptr<Portal> portal, int64_t limit) {
  std::shared_ptr<Statement> statement = portal->statement;
  portal->hasRun = true;
  bool isCall = statement->prepared->syntax->as<ast::Evaluate>();
  size_t keptBefore = isCall ? 0 : furtherResults.size(), begun = 0;
  Row parameters = std::move(portal->parameters);
  std::vector<Row> later;
  Result<std::vector<Repetition>> repetitions = std::vector<Repetition>();
  if (isCall && name.empty() && statement->mayBatch)
    repetitions = peekRepetitions(*statement, later);
  if (!repetitions) // The connection is about to end.
    return {};

  std::optional<PortalResults> results(std::in_place, *this, name, *portal, limit);
  auto beginNext = [&]() -> Status {
    TRY(results->finish());
    TRY(conclude(*portal, results->rows, 0));
    TRY(channel.flushIfFull());
    Repetition &next = (*repetitions)[begun++];
    while (TRY(channel.read()).type != 'E') {
    }
    if (next.isParsed) {
      statement->announced.reset();
      channel.begin('1');
    }
    channel.begin('2');
    owesDescription = next.isDescribed;
    furtherResults.clear();
    portals[name] = portal =
        std::make_shared<Portal>(Portal{statement, {}, std::move(next.formats), true});
    results.emplace(*this, name, *portal, next.limit);
    enter(Phase::Running);
    return {};
  };
  Outcome outcome = execute(*statement, {parameters, later, beginNext}, *results);
  if (channel.failure ||
      (results->isAbandoned &&
       (outcome.errors.empty() || outcome.errors[0].error.is(sqlstate::cancelled))))
    return {};
  if (!outcome.errors.empty()) {
    report(outcome.errors[0], statement.get());
    portals.erase(name);
    return {};
  }
  statement->mayBatch &= later.empty() || begun > 0;
  return conclude(*portal, outcome.rowCount.value_or(results->rows), keptBefore);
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
      return portal->hasRun ? resume(*portal, limit) : runPortal(name, portal, limit);
    announceNoRows();
    channel.begin('I');
    return {};
  };
  succeeds(work());
  return channel.flushIfFull();
}

} // namespace tutti::server
