#include "runtime/storage/WriteSet.h"

#include "runtime/support/Overloaded.h"

#include <algorithm>
#include <atomic>

namespace tutti {

void KeyRun::add(std::string_view entry) {
  constexpr size_t blockSize = 1 << 16;
  if (blocks.empty() || blocks.back().size() + entry.size() > blocks.back().capacity())
    blocks.emplace_back().reserve(blockSize);
  std::vector<char> &block = blocks.back();
  entries.push_back({block.data() + block.size(), entry.size()});
  block.insert(block.end(), entry.begin(), entry.end());
}

void KeyRun::absorb(KeyRun other) {
  entries.insert(entries.end(), other.entries.begin(), other.entries.end());
  std::ranges::move(other.blocks, std::back_inserter(blocks));
}

void KeyRun::sort() {
  // Files often come in the order of their key.
  if (!std::ranges::is_sorted(entries, {}, &Entry::text))
    std::ranges::sort(entries, {}, &Entry::text);
}

size_t KeyRun::lowerBound(std::string_view key) const {
  return std::ranges::lower_bound(entries, key, {}, &Entry::text) - entries.begin();
}

std::shared_ptr<const TableChanges> WriteSet::changesOf(ObjectId storage) const {
  auto found = byStorage.find(storage);
  return found == byStorage.end() ? nullptr : found->second;
}

TableChanges &WriteSet::writable(ObjectId storage) {
  std::shared_ptr<TableChanges> &changes = byStorage[storage];
  if (!changes)
    changes = std::make_shared<TableChanges>();
  else if (changes.use_count() > 1)
    changes = std::make_shared<TableChanges>(*changes);
  changes->stamp = ++lastStamp;
  return *changes;
}

/// Sets an entry, and returns what it was.
template <class Map>
static std::optional<typename Map::mapped_type>
replaceEntry(Map &map, const typename Map::key_type &key,
             std::optional<typename Map::mapped_type> value) {
  if (!value) {
    map.erase(key);
    return std::nullopt;
  }
  if (map.empty() || map.rbegin()->first < key) { // Row ids ascend, and keys often do.
    map.emplace_hint(map.end(), key, std::move(*value));
    return std::nullopt;
  }
  auto [entry, isNew] = map.try_emplace(key);
  std::swap(entry->second, *value);
  return isNew ? std::nullopt : std::move(value);
}

void WriteSet::setRow(ObjectId storage, RowId id, std::string encoded, int addedRows) {
  TableChanges &changes = writable(storage);
  changes.addedRows += addedRows;
  undoLog.push_back(
      {storage, addedRows, RowUndo{id, replaceEntry(changes.rows, id, std::move(encoded))}});
}

void WriteSet::setKey(ObjectId storage, std::string entry, bool present) {
  std::optional<bool> previous = replaceEntry(writable(storage).keys, entry, present);
  undoLog.push_back({storage, 0, KeyUndo{std::move(entry), previous}});
}

void WriteSet::addLoad(ObjectId storage, std::shared_ptr<const Load> load, int64_t addedRows) {
  TableChanges &changes = writable(storage);
  changes.addedRows += addedRows;
  changes.loads.push_back(std::move(load));
  undoLog.push_back({storage, addedRows, LoadUndo{}});
}

void WriteSet::undoTo(size_t mark) {
  if (mark == 0)
    clear();
  for (; undoLog.size() > mark; undoLog.pop_back()) {
    Undo &undo = undoLog.back();
    TableChanges &changes = writable(undo.storage);
    changes.addedRows -= undo.addedRows;
    match(
        undo.step,
        [&](RowUndo &row) { replaceEntry(changes.rows, row.id, std::move(row.previous)); },
        [&](KeyUndo &key) { replaceEntry(changes.keys, key.entry, key.previous); },
        [&](LoadUndo &) { changes.loads.pop_back(); });
  }
}

WriteSet::WriteSet() {
  constexpr uint64_t stampsForEach = uint64_t{1} << 40;
  static std::atomic<uint64_t> nextFirst = 0;
  lastStamp = nextFirst += stampsForEach;
}

void WriteSet::clear() {
  lastStamp += !byStorage.empty();
  byStorage.clear();
  constexpr size_t mostKept = 1 << 16;
  undoLog.clear();
  if (undoLog.capacity() > mostKept)
    undoLog.shrink_to_fit();
}

} // namespace tutti
