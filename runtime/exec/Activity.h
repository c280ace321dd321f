// What the clients of a server are doing, for the system tables.
#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <string>

namespace tutti {

struct Activity {
  struct Entry {
    std::string user, address, application;
    bool isEncrypted = false;
    std::string_view state = "idle";
    std::string statement = {}; ///< The latest. It may hold a password.
    std::chrono::steady_clock::time_point since = std::chrono::steady_clock::now();
  };

  std::mutex mutex;
  std::map<uint32_t, Entry> connections;
};

} // namespace tutti
