#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/remote/RemotePool.h"

namespace tutti {

/// The tables that statements have named as `table@source`. Each is described once, and is in no
/// catalog. Any thread may use this.
class LinkedTables {
public:
  explicit LinkedTables(RemotePool &pool) : pool(pool) {}

  struct Linked {
    DataSourcePtr source;
    TablePtr table;
  };
  Result<Linked> describe(const Catalog &catalog, std::string_view source,
                          const odbc::TableName &name);
  /// The catalog's source of this name. Without one, the login is that of the name itself.
  Result<DataSourcePtr> findSource(const Catalog &catalog, std::string_view source);
  /// For when a remote schema may have changed.
  void forget();

private:
  RemotePool &pool;
  std::mutex mutex;
  std::map<std::string, DataSourcePtr, std::less<>> sources;
  std::map<std::tuple<DataSourcePtr, std::string, std::string, std::string>, TablePtr> tables;
  std::atomic<ObjectId> lastId = UINT32_MAX; ///< They count down, away from those of the catalog.
};

} // namespace tutti
