// The simple protocol: a text of statements, which are one transaction, and all their results.
#include "frontend/syntax/Script.h"
#include "runtime/support/Text.h"
#include "tools/server/Client.h"

namespace tutti::server {

class Client::SimpleResults final : public TypedResults {
public:
  SimpleResults(Channel &channel, const Prepared &statement)
      : TypedResults(statement), channel(channel) {}

  int64_t rows = 0;

private:
  Status begin(std::vector<Column> described, bool) override {
    if (!columns.empty())
      channel.begin('C').string(fmt::format("SELECT {}", std::exchange(rows, 0)));
    return describeRows(channel, columns = std::move(described), {});
  }

  Status add(std::span<const Value> row) override {
    ++rows;
    return sendRow(channel, columns, {}, row);
  }

  Channel &channel;
  std::vector<Column> columns;
};

Status Client::query(Fields &fields) {
  StatementSplitter text{std::string(fields.string())};
  TRY(fields.finish());
  statements.erase("");
  portals.erase("");
  auto nextPiece = [&] { return text.next(connection->qualifier(), connection->usesCEscapes()); };
  std::optional<StatementSplitter::Piece> piece = nextPiece();
  if (!piece)
    channel.begin('I');
  for (size_t counted = 0, characters = 0; piece && !hasFailed; piece = nextPiece()) {
    characters +=
        countCharacters(std::string_view(text.text).substr(counted, piece->offset - counted));
    counted = piece->offset;
    Statement statement{std::make_unique<Prepared>(std::move(piece->source)), characters};
    SimpleResults results(channel, *statement.prepared);
    Outcome outcome = execute(statement, {}, results);
    if (channel.failure)
      return *channel.failure;
    if (!outcome.errors.empty())
      report(outcome.errors[0], &statement);
    else if (text.isAtEnd()) // A client takes the last completion to mean that all is committed.
      endImplicit();
    if (!hasFailed)
      complete(*statement.prepared, outcome.rowCount.value_or(results.rows));
    TRY(channel.flushIfFull());
  }
  endImplicit();
  return sayReady();
}

} // namespace tutti::server
