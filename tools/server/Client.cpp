#include "tools/server/Client.h"

#include "runtime/exec/Options.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"
#include "tools/server/CommandTags.h"
#include "tools/server/Log.h"
#include "tools/server/Scram.h"
#include "tools/server/Server.h"
#include "tools/server/ShellProtocol.h"

namespace tutti::server {

using std::chrono::milliseconds;

Client::Client(Server &server, std::unique_ptr<Transport> accepted, uint32_t id)
    : server(server), settings(server.database.settings.server), id(id),
      secret(static_cast<int32_t>(readBigEndian(secretBytes(sizeof secret)))),
      transport(std::move(accepted)), connection(std::make_unique<Connection>(server.database)) {
  enter(Phase::LoggingIn);
}

void Client::run() {
  Status status = serve();
  if (std::scoped_lock lock(watching); endedBy)
    status = *endedBy;
  if (!status && !status.error().is(sqlstate::connectionLost)) {
    report({status.error()}, nullptr, "FATAL");
    static_cast<void>(channel.flush());
  }
  if (!status || isAdmitted)
    log(id, status ? "disconnected"
                   : fmt::format("closed {}: {} [{}]", transport->address, status.error().message,
                                 status.error().state));
  portals.clear();
  furtherResults.clear();
  std::unique_lock lock(watching);
  std::unique_ptr<Connection> ending = std::move(connection);
  lock.unlock();
  ending.reset();
  if (isAdmitted)
    server.dismiss(id);
  transport->interrupt(true);
}

Status Client::serve() {
  if (!TRY(logIn()))
    return {};
  for (Message message = TRY(channel.read()); message.type != 'X'; message = TRY(channel.read())) {
    TRY(handle(message));
    if (std::scoped_lock lock(watching); endedBy)
      break;
  }
  return {};
}

Status Client::handle(Message message) {
  if (std::string_view("QPBDECSHFdcf").find(message.type) == std::string_view::npos)
    return makeError(sqlstate::protocolViolation, "there is no message of type {:#04x}",
                     static_cast<uint8_t>(message.type));
  Fields fields(message.body);
  if (hasFailed && message.type != 'S')
    return {};
  switch (message.type) {
  case 'Q':
    return shell::isRequest(message.body) ? answerShell(fields) : query(fields);
  case 'P':
    return parse(fields);
  case 'B':
    return bind(fields);
  case 'D':
    return describe(fields);
  case 'E':
    return execute(fields);
  case 'C':
    return close(fields);
  case 'S':
    return sync(fields);
  case 'H':
    return channel.flush();
  case 'F':
    report({makeError(sqlstate::notSupported, "a function cannot be called by its number")});
    return sayReady();
  default: // The rest of a COPY that has failed.
    return {};
  }
}

/// A client may shorten the server's limit, but not lengthen it.
void Client::enter(Phase next) {
  const ClientOptions &own = connection->currentContext().client;
  auto shorter = [](milliseconds a, milliseconds b) {
    return a.count() && b.count() ? std::min(a, b) : a + b;
  };
  bool holdsAnything =
      connection->isInBlock() || connection->currentState() == Connection::State::Implicit;
  milliseconds limit = next == Phase::LoggingIn ? milliseconds(settings.loginTimeout)
                       : next == Phase::Running
                           ? shorter(settings.statementTimeout, milliseconds(own.statementTimeout))
                       : holdsAnything
                           ? shorter(settings.idleTimeout, milliseconds(own.idleTimeout))
                           : milliseconds(0);
  std::scoped_lock lock(watching);
  phase = next;
  if (!endedBy)
    deadline = limit.count() ? Clock::now() + limit : Clock::time_point::max();
}

/// Call with `watching` held.
void Client::stop(Error reason) {
  if (!endedBy) {
    endedBy = std::move(reason);
    deadline = Clock::now();
  }
  transport->interrupt(false);
}

void Client::watch(Clock::time_point now) {
  // A statement does not see that it is cancelled while it waits for its client.
  constexpr std::chrono::seconds patience(3);
  std::scoped_lock lock(watching);
  if (!connection)
    return;
  if (phase == Phase::Running && !endedBy && transport->hasHungUp())
    stop(makeError(sqlstate::connectionLost, "the client has gone"));
  if (now < deadline)
    return;
  if (phase == Phase::LoggingIn)
    stop(makeError(sqlstate::cancelled, "the login took too long"));
  else if (phase == Phase::Idle)
    stop(makeError(sqlstate::idleTooLong,
                   "the transaction lay idle for too long, and was rolled back"));
  isLate = !endedBy;
  connection->cancel();
  if (now - deadline > patience && (endedBy || transport->isWaiting))
    transport->interrupt(true);
}

void Client::cancel(int32_t givenSecret) {
  std::scoped_lock lock(watching);
  if (connection && phase == Phase::Running && givenSecret == secret)
    connection->cancel();
}

void Client::terminate() {
  std::scoped_lock lock(watching);
  stop(makeError(sqlstate::shutdown, "the server is shutting down"));
}

void Client::publish(std::string_view state, const std::string *statement) {
  constexpr size_t longestShown = 4096;
  Activity &activity = server.database.store->activity;
  std::scoped_lock lock(activity.mutex);
  Activity::Entry &entry = activity.connections[id];
  entry.state = state;
  entry.since = Clock::now();
  entry.application = connection->currentContext().client.application;
  if (statement) // Cutting might hide from the masking what a literal is.
    entry.statement = statement->size() <= longestShown
                          ? *statement
                          : maskPasswords(*statement).substr(0, longestShown);
}

Outcome Client::obey(const ast::ConnectionCommand &command, TypedResults &results) {
  const std::string &name = command.name.text;
  Status status;
  if (command.kind == ast::ConnectionCommand::NextResult && furtherResults.empty()) {
    status = makeError(sqlstate::invalidCursorState, "the last call has no further result");
  } else if (command.kind == ast::ConnectionCommand::NextResult) {
    KeptRows next = std::move(furtherResults.front());
    furtherResults.pop_front();
    status = next.replay(results);
  } else if (name.empty()) {
    statements.clear();
  } else if (!statements.erase(name) && !statements.erase(lowerCase(name))) {
    status = makeError(sqlstate::unknownStatement, "there is no prepared statement '{}'", name);
  }
  return status ? Outcome() : Outcome{{{std::move(status.error())}}};
}

Outcome Client::execute(const Statement &statement, const ClientValues &given,
                        TypedResults &results) {
  using enum ast::ConnectionCommand::Kind;
  const Prepared &prepared = *statement.prepared;
  const auto *command = prepared.syntax ? prepared.syntax->as<ast::ConnectionCommand>() : nullptr;
  if (prepared.syntax && prepared.syntax->as<ast::Evaluate>())
    furtherResults.clear();
  Clock::time_point start = Clock::now();
  publish("active", &prepared.source.text);
  connection->beginImplicitly();
  enter(Phase::Running);
  Outcome outcome = command && (command->kind == Deallocate || command->kind == NextResult)
                        ? obey(*command, results)
                    : isShell ? connection->execute(prepared.source, results)
                              : connection->execute(prepared, given, results);
  if (outcome.errors.empty())
    if (Status finished = results.finish(); !finished)
      outcome.errors.push_back({std::move(finished.error())});
  enter(Phase::Idle);
  if (command && command->kind == Discard && outcome.errors.empty())
    statements.clear();

  if (int64_t taken = (Clock::now() - start) / milliseconds(1); taken >= settings.slowMilliseconds)
    log(id, fmt::format("slow statement, {} ms: {}", taken, prepared.source.text));
  std::scoped_lock lock(watching);
  if (std::exchange(isLate, false) && !outcome.errors.empty() &&
      outcome.errors[0].error.is(sqlstate::cancelled))
    outcome.errors[0].error.message = "the statement took longer than it may";
  if (endedBy && !outcome.errors.empty()) // The client is to hear just why it ends.
    channel.failure = endedBy;
  return outcome;
}

/// In characters, from 1.
static size_t positionOf(const Place &place, std::string_view text) {
  size_t lineStart = 0;
  for (uint32_t line = 1; line < place.line && lineStart < text.size(); ++line)
    lineStart = std::min(text.find('\n', lineStart), text.size() - 1) + 1;
  return countCharacters(text.substr(0, lineStart)) + place.column;
}

static std::string asText(std::string_view bytes) {
  std::string text;
  for (Utf8Character next{}; !bytes.empty(); bytes.remove_prefix(next.size))
    text += (next = decodeUtf8(bytes)).valid ? bytes.substr(0, next.size) : "?";
  return text;
}

void Client::report(const Diagnostic &problem, const Statement *statement,
                    std::string_view severity) {
  constexpr size_t stateSize = 5;
  const Error &error = problem.error;
  hasFailed = true;
  owesDescription = false;
  static_cast<void>(connection->endImplicit(false));
  auto field = [&](char code, std::string_view text) {
    if (!text.empty())
      channel.byte(code).string(asText(text));
  };
  channel.begin('E');
  field('S', severity);
  field('V', severity);
  // `signal` takes any text for a state, and drivers count on five characters.
  field('C', error.state.size() == stateSize ? error.state : sqlstate::general.code);
  field('D', error.state.size() == stateSize ? "" : fmt::format("The state is '{}'.", error.state));
  field('M', error.message.empty() ? error.state : error.message);
  field('H', problem.hint);
  bool isInProcedure = !error.trace.empty() && error.trace[0].procedure != 0;
  if (problem.place && isInProcedure)
    field('W', fmt::format("line {}: {}", problem.place->line,
                           trimSpace(problem.place->before + problem.place->marked +
                                     problem.place->after)));
  else if (problem.place && statement)
    field('P', std::to_string(statement->offset +
                              positionOf(*problem.place, statement->prepared->source.text)));
  channel.byte('\0');
}

void Client::notify(std::string_view message) {
  channel.begin('N').byte('S').string("NOTICE").byte('V').string("NOTICE").byte('C').string(
      "00000");
  channel.byte('M').string(asText(message)).byte('\0');
  static_cast<void>(channel.flush());
}

void Client::complete(const Prepared &statement, int64_t rows) {
  channel.begin('C').string(commandTag(statement, rows));
}

void Client::endImplicit() {
  if (Status committed = connection->endImplicit(true); !committed)
    report({std::move(committed.error())});
}

Status Client::sayReady() {
  using enum Connection::State;
  hasFailed = false;
  if (!connection->isInBlock())
    portals.clear();
  for (const Option &option : allOptions()) {
    if (!option.isReported)
      continue;
    auto [entry, isNew] = reportedOptions.try_emplace(option.name);
    if (!isNew && !option.set)
      continue;
    if (std::string value = option.show(connection->currentContext());
        isNew || value != entry->second)
      channel.begin('S').string(option.name).string(entry->second = value);
  }
  Connection::State state = connection->currentState();
  channel.begin('Z').byte(state == Aborted ? 'E' : connection->isInBlock() ? 'T' : 'I');
  publish(connection->isInBlock() ? "idle in transaction" : "idle");
  if (furtherResults.empty())
    connection->shareCode();
  enter(Phase::Idle);
  return channel.flush();
}

} // namespace tutti::server
