// What is going on just now: connections, their locks, and the connections to data sources.
#include "runtime/builtins/Listing.h"
#include "runtime/remote/RemotePool.h"
#include "runtime/storage/Store.h"

namespace tutti {

static bool maySee(const Listing &out, uint32_t connection) {
  return connection == out.context.connectionId || isDba(out.catalog, out.viewer);
}

static void listConnections(Listing &out) {
  Activity &activity = out.transaction.store.activity;
  std::scoped_lock lock(activity.mutex);
  for (const auto &[id, entry] : activity.connections)
    if (maySee(out, id))
      out.add(id, entry.user, entry.address, entry.application, entry.isEncrypted, entry.state,
              (std::chrono::steady_clock::now() - entry.since) / std::chrono::milliseconds(1),
              maskPasswords(entry.statement));
}

static void listLocks(Listing &out) {
  std::map<std::tuple<uint32_t, std::string, LockMode, uint32_t>, int64_t> counts;
  out.transaction.store.locks.forEach([&](const LockManager::Claim &claim) {
    TablePtr table = claim.id <= UINT32_MAX ? out.catalog.get<Table>(claim.id) : nullptr;
    ++counts[{claim.connection,
              table           ? table->name.fullName()
              : claim.id == 0 ? "definitions"
                              : "rows",
              claim.mode, claim.waitsFor}];
  });
  for (const auto &[key, count] : counts) {
    const auto &[connection, object, mode, waitsFor] = key;
    if (maySee(out, connection))
      out.add(connection, object, mode == LockMode::Shared ? "shared" : "exclusive", count,
              waitsFor ? Value::integer(waitsFor) : Value());
  }
}

static void listLinks(Listing &out) {
  for (const auto &[source, count] : out.transaction.store.remotes->usage())
    if (isDba(out.catalog, out.viewer))
      out.add(source, count.inUse, count.idle);
}

constexpr TableFunction entries[] = {
    {.owner = defaultOwner,
     .name = "SYS_CONNECTIONS",
     .doc = "The clients of the server, and for how long each has been in its state.",
     .columns =
         "C_ID:bigint C_USER C_ADDRESS C_APPLICATION C_IS_ENCRYPTED:bool C_STATE C_MS:bigint "
         "C_STATEMENT",
     .open = openListing<listConnections>},
    {.owner = defaultOwner,
     .name = "SYS_LOCKS",
     .doc = "Locks on tables, on `definitions` and on `rows`. One that is awaited names a holder.",
     .columns = "L_CONNECTION:bigint L_OBJECT L_MODE L_COUNT:bigint L_WAITS_FOR:bigint",
     .open = openListing<listLocks>},
    {.owner = defaultOwner,
     .name = "SYS_SOURCE_CONNECTIONS",
     .doc = "The open connections to each data source.",
     .columns = "SC_DSN SC_IN_USE:bigint SC_IDLE:bigint",
     .open = openListing<listLinks>},
};

std::span<const TableFunction> activityTables() { return entries; }

} // namespace tutti
