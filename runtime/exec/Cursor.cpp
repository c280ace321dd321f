#include "runtime/exec/Cursor.h"

namespace tutti {

Result<bool> Cursor::enterMorsel() {
  if (read && nextMorsel < read->size()) {
    std::tie(current, remaining) = (*read)[nextMorsel++];
    return true;
  }
  auto &rows = static_cast<RowSource &>(source.asObject());
  current = nullptr;
  remaining = TRY(rows.next());
  if (remaining == 0)
    return false;
  current = rows.rows();
  if (read) {
    read->emplace_back(current, remaining);
    ++nextMorsel;
  }
  return true;
}

Value Cursor::fork(const Value &value) {
  auto *original = value.objectAs<Cursor>();
  if (!original || original->source.isNull())
    return value;
  if (!original->read)
    original->read = std::make_shared<Morsels>();
  Value held = Value::make<Cursor>(original->source, original->width);
  auto &copy = static_cast<Cursor &>(held.asObject());
  copy.current = original->current;
  copy.remaining = original->remaining;
  copy.read = original->read;
  copy.nextMorsel = original->nextMorsel;
  return held;
}

} // namespace tutti
