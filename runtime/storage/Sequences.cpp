#include "runtime/storage/Sequences.h"

#include "runtime/storage/Records.h"

namespace tutti {

using lmdb::Space;

std::string identitySequence(uint32_t id) { return '\0' + records::objectKey(id); }

Status Sequences::load(const lmdb::Txn &txn) {
  lmdb::Cursor cursor = TRY(txn.cursor(Space::Sequences));
  for (bool found = TRY(cursor.seek("")); found; found = TRY(cursor.next()))
    for (int64_t number : TRY(records::decodeArray<int64_t>(cursor.value, "a sequence")))
      next.emplace(cursor.key, number);
  return {};
}

Status Sequences::update(const std::string &name,
                         FunctionRef<Status(std::optional<int64_t> &)> change) {
  std::scoped_lock lock(mutex);
  auto found = next.find(name);
  std::optional<int64_t> before = found == next.end() ? std::nullopt : std::optional(found->second);
  std::optional<int64_t> after = before;
  TRY(change(after));
  if (after == before)
    return {};
  if (after)
    next[name] = *after;
  else
    next.erase(found);
  unsaved[name] = after;
  anyUnsaved = true;
  return {};
}

Result<int64_t> Sequences::take(const std::string &name, int64_t start, int64_t step,
                                int64_t count) {
  int64_t first = 0;
  TRY(update(name, [&](std::optional<int64_t> &number) -> Status {
    first = number.value_or(start);
    int64_t following = 0;
    if (__builtin_mul_overflow(step, count, &following) ||
        __builtin_add_overflow(first, following, &following))
      return makeError(sqlstate::numericOverflow, "the sequence has run out of numbers");
    number = following;
    return {};
  }));
  return first;
}

std::map<std::string, int64_t> Sequences::all() {
  std::scoped_lock lock(mutex);
  return next;
}

Result<Sequences::Changes> Sequences::save(lmdb::Txn &txn) {
  std::scoped_lock lock(mutex);
  for (const auto &[name, number] : unsaved) {
    if (number)
      TRY(txn.put(Space::Sequences, name, records::encodeArray(std::span(&*number, 1))));
    else
      TRY(txn.erase(Space::Sequences, name));
  }
  return unsaved;
}

void Sequences::markSaved(const Changes &saved) {
  std::scoped_lock lock(mutex);
  for (const auto &[name, number] : saved)
    if (auto found = unsaved.find(name); found != unsaved.end() && found->second == number)
      unsaved.erase(found);
  anyUnsaved = !unsaved.empty();
}

} // namespace tutti
