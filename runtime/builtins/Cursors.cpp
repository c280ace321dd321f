// The steps that OPEN, FETCH and WHERE CURRENT OF are made of.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/ScrollCursor.h"
#include "runtime/storage/Transaction.h"

namespace tutti {

template <class Wanted>
static Result<Wanted *> opened(const Value &cursor) {
  if (cursor.kind() != Kind::Object)
    return makeError(sqlstate::invalidCursorState, "the cursor is not open");
  return &static_cast<Wanted &>(cursor.asObject());
}

static Result<bool> advance(const Value &cursor) { return TRY(opened<Cursor>(cursor))->advance(); }

static Result<Value> currentField(const Value &cursor, int64_t index) {
  if (const Value *row = TRY(opened<Cursor>(cursor))->row())
    return row[index];
  return notOnRow();
}

static Result<std::vector<uint64_t>> stampOf(Context &context, Vector tables) {
  std::vector<uint64_t> stamp;
  for (const Value &id : tables.value.elements())
    TRY(context.transaction->appendStamp(id.asInteger(), stamp));
  return stamp;
}

static Status reload(Context &context, const Value &cursor, const Value &query, Vector tables) {
  ScrollCursor &scrolling = *TRY(opened<ScrollCursor>(cursor));
  scrolling.stampOfAll = scrolling.stampOfRest = TRY(stampOf(context, tables));
  return scrolling.load(*TRY(opened<Cursor>(query)));
}

/// A direction has a bit for DESC, and one above it for NULLS LAST.
static Result<Value> open(Context &context, const Value &query, Vector directions, int64_t rowIds,
                          Vector tables) {
  std::vector<SortDirection> key;
  for (const Value &bits : directions.value.elements())
    key.push_back({(bits.asInteger() & 1) != 0, (bits.asInteger() & 2) != 0});
  Value cursor = Value::make<ScrollCursor>(TRY(opened<Cursor>(query))->width, key, rowIds);
  TRY(reload(context, cursor, query, tables));
  return cursor;
}

static Result<bool> isStale(Context &context, const Value &cursor, int64_t direction,
                            Vector tables) {
  const ScrollCursor &scrolling = *TRY(opened<ScrollCursor>(cursor));
  TRY(context.transaction->beginQuery());
  return TRY(stampOf(context, tables)) != (static_cast<Scroll>(direction) == Scroll::Next
                                               ? scrolling.stampOfRest
                                               : scrolling.stampOfAll);
}

/// A change of the current row leaves those after it alone, so a loop that changes each row in
/// turn need not read the table again and again.
static Status noteOwnChange(Context &context, const Value &cursor, const Value &wasStale,
                            Vector tables) {
  if (!isTrue(wasStale))
    TRY(opened<ScrollCursor>(cursor))->stampOfRest = TRY(stampOf(context, tables));
  return {};
}

static Result<bool> scroll(const Value &cursor, int64_t direction, const Value &bookmark,
                           int64_t isExact) {
  return TRY(opened<ScrollCursor>(cursor))
      ->scroll(static_cast<Scroll>(direction), bookmark, isExact);
}

static Status refresh(const Value &cursor, const Value &query) {
  Cursor &fresh = *TRY(opened<Cursor>(query));
  if (!TRY(fresh.advance()))
    return rowDeleted();
  TRY(opened<ScrollCursor>(cursor))->refresh(fresh.row());
  return {};
}

static Result<Value> bookmark(const Value &cursor) {
  if (const auto *scrolling = cursor.objectAs<ScrollCursor>())
    return scrolling->bookmark();
  return makeError(sqlstate::invalidCursorState,
                   "bookmark needs an open STATIC, KEYSET or DYNAMIC cursor");
}

constexpr Builtin entries[] = {
    effect("bookmark", lift<bookmark>, "cursor",
           "The place of a scrollable cursor's row, for FETCH BOOKMARK. It outlives the cursor."),
    effect("advance", lift<advance>),
    effect("advance_fused", lift<advance>),
    effect("current_field", lift<currentField>),
    effect("scroll_open", lift<open>, {}, {}, Kind::Object),
    effect("scroll", lift<scroll>),
    effect("scroll_is_stale", lift<isStale>),
    effect("scroll_reload", lift<reload>),
    effect("scroll_refresh", lift<refresh>),
    effect("scroll_note_change", lift<noteOwnChange>),
};

std::span<const Builtin> cursorBuiltins() { return entries; }

} // namespace tutti
