// The steps of a commit. All run inside one LMDB transaction, which makes them atomic.
#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/storage/Lmdb.h"

namespace tutti {

class WriteSet;

/// Fails with 40001 if another commit has changed one of these tables since it was read.
Status validateReads(const lmdb::Txn &txn, const std::map<ObjectId, uint64_t> &versionsRead);

/// Stores the changed definitions, and erases the rows and keys that no definition owns any more.
Status applyCatalog(lmdb::Txn &txn, const Catalog &before, const Catalog &after);

/// Stores loads, rows and keys, and folds each delta that has grown by `foldThreshold`.
Status applyWrites(lmdb::Txn &txn, const Catalog &catalog, const WriteSet &writes,
                   size_t foldThreshold);

Status writeCounter(lmdb::Txn &txn, std::string_view key, uint64_t number);

} // namespace tutti
