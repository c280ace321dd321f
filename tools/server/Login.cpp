// From a new socket to the first ReadyForQuery.
#include "runtime/support/Text.h"
#include "tools/server/Client.h"
#include "tools/server/Log.h"
#include "tools/server/Scram.h"
#include "tools/server/Server.h"

#include <sstream>

namespace tutti::server {

/// The first field of the first message is the protocol's version, or one of these.
constexpr int32_t cancelRequest = 80877102, tlsRequest = 80877103, kerberosRequest = 80877104;
constexpr int32_t majorVersion = 3;

enum Authentication : uint8_t { Done = 0, Mechanisms = 10, Challenge = 11, Proof = 12 };

Result<Message> Client::negotiateEncryption() {
  for (int requests = 0;; ++requests) {
    Message message = TRY(channel.read(false));
    int32_t code = Fields(message.body).int32();
    if (code != tlsRequest && code != kerberosRequest)
      return message;
    // Bytes that came in the clear must not pass for encrypted ones.
    if (requests == 2 || isEncrypted || channel.hasUnreadBytes())
      return makeError(sqlstate::protocolViolation, "a request for encryption is out of place");
    isEncrypted = code == tlsRequest && transport->canEncrypt();
    TRY(channel.byte(isEncrypted ? 'S' : 'N').flush());
    if (isEncrypted && !transport->startEncrypting())
      return makeError(sqlstate::connectionLost, "the TLS handshake failed");
  }
}

Status Client::authenticate(const std::string &user) {
  auto readResponse = [&]() -> Result<std::string_view> {
    Message message = TRY(channel.read());
    if (message.type != 'p')
      return makeError(sqlstate::protocolViolation, "expected an answer to the challenge");
    return message.body;
  };
  std::string verifier = TRY(connection->passwordVerifier(user));
  Scram scram = TRY(Scram::begin(user, verifier));
  channel.begin('R').int32(Mechanisms).string(Scram::mechanism).byte('\0');
  Fields first(TRY(readResponse()));
  std::string_view mechanism = first.string(), opening = first.sized().value_or("");
  TRY(first.finish());
  if (mechanism != Scram::mechanism)
    return makeError(sqlstate::protocolViolation, "the only mechanism is {}", Scram::mechanism);
  std::string challenge = TRY(scram.challenge(opening));
  channel.begin('R').int32(Challenge).bytes(challenge);
  std::optional<std::string> proof = TRY(scram.verify(TRY(readResponse())));
  if (!proof)
    return makeError(sqlstate::wrongPassword,
                     "the user '{}' is unknown, or that is not its password", user);
  channel.begin('R').int32(Proof).bytes(*proof);
  return connection->logIn(user);
}

Status Client::applyStartupOption(std::string_view name, std::string_view value) {
  if (name == "database")
    return connection->useIfKnown(value);
  // A driver offers its own time zone unasked. It is told the server's, which then holds.
  if (name == "user" || name.starts_with("_pq_.") || equalsIgnoringCase(name, "TimeZone"))
    return {};
  if (name != "options")
    return connection->set(name, Value::string(value));
  std::istringstream words{std::string(value)};
  for (std::string word; words >> word;) {
    if (word == "-c")
      continue;
    word.erase(0, word.starts_with("-c") || word.starts_with("--") ? 2 : 0);
    size_t equals = word.find('=');
    if (equals == std::string::npos)
      return makeError(sqlstate::notSupported,
                       "an option of a connection has the form -c name=value");
    TRY(connection->set(word.substr(0, equals), Value::string(word.substr(equals + 1))));
  }
  return {};
}

Result<bool> Client::logIn() {
  Fields fields(TRY(negotiateEncryption()).body);
  int32_t version = fields.int32();
  if (version == cancelRequest) {
    int32_t target = fields.int32(), itsSecret = fields.int32();
    TRY(fields.finish());
    server.cancel(target, itsSecret);
    return false;
  }
  if (version >> 16 != majorVersion)
    return makeError(sqlstate::notSupported,
                     "the server speaks version {} of PostgreSQL's protocol", majorVersion);
  std::map<std::string, std::string> options;
  std::vector<std::string> extensions;
  for (std::string name; !(name = fields.string()).empty();) {
    options[name] = fields.string();
    if (name.starts_with("_pq_."))
      extensions.push_back(name);
  }
  TRY(fields.finish());
  if (version != majorVersion << 16 || !extensions.empty()) {
    channel.begin('v').int32(majorVersion << 16).int32(std::ssize(extensions));
    for (const std::string &name : extensions)
      channel.string(name);
  }
  if (transport->canEncrypt() && !isEncrypted && !transport->isLoopback)
    return makeError(sqlstate::connectionRejected, "a client on another host must use TLS");
  // Its two transactions could wait for each other, and neither would know.
  if (transport->isOwnProcess)
    return makeError(sqlstate::connectionRejected, "a server cannot be its own data source");

  TRY(authenticate(options["user"]));
  TRY(server.admit(id, {connection->user(), transport->address, "", isEncrypted}));
  isAdmitted = true;
  connection->serve(id, [this](std::string_view message) { notify(message); }, *this);
  TRY(connection->set("standard_conforming_strings", Value::boolean(true)));
  for (const auto &[name, value] : options)
    TRY(applyStartupOption(name, value));
  connection->keepOptionsForReset();
  log(id, fmt::format("{} connected from {}{}", connection->user(), transport->address,
                      isEncrypted ? " with TLS" : ""));
  channel.longestMessage = settings.maxMessageSize;
  channel.begin('R').int32(Done).begin('K').int32(id).int32(secret);
  TRY(sayReady());
  return true;
}

} // namespace tutti::server
