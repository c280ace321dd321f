#include "runtime/values/Value.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <memory>
#include <vector>

namespace tutti {

using namespace layout;

Value Value::allocate(uint64_t head, size_t size, size_t byteSize) {
  auto *header = new (::operator new(sizeof(ArrayHeader) + byteSize)) ArrayHeader;
  header->size = size;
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

Value Value::string(std::string_view bytes, Kind kind) {
  Value value = blankString(bytes.size(), kind);
  std::ranges::copy(bytes, value.mutableBytes().begin());
  return value;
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

Value Value::vectorOf(std::span<const Value> elements) {
  Value value = allocate(vectorHead, elements.size(), elements.size_bytes());
  std::uninitialized_copy(elements.begin(), elements.end(), value.behindHeader<Value>());
  return value;
}

std::span<char> Value::mutableBytes() {
  if (words.head & borrowedBit || isShared())
    *this = string(bytes(), kind());
  std::string_view own = bytes();
  return {const_cast<char *>(own.data()), own.size()};
}

std::span<Value> Value::mutableElements() {
  if (isShared()) {
    uint64_t head = words.head;
    *this = vectorOf(elements());
    words.head = head;
  }
  return {behindHeader<Value>(), elements().size()};
}

/// Iterates, since a linked list made of vectors nests deeper than any stack.
static void destroyVector(RawValue vector) {
  std::vector<RawValue> pending;
  while (true) {
    for (const Value &element : ValueView(vector)->elements()) {
      RawValue words = element.raw();
      if (element.kind() != Kind::Vector)
        Value::release(words);
      else if (--reinterpret_cast<HeapHeader *>(words.payload)->references == 0)
        pending.push_back(words);
    }
    ::operator delete(reinterpret_cast<void *>(vector.payload));
    if (pending.empty())
      return;
    vector = pending.back();
    pending.pop_back();
  }
}

void Value::destroy(RawValue value) {
  switch (static_cast<Kind>(value.head & kindMask)) {
  case Kind::Object:
    delete static_cast<Object *>(headerOf(value));
    return;
  case Kind::Vector:
    destroyVector(value);
    return;
  default:
    ::operator delete(headerOf(value));
  }
}

} // namespace tutti
