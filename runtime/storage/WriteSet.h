// What a transaction has changed and not yet committed.
#pragma once

#include "runtime/storage/File.h"
#include "runtime/storage/Segment.h"

#include <absl/container/btree_map.h>

#include <map>

namespace tutti {

/// Index entries that were made in bulk, in one array.
class KeyRun {
public:
  void add(std::string_view entry);
  void absorb(KeyRun other);
  void sort();

  size_t size() const { return entries.size(); }
  std::string_view operator[](size_t index) const { return entries[index].text(); }
  /// Of a sorted run: the position of the first entry that is not before the key.
  size_t lowerBound(std::string_view key) const;

private:
  struct Entry {
    const char *bytes;
    uint64_t size;

    std::string_view text() const { return {bytes, size}; }
  };

  std::vector<Entry> entries;
  std::vector<std::vector<char>> blocks;
};

/// Rows that bypass the delta: finished segments, spooled to a file until the commit, and their
/// index entries. A new index is a load without segments.
struct Load {
  struct PendingSegment {
    SegmentInfo info;
    std::vector<std::string_view> parts;
  };

  File spool;
  std::vector<PendingSegment> segments;
  SegmentList readers; ///< Of the same segments.
  KeyRun keys;
};

struct TableChanges {
  absl::btree_map<RowId, std::string> rows;             ///< Encoded; empty for a deleted row.
  absl::btree_map<std::string, bool, std::less<>> keys; ///< Whether each entry is there now.
  std::vector<std::shared_ptr<const Load>> loads;
  int64_t addedRows = 0;
  uint64_t stamp = 0; ///< Of the last write or undoing. No two have the same.
};

class WriteSet {
public:
  using Tables = std::map<ObjectId, std::shared_ptr<TableChanges>>;

  WriteSet();

  /// Frozen: while the caller holds it, later writes go to a copy. Null if there are none.
  std::shared_ptr<const TableChanges> changesOf(ObjectId storage) const;
  const Tables &tables() const { return byStorage; }
  bool isEmpty() const { return undoLog.empty(); }

  /// Grows with each write, and each undoing. No other WriteSet has the same.
  uint64_t stamp() const { return lastStamp; }

  void setRow(ObjectId storage, RowId id, std::string encoded, int addedRows);
  void setKey(ObjectId storage, std::string entry, bool present);
  void addLoad(ObjectId storage, std::shared_ptr<const Load> load, int64_t addedRows);

  size_t mark() const { return undoLog.size(); }
  void undoTo(size_t mark);
  void clear();

private:
  struct RowUndo {
    RowId id;
    std::optional<std::string> previous;
  };
  struct KeyUndo {
    std::string entry;
    std::optional<bool> previous;
  };
  struct LoadUndo {};
  struct Undo {
    ObjectId storage;
    int64_t addedRows;
    std::variant<RowUndo, KeyUndo, LoadUndo> step;
  };

  TableChanges &writable(ObjectId storage);

  Tables byStorage;
  std::vector<Undo> undoLog;
  uint64_t lastStamp;
};

} // namespace tutti
