#include "tools/server/Network.h"

#include <utility> // Asio 1.74 uses it without including it.

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/write.hpp>

#include <poll.h>

#include <filesystem>
#include <thread>

namespace tutti::server {

namespace asio = boost::asio;
using asio::ip::tcp;
using Failure = boost::system::error_code;

static std::string describe(const tcp::endpoint &endpoint) {
  std::string host = endpoint.address().to_string();
  return fmt::format("{}:{}", endpoint.address().is_v6() ? '[' + host + ']' : host,
                     endpoint.port());
}

/// Whether one of our own sockets is the other end.
static bool isOurs(const tcp::endpoint &peer, const tcp::endpoint &here) {
  std::error_code failure;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", failure), end;
       !failure && entry != end; entry.increment(failure)) {
    int descriptor = std::atoi(entry->path().filename().c_str());
    tcp::endpoint local, remote;
    socklen_t size = local.capacity(), remoteSize = size;
    if (getsockname(descriptor, local.data(), &size) == 0 &&
        local.data()->sa_family == peer.data()->sa_family && local == peer &&
        getpeername(descriptor, remote.data(), &remoteSize) == 0 && remote == here)
      return true;
  }
  return false;
}

namespace {

class Socket final : public Transport {
public:
  Socket(tcp::socket accepted, asio::ssl::context *tls) : socket(std::move(accepted)), tls(tls) {
    Failure ignored;
    std::ignore = socket.set_option(tcp::no_delay(true), ignored);
    std::ignore = socket.set_option(asio::socket_base::keep_alive(true), ignored);
    tcp::endpoint peer = socket.remote_endpoint(ignored), here = socket.local_endpoint(ignored);
    address = describe(peer);
    isLoopback = peer.address().is_loopback();
    isOwnProcess = (isLoopback || peer.address() == here.address()) && isOurs(peer, here);
  }

  size_t read(std::span<char> room) override {
    asio::mutable_buffer buffer(room.data(), room.size());
    Failure failure;
    size_t count = 0;
    do
      count = encrypted ? encrypted->read_some(buffer, failure) : socket.read_some(buffer, failure);
    while (failure == asio::error::interrupted);
    return count;
  }

  bool write(std::string_view bytes) override {
    Failure failure;
    do {
      asio::const_buffer buffer(bytes.data(), bytes.size());
      bytes.remove_prefix(encrypted ? asio::write(*encrypted, buffer, failure)
                                    : asio::write(socket, buffer, failure));
    } while (failure == asio::error::interrupted);
    return !failure;
  }

  bool canEncrypt() const override { return tls; }

  bool startEncrypting() override {
    Failure failure;
    return !encrypted.emplace(socket, *tls).handshake(asio::ssl::stream_base::server, failure);
  }

  bool hasHungUp() override {
    pollfd watched{socket.native_handle(), POLLRDHUP, 0};
    return poll(&watched, 1, 0) > 0;
  }

  void interrupt(bool alsoWrites) override {
    shutdown(socket.native_handle(), alsoWrites ? SHUT_RDWR : SHUT_RD);
  }

private:
  tcp::socket socket;
  asio::ssl::context *tls;
  std::optional<asio::ssl::stream<tcp::socket &>> encrypted;
};

class Acceptor final : public Listener {
public:
  Status listen(const Endpoint &wanted) {
    Failure failure;
    tcp::endpoint endpoint(
        asio::ip::make_address(wanted.address == "localhost" ? "127.0.0.1" : wanted.address,
                               failure),
        wanted.port);
    if (failure)
      return makeError(sqlstate::invalidArgument, "'{}' is not an IP address", wanted.address);
    if (acceptor.open(endpoint.protocol(), failure) ||
        acceptor.set_option(tcp::acceptor::reuse_address(true), failure) ||
        acceptor.bind(endpoint, failure) ||
        acceptor.listen(asio::socket_base::max_listen_connections, failure))
      return makeError(sqlstate::ioError, "cannot listen on {}: {}", describe(endpoint),
                       failure.message());
    address = describe(acceptor.local_endpoint(failure));
    isLoopback = endpoint.address().is_loopback();
    return {};
  }

  Status offerTls(const std::string &certificate, const std::string &privateKey) {
    Failure failure;
    SSL_CTX_set_min_proto_version(tls.emplace(asio::ssl::context::tls_server).native_handle(),
                                  TLS1_2_VERSION);
    if (tls->use_certificate_chain_file(certificate, failure))
      return makeError(sqlstate::ioError, "cannot read the certificate '{}': {}", certificate,
                       failure.message());
    if (tls->use_private_key_file(privateKey, asio::ssl::context::pem, failure))
      return makeError(sqlstate::ioError, "cannot use the key '{}': {}", privateKey,
                       failure.message());
    return {};
  }

  void run(FunctionRef<void(std::unique_ptr<Transport>)> accept,
           FunctionRef<void()> tick) override {
    constexpr std::chrono::milliseconds period(50);
    bool isStopping = false, isAccepting = false;
    signals.async_wait([&](Failure, int) { isStopping = true; });
    auto nextTick = std::chrono::steady_clock::now();
    while (!isStopping) {
      if (!std::exchange(isAccepting, true))
        acceptor.async_accept(ofClients, [&](Failure failure, tcp::socket socket) {
          isAccepting = false;
          if (failure) // Such as no descriptor to spare. Trying again at once would spin.
            std::this_thread::sleep_for(period);
          else
            accept(std::make_unique<Socket>(std::move(socket), tls ? &*tls : nullptr));
        });
      events.run_one_until(nextTick);
      if (auto now = std::chrono::steady_clock::now(); now >= nextTick) {
        tick();
        nextTick = now + period;
      }
    }
    Failure ignored;
    std::ignore = acceptor.close(ignored);
    std::ignore = signals.clear(ignored); // A second signal ends the process.
  }

private:
  /// Never runs, so that their traffic wakes nobody but them. It must outlive `events`, where the
  /// last accept still holds a socket.
  asio::io_context ofClients;
  asio::io_context events;
  asio::signal_set signals{events, SIGTERM, SIGINT};
  tcp::acceptor acceptor{events};
  std::optional<asio::ssl::context> tls;
};

} // namespace

Result<std::unique_ptr<Listener>> Listener::open(const Endpoint &endpoint,
                                                 const std::string &certificate,
                                                 const std::string &privateKey) {
  auto acceptor = std::make_unique<Acceptor>();
  if (!certificate.empty() || !privateKey.empty())
    TRY(acceptor->offerTls(certificate, privateKey.empty() ? certificate : privateKey));
  TRY(acceptor->listen(endpoint));
  return acceptor;
}

} // namespace tutti::server
