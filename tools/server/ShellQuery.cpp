// The requests of our own shell, whose statements run as a script's do.
#include "tools/server/Client.h"
#include "tools/server/Server.h"
#include "tools/server/ShellProtocol.h"

namespace tutti::server {

static Status sendReply(Channel &channel, std::string_view reply) {
  return channel.begin('D').int16(1).int32(std::ssize(reply)).bytes(reply).flushIfFull();
}

namespace {

/// Each value goes with its own kind, so no row has to wait for its column's type.
class ShellResults final : public TypedResults {
public:
  ShellResults(Channel &channel, const Prepared &statement)
      : TypedResults(statement), channel(channel) {}

  void beginResult(std::span<const std::string> names) override {
    static_cast<void>(sendReply(channel, shell::encodeColumns(names))); // The next one fails too.
  }
  Status addRow(std::span<const Value> row) override {
    return sendReply(channel, shell::encodeRow(row));
  }

private:
  Status begin(std::vector<Column>, bool) override { return {}; }
  Status add(std::span<const Value>) override { return {}; }

  Channel &channel;
};

} // namespace

Status Client::answerShell(Fields &fields) {
  std::string_view text = fields.string();
  TRY(fields.finish());
  shell::Request request = TRY(shell::decodeRequest(text));
  if (!std::exchange(isShell, true)) { // Backslashes are as in a script, and not as in PostgreSQL.
    TRY(connection->set("standard_conforming_strings",
                        Value::boolean(!server.database.settings.cEscapes)));
    connection->keepOptionsForReset();
  }
  Column column{"reply", {TypeName::VarBinary}};
  TRY(describeRows(channel, {&column, 1}, {{true}}));
  Outcome outcome;
  if (request.kind == shell::Request::Run) {
    request.statement.qualifier = connection->qualifier();
    Statement statement{std::make_unique<Prepared>(std::move(request.statement))};
    ShellResults results(channel, *statement.prepared);
    outcome = execute(statement, {}, results);
    if (channel.failure)
      return *channel.failure;
    if (Status ended = connection->endImplicit(outcome.errors.empty()); !ended)
      outcome.errors.push_back({std::move(ended.error())});
  } else if (request.kind == shell::Request::ListNames) {
    for (const KnownName &name : TRY(namesKnownTo(*connection)))
      TRY(sendReply(channel, shell::encode(name)));
  }
  TRY(sendReply(channel,
                shell::encode(shell::Ending{std::move(outcome), standingOf(*connection)})));
  channel.begin('C').string("SELECT");
  return sayReady();
}

} // namespace tutti::server
