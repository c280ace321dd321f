#include "runtime/values/Codec.h"

#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"
#include "runtime/values/Interval.h"

#include <cmath>
#include <cstring>

namespace tutti {

constexpr int maxStoredDepth = 200;
/// In place of a scale: the decimal follows as text.
constexpr uint64_t wideDecimalMark = 127;

static Status checkStorable(const Value &value, int depth) {
  if (value.kind() == Kind::Object)
    return makeError(sqlstate::invalidArgument, "the {} cannot be stored", value.typeName());
  if (!value.is(types::composite))
    return {};
  if (depth == maxStoredDepth)
    return makeError(sqlstate::limitExceeded, "a stored vector may nest at most {} deep", depth);
  for (const Value &element : value.elements())
    TRY(checkStorable(element, depth + 1));
  return {};
}

Status checkStorable(const Value &value) { return checkStorable(value, 0); }

static void appendVarint(std::string &out, uint64_t number) {
  for (; number >= 0x80; number >>= 7)
    out += static_cast<char>(number | 0x80);
  out += static_cast<char>(number);
}

static void appendSigned(std::string &out, int64_t number) {
  appendVarint(out, static_cast<uint64_t>(number) << 1 ^ static_cast<uint64_t>(number >> 63));
}

static void appendSized(std::string &out, std::string_view bytes) {
  appendVarint(out, bytes.size());
  out += bytes;
}

void appendBigEndian(std::string &out, uint64_t number, size_t size) {
  uint64_t swapped = __builtin_bswap64(number);
  out.append(reinterpret_cast<const char *>(&swapped) + sizeof swapped - size, size);
}

uint64_t readBigEndian(std::string_view bytes) {
  uint64_t number = 0;
  for (unsigned char byte : bytes)
    number = number << 8 | byte;
  return number;
}

void encodeValue(std::string &out, const Value &value) {
  out += static_cast<char>(value.kind());
  if (value.is(types::bytes)) {
    appendSized(out, value.bytes());
  } else if (value.is(types::floating)) {
    appendBigEndian(out, value.raw().payload, 8);
  } else if (value.is(types::composite)) {
    appendVarint(out, static_cast<uint64_t>(value.elementKind()));
    appendVarint(out, value.elements().size());
    for (const Value &element : value.elements())
      encodeValue(out, element);
  } else if (value.isCounted()) {
    appendVarint(out, wideDecimalMark);
    appendSized(out, decimal::toString(value, decimal::maxScale));
  } else if (!value.isNull()) {
    if (value.is(types::withExtent))
      appendVarint(out, value.raw().head >> layout::extentShift);
    appendSigned(out, value.asInteger());
  }
}

static bool readVarint(std::string_view &bytes, uint64_t &number) {
  number = 0;
  for (unsigned shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    auto byte = static_cast<uint8_t>(bytes[0]);
    bytes.remove_prefix(1);
    number |= static_cast<uint64_t>(byte & 0x7f) << shift;
    if (byte < 0x80)
      return true;
  }
  return false;
}

static bool readSized(std::string_view &bytes, std::string_view &content) {
  uint64_t size = 0;
  if (!readVarint(bytes, size) || size > bytes.size())
    return false;
  content = bytes.substr(0, size);
  bytes.remove_prefix(size);
  return true;
}

static bool decodeValue(std::string_view &bytes, Value &value, int depth);

static bool decodeComposite(std::string_view &bytes, Kind kind, Value &value, int depth) {
  uint64_t elementKind = 0, size = 0;
  if (depth == maxStoredDepth || !readVarint(bytes, elementKind) ||
      elementKind > layout::headOf(Kind::Double) || !readVarint(bytes, size) || size > bytes.size())
    return false;
  if (kind == Kind::Instance && size == 0)
    return false;
  value = Value::vector(size, static_cast<Kind>(elementKind));
  if (kind == Kind::Instance)
    value = Value::adopt({layout::headOf(kind) | layout::countedBit, value.leak().payload});
  for (Value &element : value.mutableElements()) {
    Value borrowed;
    if (!decodeValue(bytes, borrowed, depth + 1))
      return false;
    element = borrowed; // A vector must own its elements.
  }
  return true;
}

static bool decodeWideDecimal(std::string_view &bytes, Value &value) {
  std::string_view digits;
  if (!readSized(bytes, digits))
    return false;
  Result<Value> number = decimal::parse(digits);
  if (number)
    value = number.take();
  return static_cast<bool>(number);
}

static bool decodeValue(std::string_view &bytes, Value &value, int depth) {
  if (bytes.empty() || static_cast<uint8_t>(bytes[0]) >= layout::headOf(Kind::Object))
    return false;
  auto kind = static_cast<Kind>(bytes[0]);
  bytes.remove_prefix(1);
  if (types::composite.mayBe(kind))
    return decodeComposite(bytes, kind, value, depth);
  if (types::bytes.mayBe(kind)) {
    std::string_view content;
    if (!readSized(bytes, content))
      return false;
    value = Value::borrowedString(content, kind);
    return true;
  }
  uint64_t extent = 0, payload = 0;
  if (types::floating.mayBe(kind)) {
    if (bytes.size() < 8)
      return false;
    payload = readBigEndian(bytes.substr(0, 8));
    bytes.remove_prefix(8);
  } else if (kind != Kind::Null) {
    if (types::withExtent.mayBe(kind) && !readVarint(bytes, extent))
      return false;
    if (kind == Kind::Decimal && extent > decimal::maxScale)
      return extent == wideDecimalMark && decodeWideDecimal(bytes, value);
    if (!readVarint(bytes, payload))
      return false;
    payload = payload >> 1 ^ -(payload & 1);
  }
  value = Value::adopt({layout::headOf(kind) | extent << layout::extentShift, payload});
  return true;
}

bool decodeValue(std::string_view &bytes, Value &value) { return decodeValue(bytes, value, 0); }

bool skipValue(std::string_view &bytes) {
  Value ignored;
  return decodeValue(bytes, ignored);
}

/// The first byte of a key, in the order of collate().
constexpr char endMark = 0, nullMark = 1, numberMark = 2, firstOtherMark = 3;

/// One byte for the sign and size, then the significant bytes.
static void appendOrderedInteger(std::string &out, int64_t number) {
  size_t size = (std::bit_width(static_cast<uint64_t>(number < 0 ? ~number : number)) + 7) / 8;
  out += static_cast<char>(number < 0 ? 0x7f - size : 0x80 + size);
  appendBigEndian(out, number, size);
}

static void appendOrderedDouble(std::string &out, double number) {
  uint64_t bits = std::bit_cast<uint64_t>(std::isnan(number) ? NAN : number + 0.0);
  appendBigEndian(out, bits >> 63 ? ~bits : bits | uint64_t{1} << 63, 8);
}

/// The sign, the power of ten, then the digits; all inverted for a negative number.
static void appendOrderedDigits(std::string &out, const Value &number) {
  if (number.is(types::floating) && !std::isfinite(number.asDouble())) {
    out += std::isnan(number.asDouble()) ? '5' : number.asDouble() < 0 ? '0' : '4';
    return;
  }
  std::string digits = number.kind() == Kind::Decimal ? decimal::toString(number, decimal::maxScale)
                                                      : toText(number);
  bool negative = digits.starts_with('-');
  digits.erase(0, negative);
  int64_t exponent = 0;
  if (size_t e = digits.find('e'); e != std::string::npos) {
    exponent = std::strtol(&digits[e + 1], nullptr, 10);
    digits.erase(e);
  }
  size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  size_t first = digits.find_first_not_of('0');
  out += first == std::string::npos ? '2' : negative ? '1' : '3';
  if (first == std::string::npos)
    return;
  size_t start = out.size();
  appendOrderedInteger(out, exponent + static_cast<int64_t>(point - first));
  out.append(digits, first, digits.find_last_not_of('0') + 1 - first) += endMark;
  for (size_t i = start; negative && i < out.size(); ++i)
    out[i] = static_cast<char>(~out[i]);
}

static void appendOrderedBytes(std::string &out, std::string_view bytes) {
  for (size_t zero; (zero = bytes.find('\0')) != std::string_view::npos;) {
    out.append(bytes.substr(0, zero + 1)) += '\xff';
    bytes.remove_prefix(zero + 1);
  }
  out.append(bytes).append(2, endMark);
}

void encodeKey(std::string &out, const Value &value, std::optional<Kind> columnKind) {
  if (value.isNull()) {
    out += nullMark;
  } else if (columnKind && value.is(types::temporal | Kind::Integer)) {
    appendOrderedInteger(out, value.asInteger());
  } else if (value.is(types::number)) {
    out += numberMark;
    if (columnKind && value.is(types::floating))
      appendOrderedDouble(out, value.asDouble());
    else
      appendOrderedDigits(out, value);
  } else {
    out += static_cast<char>(firstOtherMark + static_cast<int>(familyOf(value.kind()).first()));
    if (value.is(types::bytes)) {
      appendOrderedBytes(out, value.bytes());
    } else if (value.is(types::composite)) {
      for (const Value &element : value.elements())
        encodeKey(out, element, std::nullopt);
      out += endMark;
    } else {
      appendOrderedInteger(out, value.kind() == Kind::Interval
                                    ? interval::lengthOf(value)
                                    : datetime::localMicrosecondsOf(value));
    }
  }
}

} // namespace tutti
