// Sockets and TLS. Only this file's source includes Asio, which keeps builds short.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"

#include <atomic>
#include <span>

namespace tutti::server {

/// A client's socket. Reads and writes block.
class Transport {
public:
  virtual ~Transport() = default;

  /// Zero once the connection has ended.
  virtual size_t read(std::span<char> room) = 0;
  virtual bool write(std::string_view bytes) = 0;
  virtual bool canEncrypt() const = 0;
  virtual bool startEncrypting() = 0;

  // Any thread may call these.
  virtual bool hasHungUp() = 0;
  /// Ends a read that blocks, and with `alsoWrites` a write.
  virtual void interrupt(bool alsoWrites) = 0;

  std::string address;
  bool isLoopback = false;
  bool isOwnProcess = false;
  std::atomic<bool> isWaiting = false; ///< In a read or a write.
};

class Listener {
public:
  struct Endpoint {
    std::string address = "127.0.0.1";
    uint16_t port = 5432; ///< With zero, the system chooses.
  };
  static Result<std::unique_ptr<Listener>>
  open(const Endpoint &endpoint, const std::string &certificate, const std::string &privateKey);
  virtual ~Listener() = default;

  /// Until SIGTERM or SIGINT. `tick` comes many times a second.
  virtual void run(FunctionRef<void(std::unique_ptr<Transport>)> accept,
                   FunctionRef<void()> tick) = 0;

  std::string address;
  bool isLoopback = false;
};

} // namespace tutti::server
