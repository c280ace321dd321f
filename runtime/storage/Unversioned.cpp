#include "runtime/storage/Unversioned.h"

#include "runtime/storage/Records.h"

namespace tutti {

static std::string encode(int64_t number) {
  return records::encodeArray(std::span<const int64_t>(&number, 1));
}
static std::string encode(const std::string &text) { return records::seal(text); }

static Status decode(std::string_view bytes, int64_t &number) {
  for (int64_t stored : TRY(records::decodeArray<int64_t>(bytes, "a sequence")))
    number = stored;
  return {};
}

static Status decode(std::string_view bytes, std::string &text) {
  text = TRY(records::unseal(bytes, "the registry"));
  return {};
}

template <class T>
Status Unversioned<T>::load(const lmdb::Txn &txn) {
  lmdb::Cursor cursor = TRY(txn.cursor(space));
  for (bool found = TRY(cursor.seek("")); found; found = TRY(cursor.next()))
    TRY(decode(cursor.value, values[std::string(cursor.key)]));
  return {};
}

template <class T>
Status Unversioned<T>::update(const std::string &name,
                              FunctionRef<Status(std::optional<T> &)> change) {
  std::scoped_lock lock(mutex);
  auto found = values.find(name);
  std::optional<T> before = found == values.end() ? std::nullopt : std::optional(found->second);
  std::optional<T> after = before;
  TRY(change(after));
  if (after == before)
    return {};
  if (after)
    values[name] = *after;
  else
    values.erase(found);
  unsaved[name] = after;
  anyUnsaved = true;
  return {};
}

template <class T>
std::map<std::string, T> Unversioned<T>::all() {
  std::scoped_lock lock(mutex);
  return values;
}

template <class T>
auto Unversioned<T>::save(lmdb::Txn &txn) -> Result<Changes> {
  std::scoped_lock lock(mutex);
  for (const auto &[name, value] : unsaved) {
    if (value)
      TRY(txn.put(space, name, encode(*value)));
    else
      TRY(txn.erase(space, name));
  }
  return unsaved;
}

template <class T>
void Unversioned<T>::markSaved(const Changes &saved) {
  std::scoped_lock lock(mutex);
  for (const auto &[name, value] : saved)
    if (auto found = unsaved.find(name); found != unsaved.end() && found->second == value)
      unsaved.erase(found);
  anyUnsaved = !unsaved.empty();
}

template class Unversioned<int64_t>;
template class Unversioned<std::string>;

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

std::string identitySequence(uint32_t id) { return '\0' + records::objectKey(id); }

} // namespace tutti
