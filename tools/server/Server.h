// `tutti serve`: PostgreSQL's protocol, with a thread for each client.
#pragma once

#include "tools/driver/Database.h"
#include "tools/server/Network.h"

#include <thread>

namespace tutti::server {

class Client;

class Server {
public:
  explicit Server(Database &database);
  ~Server();

  /// Returns after SIGTERM or SIGINT, once all clients have ended.
  Status run(const Listener::Endpoint &endpoint);

  // For the clients' threads.
  /// Fails if there are too many.
  Status admit(uint32_t id, Activity::Entry entry);
  void dismiss(uint32_t id);
  void cancel(uint32_t id, int32_t secret);

  Database &database;

private:
  struct Visitor {
    std::unique_ptr<Client> client;
    std::thread thread;
    std::atomic<bool> hasEnded = false;
  };

  Status ensurePassword();
  void accept(std::unique_ptr<Transport> transport);
  /// Says whether any is left.
  bool watchClients();

  std::mutex mutex;
  std::map<uint32_t, Visitor> visitors;
  uint32_t lastId = 0;
};

} // namespace tutti::server
