#include "tools/server/Server.h"

#include "runtime/support/Stack.h"
#include "tools/server/Client.h"
#include "tools/server/Log.h"

#include <csignal>

namespace tutti::server {

Server::Server(Database &database) : database(database) {}
Server::~Server() = default;

Status Server::ensurePassword() {
  constexpr const char *variable = "TUTTI_DBA_PASSWORD";
  std::string given = std::getenv(variable) ? std::getenv(variable) : "";
  unsetenv(variable);
  Connection connection(database);
  if (!TRY(connection.passwordVerifier("dba")).empty())
    return {};
  if (given.empty())
    return makeError(sqlstate::wrongPassword, "dba has no password yet; give the first one in {}",
                     variable);
  return connection.setPassword("dba", given);
}

Status Server::admit(uint32_t id, Activity::Entry entry) {
  Activity &activity = database.store->activity;
  std::scoped_lock lock(activity.mutex);
  if (size_t most = database.settings.server.maxConnections; activity.connections.size() >= most)
    return makeError(sqlstate::tooManyConnections, "the server has its {} clients already", most);
  activity.connections[id] = std::move(entry);
  return {};
}

void Server::dismiss(uint32_t id) {
  Activity &activity = database.store->activity;
  std::scoped_lock lock(activity.mutex);
  activity.connections.erase(id);
}

void Server::cancel(uint32_t id, int32_t secret) {
  std::scoped_lock lock(mutex);
  if (auto found = visitors.find(id); found != visitors.end())
    found->second.client->cancel(secret);
}

void Server::accept(std::unique_ptr<Transport> transport) {
  // A full server must still let in those who cancel, and those who are to be told that it is full.
  constexpr size_t mostAtTheDoor = 100;
  std::scoped_lock lock(mutex);
  auto isThere = [](const auto &entry) { return !entry.second.hasEnded; };
  if (std::cmp_greater_equal(std::ranges::count_if(visitors, isThere),
                             database.settings.server.maxConnections + mostAtTheDoor))
    return log(0, fmt::format("turned away {}: too many connections", transport->address));
  do
    lastId = lastId % INT32_MAX + 1;
  while (visitors.contains(lastId));
  Visitor &visitor = visitors[lastId];
  visitor.client = std::make_unique<Client>(*this, std::move(transport), lastId);
  visitor.thread = std::thread([&visitor] {
    runOnLargeStack([&] { visitor.client->run(); });
    visitor.hasEnded = true;
  });
}

bool Server::watchClients() {
  std::scoped_lock lock(mutex);
  Clock::time_point now = Clock::now();
  for (auto entry = visitors.begin(); entry != visitors.end();) {
    if (Visitor &visitor = entry->second; visitor.hasEnded) {
      visitor.thread.join();
      entry = visitors.erase(entry);
    } else {
      entry++->second.client->watch(now);
    }
  }
  return !visitors.empty();
}

Status Server::run(const Listener::Endpoint &endpoint) {
  constexpr std::chrono::milliseconds pause(10);
  const ServerSettings &settings = database.settings.server;
  std::signal(SIGPIPE, SIG_IGN);
  TRY(ensurePassword());
  std::unique_ptr<Listener> listener =
      TRY(Listener::open(endpoint, settings.certificate, settings.privateKey));
  if (!listener->isLoopback && settings.certificate.empty())
    log(0, "warning: without SSLCertificate, data crosses the network in the clear");
  log(0, "listening on " + listener->address);
  listener->run([&](std::unique_ptr<Transport> transport) { accept(std::move(transport)); },
                [&] { watchClients(); });

  log(0, "shutting down");
  for (auto &[id, visitor] : visitors) // Only this thread changes the map.
    visitor.client->terminate();
  while (watchClients())
    std::this_thread::sleep_for(pause);
  database.workers.finish(true);
  log(0, "stopped");
  return {};
}

} // namespace tutti::server
