#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/remote/Odbc.h"

#include <map>

namespace tutti {

class Store;

/// One connection's links to data sources, opened on first use and kept for the next.
class RemotePool {
public:
  explicit RemotePool(Store &store) : store(store) {}

  /// A link that no other statement is reading from. It is free again once the caller drops it.
  Result<std::shared_ptr<odbc::Connection>> acquire(const DataSourcePtr &source);

private:
  Store &store;
  /// A redefined source is another object, so it never gets a link made with the old login.
  std::multimap<DataSourcePtr, std::shared_ptr<odbc::Connection>> links;
};

/// The login of a source, with its password decrypted.
Result<odbc::Login> loginOf(const DataSource &source, Store &store);

} // namespace tutti
