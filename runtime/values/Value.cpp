#include "runtime/values/Value.h"

#include <sys/mman.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <memory>
#include <vector>

namespace tutti {

using namespace layout;

/// Through malloc, so that a vector can grow where it is.
static void *reallocate(void *memory, size_t byteSize) {
  void *moved = memory ? std::realloc(memory, byteSize) : std::malloc(byteSize);
  if (moved) [[likely]]
    return moved;
  if (std::new_handler outOfMemory = std::get_new_handler())
    outOfMemory();
  std::abort();
}

Value Value::allocate(uint64_t head, size_t size, size_t byteSize) {
  constexpr uintptr_t word = sizeof(uint64_t), hugePage = 2 << 20;
  // Generated code reads text a word at a time.
  auto *header =
      new (reallocate(nullptr, sizeof(ArrayHeader) + (byteSize + word - 1) / word * word))
          ArrayHeader;
  if (byteSize >= 2 * hugePage) [[unlikely]] // A large array then takes few page faults.
    madvise(reinterpret_cast<void *>((addressOf(header) + hugePage - 1) & -hugePage),
            (byteSize - hugePage) & -hugePage, MADV_HUGEPAGE);
  header->capacity = header->size = static_cast<uint32_t>(size);
  return adopt({head | countedBit, addressOf(header)});
}

Value Value::real(float number) {
  double widened = number;
  if (std::isfinite(number)) {
    char digits[32];
    std::from_chars(digits, std::to_chars(digits, std::end(digits), number).ptr, widened);
  }
  return scalar(Kind::Real, std::bit_cast<int64_t>(widened));
}

Value Value::blankString(size_t size, Kind kind) {
  if (size <= shortTextCapacity)
    return adopt({headOf(kind) | size << shortLengthShift, 0});
  return allocate(headOf(kind) | size << extentShift, size, size);
}

/// Reads up to eight bytes into the low end of a word, without a call and without reading past
/// them.
static uint64_t loadBytes(const char *bytes, size_t size) {
  auto load = [&]<class Part>(Part part, size_t at) {
    std::memcpy(&part, bytes + at, sizeof part);
    return static_cast<uint64_t>(part) << 8 * at;
  };
  if (size >= 4)
    return load(uint32_t(), 0) | load(uint32_t(), size - 4);
  return size == 0 ? 0 : load(uint8_t(), 0) | load(uint8_t(), size / 2) | load(uint8_t(), size - 1);
}

Value Value::string(std::string_view bytes, Kind kind) {
  constexpr size_t inHead = 6;
  if (size_t size = bytes.size(); size <= shortTextCapacity)
    return adopt({headOf(kind) | size << shortLengthShift |
                      loadBytes(bytes.data(), std::min(size, inHead)) << 16,
                  size > inHead ? loadBytes(bytes.data() + inHead, size - inHead) : 0});
  Value value = blankString(bytes.size(), kind);
  std::ranges::copy(bytes, value.behindHeader<char>());
  return value;
}

Value Value::appended(const Value &text, std::string_view more) {
  constexpr size_t longestExact = 64;
  size_t start = text.bytes().size(), size = start + more.size();
  const ArrayHeader &room = *text.pointer<ArrayHeader>();
  Value longer;
  if (size <= room.capacity && (room.size == start || !text.isShared())) {
    longer = text;
  } else {
    size_t capacity = size <= longestExact ? size : std::min(size + start / 2, maxTextSize);
    longer = allocate(0, capacity, capacity);
    std::ranges::copy(text.bytes(), longer.behindHeader<char>());
  }
  std::ranges::copy(more, longer.behindHeader<char>() + start);
  longer.pointer<ArrayHeader>()->size = static_cast<uint32_t>(size);
  longer.words.head = headOf(text.kind()) | countedBit | size << extentShift;
  return longer;
}

Value Value::appendedShort(const Value &text, RawValue more) {
  size_t start = text.bytes().size(), added = shortLengthOf(more.head);
  ArrayHeader &room = *text.pointer<ArrayHeader>();
  if (start + shortTextCapacity > room.capacity || room.size != start)
    return appended(text, ValueView(more)->bytes());
  uint64_t first = more.head >> 16;
  std::memcpy(text.behindHeader<char>() + start, &first, sizeof first);
  std::memcpy(text.behindHeader<char>() + start + 6, &more.payload, sizeof more.payload);
  room.size += added;
  return adopt(retain({text.words.head + (added << extentShift), text.words.payload}));
}

Value Value::borrowedString(std::string_view bytes, Kind kind) {
  if (bytes.size() <= shortTextCapacity)
    return string(bytes, kind);
  return adopt({headOf(kind) | borrowedBit | bytes.size() << extentShift, addressOf(bytes.data())});
}

RawValue Value::copyBorrowed(RawValue text) {
  ValueView view(text);
  return string(view->bytes(), view->kind()).leak();
}

Value Value::vector(size_t size, Kind elementKind) {
  uint64_t head = vectorHead | headOf(elementKind) << elementKindShift;
  Value value = allocate(head, size, size * sizeof(Value));
  std::uninitialized_value_construct_n(value.behindHeader<Value>(), size);
  return value;
}

static void copyElements(std::span<const Value> elements, Value *out) {
  for (const Value &element : elements)
    std::construct_at(out++, element);
}

Value Value::vectorOf(std::span<const Value> elements) {
  Value value = allocate(vectorHead, elements.size(), elements.size_bytes());
  copyElements(elements, value.behindHeader<Value>());
  return value;
}

Value Value::instance(uint32_t typeId) {
  Value value = allocate(headOf(Kind::Instance), 1, sizeof(Value));
  std::construct_at(value.behindHeader<Value>(), integer(typeId));
  return value;
}

Value Value::zeros(size_t size, Kind elementKind) {
  Value value =
      allocate(vectorHead | headOf(elementKind) << elementKindShift, size, size * sizeof(Value));
  if (types::floating.mayBe(elementKind)) {
    std::fill_n(value.behindHeader<RawValue>(), size, RawValue{headOf(elementKind), 0});
  } else {
    std::fill_n(value.behindHeader<int64_t>(), size, 0);
    value.pointer<ArrayHeader>()->isPacked = true;
  }
  return value;
}

Value Value::emptyVector(size_t capacity) {
  Value value = allocate(vectorHead, capacity, capacity * sizeof(Value));
  value.pointer<ArrayHeader>()->size = 0;
  return value;
}

void Value::unpack() const {
  uint64_t *room = behindHeader<uint64_t>();
  for (size_t i = elementCount(); i-- > 0;) {
    room[2 * i + 1] = room[i];
    room[2 * i] = headOf(Kind::Integer);
  }
  pointer<ArrayHeader>()->isPacked = false;
}

void Value::unshareElements() {
  if (!isShared())
    return;
  Value copy = allocate(words.head, elementCount(), elementCount() * sizeof(Value));
  copy.pointer<ArrayHeader>()->isPacked = isPacked();
  if (isPacked())
    std::copy_n(behindHeader<int64_t>(), elementCount(), copy.behindHeader<int64_t>());
  else
    copyElements(elements(), copy.behindHeader<Value>());
  *this = std::move(copy);
}

std::span<Value> Value::mutableElements() {
  unshareElements();
  return {behindHeader<Value>(), elements().size()};
}

void Value::setElement(size_t index, Value element) {
  unshareElements();
  if (isPacked() && element.kind() == Kind::Integer)
    behindHeader<int64_t>()[index] = element.asInteger();
  else
    mutableElements()[index] = std::move(element);
}

size_t Value::grow(size_t count) {
  size_t start = elementCount(), size = start + count;
  if (size > pointer<ArrayHeader>()->capacity) {
    size_t capacity = std::max(size, std::clamp<size_t>(2 * start, 4, maxVectorSize));
    words.payload =
        addressOf(reallocate(pointer<void>(), sizeof(ArrayHeader) + capacity * sizeof(Value)));
    pointer<ArrayHeader>()->capacity = static_cast<uint32_t>(capacity);
  }
  pointer<ArrayHeader>()->size = static_cast<uint32_t>(size);
  return start;
}

void Value::appendElements(std::span<const Value> added) {
  unshareElements();
  bool packs =
      (isPacked() || elementCount() == 0) &&
      std::ranges::all_of(added, [](const Value &each) { return each.kind() == Kind::Integer; });
  if (isPacked() && !packs)
    unpack();
  pointer<ArrayHeader>()->isPacked = packs;
  size_t start = grow(added.size());
  if (packs)
    std::ranges::transform(added, behindHeader<int64_t>() + start, &Value::asInteger);
  else
    copyElements(added, behindHeader<Value>() + start);
}

void Value::appendElementsOf(const Value &vector, size_t first, size_t count) {
  if (!vector.isPacked())
    return appendElements(vector.elements().subspan(first, count));
  unshareElements();
  pointer<ArrayHeader>()->isPacked |= elementCount() == 0;
  size_t start = grow(count);
  std::span added(vector.behindHeader<const int64_t>() + first, count);
  if (isPacked())
    std::ranges::copy(added, behindHeader<int64_t>() + start);
  else
    for (int64_t number : added)
      std::construct_at(behindHeader<Value>() + start++, integer(number));
}

std::span<char> Value::mutableBytes() {
  if (words.head & borrowedBit || isShared())
    *this = string(bytes(), kind());
  std::string_view own = bytes();
  return {const_cast<char *>(own.data()), own.size()};
}

/// Iterates, since a linked list made of vectors nests deeper than any stack.
static void destroyComposite(RawValue whole) {
  std::vector<RawValue> pending;
  while (true) {
    ValueView view(whole);
    for (const Value &element : view->isPacked() ? std::span<const Value>() : view->elements()) {
      RawValue words = element.raw();
      if (!element.isCounted() || --reinterpret_cast<HeapHeader *>(words.payload)->references > 0)
        continue;
      if (element.is(types::composite))
        pending.push_back(words);
      else
        Value::destroy(words);
    }
    std::free(reinterpret_cast<void *>(whole.payload));
    if (pending.empty())
      return;
    whole = pending.back();
    pending.pop_back();
  }
}

/// A list of objects can be as long, so those that are too deep wait for the outermost.
static void destroyObject(Object *object) {
  constexpr int deepest = 100;
  static thread_local int depth = 0;
  static thread_local std::vector<Object *> postponed;
  if (depth == deepest)
    return postponed.push_back(object);
  ++depth;
  delete object;
  while (depth == 1 && !postponed.empty()) {
    object = postponed.back();
    postponed.pop_back();
    delete object;
  }
  --depth;
}

void Value::destroy(RawValue value) {
  auto kind = static_cast<Kind>(value.head & kindMask);
  if (kind == Kind::Object)
    destroyObject(static_cast<Object *>(headerOf(value)));
  else if (types::composite.mayBe(kind))
    destroyComposite(value);
  else
    std::free(headerOf(value));
}

} // namespace tutti
