// The one representation of a value, shared by C++, the VM and native code.
#pragma once

#include "runtime/values/Kind.h"

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>

namespace tutti {

/// The two words of a value, without ownership. Generated code keeps them in two registers, and
/// where the type is known the head is a constant.
///
///   head byte   0      1               2 3            4 5 6 7     payload
///   number      kind                                              the number
///   decimal     kind   counted?                       scale       digits, or a pointer to them
///   zoned       kind                                  minutes     microseconds, in UTC
///   interval    kind                                  months      microseconds
///   short text  kind   length 0..14    the bytes ..............................
///   long text   kind   counted|borrowed               length      header | the bytes
///   vector      kind   counted         element kind               header
///
/// Text of up to 14 bytes is always short, so two short texts are equal when their words are.
struct RawValue {
  uint64_t head;
  uint64_t payload;
};

namespace layout {
inline constexpr uint64_t kindMask = 0xff;
inline constexpr uint64_t countedBit = 0x8000;  ///< The payload points to a HeapHeader.
inline constexpr uint64_t borrowedBit = 0x4000; ///< The bytes belong to someone else.
inline constexpr uint64_t longTextBits = countedBit | borrowedBit;
inline constexpr unsigned shortLengthShift = 8;
inline constexpr unsigned elementKindShift = 16;
inline constexpr unsigned extentShift = 32; ///< Of bytes 4 to 7.
inline constexpr size_t shortTextCapacity = 14;
inline constexpr size_t maxTextSize = 0x7fffffff;
inline constexpr size_t maxVectorSize = 100'000'000;
/// The head that a call returns in place of a value, after leaving an error in the Context.
inline constexpr uint64_t failureHead = 0xff;

constexpr uint64_t headOf(Kind kind) { return static_cast<uint64_t>(kind); }
constexpr size_t shortLengthOf(uint64_t head) { return head >> shortLengthShift & 0xff; }
inline constexpr uint64_t vectorHead = headOf(Kind::Vector) | countedBit;
} // namespace layout

/// Counts are not atomic: a value belongs to one thread at a time.
struct HeapHeader {
  uint64_t references = 1;
};

/// What precedes the bytes of long text, the digits of a large decimal and a vector's elements.
///
/// Texts of different lengths may share a header, each being a prefix of the longest. That one can
/// grow into the room behind it without disturbing the others.
///
/// A vector of integers may be *packed*: it holds just their payloads, as a C array would. It still
/// has the room for whole values, so it unpacks where it is, once something else is stored in it or
/// its elements are asked for.
struct ArrayHeader : HeapHeader {
  uint32_t size = 0;
  uint32_t capacity : 31 = 0;
  uint32_t isPacked : 1 = false;
};

struct KeyIndex;

/// What generated code can read of any object.
struct ObjectHeader : HeapHeader {
  const KeyIndex *keyIndex = nullptr; ///< Of a dictionary that no other thread has.
};

/// Run-time state whose lifetime generated code manages like that of any value.
class Object : public ObjectHeader {
public:
  Object() = default;
  Object(const Object &) = delete;
  Object &operator=(const Object &) = delete;
  virtual ~Object() = default;

  virtual std::string_view typeName() const { return "object"; }
};

class Value {
public:
  constexpr Value() = default;
  /// A copy never borrows, so it may outlive whatever the original borrowed from.
  Value(const Value &other) : words(retain(other.words)) {}
  Value(Value &&other) noexcept : words(other.leak()) {}
  Value &operator=(Value other) noexcept {
    std::swap(words, other.words);
    return *this;
  }
  ~Value() { release(words); }

  static Value integer(int64_t number) { return scalar(Kind::Integer, number); }
  static Value boolean(bool truth) { return integer(truth); }
  static Value floating(double number) {
    return scalar(Kind::Double, std::bit_cast<int64_t>(number));
  }
  /// Held as the double with the same shortest digits, so that REAL 0.1 equals 0.1.
  static Value real(float number);
  static Value date(int64_t daysSince1970) { return scalar(Kind::Date, daysSince1970); }
  static Value time(int64_t microseconds) { return scalar(Kind::Time, microseconds); }
  static Value dateTime(int64_t microsecondsSince1970) {
    return scalar(Kind::DateTime, microsecondsSince1970);
  }
  static Value zoned(int64_t microsecondsInUtc, int32_t offsetMinutes) {
    return scalar(Kind::Zoned, microsecondsInUtc, offsetMinutes);
  }
  static Value interval(int32_t months, int64_t microseconds) {
    return scalar(Kind::Interval, microseconds, months);
  }
  static Value string(std::string_view bytes, Kind kind = Kind::String);
  /// Refers to the bytes without copying them. Valid only as long as they are.
  static Value borrowedString(std::string_view bytes, Kind kind);
  /// Text to be filled in through mutableBytes().
  static Value blankString(size_t size, Kind kind);
  /// NULL elements. An element kind other than Null makes stores convert to that kind.
  static Value vector(size_t size, Kind elementKind = Kind::Null);
  static Value vectorOf(std::span<const Value> elements);
  /// Packed, if the element kind allows.
  static Value zeros(size_t size, Kind elementKind);
  static Value emptyVector(size_t capacity);
  /// Without members yet.
  static Value instance(uint32_t typeId);
  /// Long text followed by more bytes. A loop that keeps doing this takes linear time.
  static Value appended(const Value &text, std::string_view more);
  static Value appendedShort(const Value &text, RawValue more);
  template <class T, class... Args>
  static Value make(Args &&...args) {
    HeapHeader *object = new T(std::forward<Args>(args)...);
    return adopt({layout::headOf(Kind::Object) | layout::countedBit, addressOf(object)});
  }
  static Value referenceTo(Value &variable) {
    return adopt({layout::headOf(Kind::Reference), addressOf(&variable)});
  }

  Kind kind() const { return static_cast<Kind>(words.head & layout::kindMask); }
  bool is(TypeSet kinds) const { return kinds.mayBe(kind()); }
  /// For messages.
  std::string_view typeName() const {
    return kind() == Kind::Object ? asObject().typeName() : nameOf(kind());
  }
  bool isNull() const { return words.head == 0; }
  bool isCounted() const { return words.head & layout::countedBit; }
  bool isShared() const { return isCounted() && headerOf(words)->references > 1; }

  /// The payload of an integer, a moment or an interval.
  int64_t asInteger() const { return static_cast<int64_t>(words.payload); }
  /// The offset of a zoned value, or the months of an interval.
  int32_t extent() const { return static_cast<int32_t>(words.head >> layout::extentShift); }
  /// Of a real or double.
  double asDouble() const { return std::bit_cast<double>(words.payload); }
  /// Of text or binary. Short text lives inside the value, so the view dies when the value moves.
  std::string_view bytes() const {
    if (!(words.head & layout::longTextBits))
      return {reinterpret_cast<const char *>(&words) + 2, layout::shortLengthOf(words.head)};
    return {isCounted() ? behindHeader<char>() : pointer<char>(),
            words.head >> layout::extentShift};
  }
  size_t elementCount() const { return pointer<ArrayHeader>()->size; }
  Value element(size_t index) const {
    return isPacked() ? integer(behindHeader<int64_t>()[index]) : behindHeader<Value>()[index];
  }
  /// Unpacks, which the two above do not.
  std::span<const Value> elements() const {
    if (isPacked()) [[unlikely]]
      unpack();
    return {behindHeader<Value>(), elementCount()};
  }
  bool isPacked() const { return pointer<ArrayHeader>()->isPacked; }
  Kind elementKind() const {
    return static_cast<Kind>(words.head >> layout::elementKindShift & layout::kindMask);
  }
  Object &asObject() const { return *static_cast<Object *>(pointer<HeapHeader>()); }
  /// Null unless it is an object of this class.
  template <std::derived_from<Object> T>
  T *objectAs() const {
    return kind() == Kind::Object ? dynamic_cast<T *>(&asObject()) : nullptr;
  }
  Value &referent() const { return *pointer<Value>(); }

  /// Copy on write: these first make the contents private to this value.
  std::span<char> mutableBytes();
  std::span<Value> mutableElements();
  void setElement(size_t index, Value element);
  /// In constant time on average. The added ones must not be this value's own elements.
  void appendElements(std::span<const Value> added);
  void appendElementsOf(const Value &vector, size_t first, size_t count);

  // The boundary with generated code.
  RawValue raw() const { return words; }
  static Value adopt(RawValue owned) {
    Value value;
    value.words = owned;
    return value;
  }
  RawValue leak() { return std::exchange(words, {}); }
  static RawValue retain(RawValue value) {
    if (value.head & layout::countedBit)
      ++headerOf(value)->references;
    else if (value.head & layout::borrowedBit)
      return copyBorrowed(value);
    return value;
  }
  static void release(RawValue value) {
    if (value.head & layout::countedBit && --headerOf(value)->references == 0)
      destroy(value);
  }
  static RawValue copyBorrowed(RawValue text);
  /// Frees a value whose last reference is gone.
  static void destroy(RawValue value);

  /// A counted value with `byteSize` bytes behind its header.
  static Value allocate(uint64_t head, size_t size, size_t byteSize);
  template <class T>
  T *behindHeader() const {
    return reinterpret_cast<T *>(pointer<ArrayHeader>() + 1);
  }

private:
  static Value scalar(Kind kind, int64_t payload, int32_t extent = 0) {
    return adopt({layout::headOf(kind) | static_cast<uint64_t>(extent) << layout::extentShift,
                  static_cast<uint64_t>(payload)});
  }
  static uint64_t addressOf(const void *pointer) { return reinterpret_cast<uintptr_t>(pointer); }
  static HeapHeader *headerOf(RawValue value) {
    return reinterpret_cast<HeapHeader *>(value.payload);
  }
  template <class T>
  T *pointer() const {
    return reinterpret_cast<T *>(words.payload);
  }

  void unpack() const;
  void unshareElements();
  /// Adds this many elements, yet to be written, and returns the index of the first.
  size_t grow(size_t count);

  RawValue words{};
};

static_assert(sizeof(Value) == 16 && std::endian::native == std::endian::little);

/// Looks at words that generated code still owns.
class ValueView {
public:
  explicit ValueView(RawValue words) : value(Value::adopt(words)) {}
  ValueView(const ValueView &) = delete;
  ValueView &operator=(const ValueView &) = delete;
  ~ValueView() { value.leak(); }

  const Value &operator*() const { return value; }
  const Value *operator->() const { return &value; }

private:
  Value value;
};

} // namespace tutti
