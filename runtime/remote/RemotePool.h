#pragma once

#include "runtime/remote/Odbc.h"

#include <map>
#include <mutex>

namespace tutti {

class Store;

struct RemoteOptions {
  odbc::Timeouts timeouts;
  std::chrono::seconds longestIdle{1000};
  /// Unless these are set, rows are sent in the way that is fastest on each driver.
  std::optional<bool> usesArrays;
  size_t batchSize = 0;
};

/// A database's connections to data sources, kept from one transaction for the next. Any thread
/// may use it.
class RemotePool {
public:
  explicit RemotePool(Store &store) : store(store) {}

  struct Lease {
    odbc::ConnectionPtr link; ///< It returns to the pool when its last user drops it.
    /// How long it lay unused, during which the source may have closed it. Nothing if it is new.
    std::optional<std::chrono::steady_clock::duration> idleFor = {};
  };
  Result<Lease> acquire(const DataSource &source);
  /// Closes those that are not in use.
  void disconnect(std::string_view source);
  struct Usage {
    size_t inUse = 0, idle = 0;
  };
  std::map<std::string, Usage> usage() const;

  /// With the password decrypted.
  Result<odbc::Login> loginOf(const DataSource &source);
  Result<std::string> seal(std::string_view password);

  RemoteOptions options;

private:
  struct Idle {
    odbc::ConnectionPtr link;
    std::chrono::steady_clock::time_point since;
  };
  /// A lease may outlive the pool, in a driver's call that was given up on.
  struct Shelf {
    std::mutex mutex;
    std::vector<Idle> idle;
    std::vector<odbc::Connection *> lent;
  };

  odbc::ConnectionPtr lend(odbc::ConnectionPtr link) const;

  Store &store;
  std::shared_ptr<Shelf> shelf = std::make_shared<Shelf>();
};

} // namespace tutti
