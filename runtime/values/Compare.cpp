#include "runtime/values/Compare.h"

#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Interval.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cmath>
#include <tuple>
#include <vector>

namespace tutti {

double toDouble(const Value &number) {
  if (number.kind() == Kind::Integer)
    return static_cast<double>(number.asInteger());
  return number.kind() == Kind::Decimal ? decimal::toDouble(number) : number.asDouble();
}

static std::partial_ordering compareNumbers(const Value &a, const Value &b) {
  if (a.kind() == Kind::Integer && b.kind() == Kind::Integer)
    return a.asInteger() <=> b.asInteger();
  if (a.is(types::floating) || b.is(types::floating))
    return toDouble(a) <=> toDouble(b);
  return decimal::compare(a, b);
}

/// Iterates, since vectors may nest deeper than the stack.
static std::weak_ordering collateVectors(const Value &first, const Value &second) {
  using Elements = std::span<const Value>;
  std::vector<std::pair<Elements, Elements>> pending{{first.elements(), second.elements()}};
  while (!pending.empty()) {
    auto [a, b] = pending.back();
    pending.pop_back();
    if (a.empty() || b.empty()) {
      if (a.size() != b.size())
        return a.size() <=> b.size();
      continue;
    }
    pending.emplace_back(a.subspan(1), b.subspan(1));
    if (a[0].is(types::composite) && b[0].kind() == a[0].kind())
      pending.emplace_back(a[0].elements(), b[0].elements());
    else if (auto order = collate(a[0], b[0]); order != 0)
      return order;
  }
  return std::weak_ordering::equivalent;
}

int compareBytes(const Value &a, const Value &b) {
  RawValue x = a.raw(), y = b.raw();
  if ((x.head | y.head) & layout::longTextBits)
    return a.bytes().compare(b.bytes());
  // Short text is filled up with zeros, so the length decides last.
  auto keyOf = [](RawValue text) {
    return std::tuple(__builtin_bswap64(text.head >> 16), __builtin_bswap64(text.payload),
                      text.head & 0xff00);
  };
  return (keyOf(x) > keyOf(y)) - (keyOf(x) < keyOf(y));
}

std::partial_ordering compare(const Value &a, const Value &b) {
  if (a.isNull() || !b.is(familyOf(a.kind())))
    return std::partial_ordering::unordered;
  if (a.is(types::number))
    return compareNumbers(a, b);
  if (a.is(types::bytes))
    return compareBytes(a, b) <=> 0;
  if (a.is(types::temporal))
    return datetime::distance(a, b) <=> 0;
  if (a.kind() == Kind::Interval)
    return interval::lengthOf(a) <=> interval::lengthOf(b);
  if (a.is(types::composite))
    return collateVectors(a, b);
  return a.raw().payload <=> b.raw().payload;
}

static bool isNan(const Value &value) {
  return value.is(types::floating) && std::isnan(value.asDouble());
}

std::weak_ordering collate(const Value &a, const Value &b) {
  if (a.kind() == Kind::Integer && b.kind() == Kind::Integer)
    return a.asInteger() <=> b.asInteger();
  std::partial_ordering order = compare(a, b);
  if (order != std::partial_ordering::unordered)
    return (order > 0) <=> (order < 0);
  if (b.is(familyOf(a.kind())))
    return isNan(a) <=> isNan(b);
  return familyOf(a.kind()).first() <=> familyOf(b.kind()).first();
}

static uint64_t mix(uint64_t word) {
  auto product = static_cast<unsigned __int128>(word ^ 0x2d358dccaa6c78a5) * 0x9e3779b97f4a7c15;
  return static_cast<uint64_t>(product >> 64) ^ static_cast<uint64_t>(product);
}

/// Numbers of any two kinds that are equal are so as doubles too.
static uint64_t hashNumber(double number) {
  if (std::isnan(number) || number == 0)
    return mix(0);
  return mix(std::bit_cast<uint64_t>(number));
}

uint64_t hash(const Value &value) {
  if (value.is(types::number))
    return hashNumber(toDouble(value));
  if (value.is(types::bytes))
    return XXH3_64bits(value.bytes().data(), value.bytes().size());
  if (value.is(types::temporal))
    return mix(datetime::localMicrosecondsOf(value));
  if (value.kind() == Kind::Interval)
    return mix(interval::lengthOf(value));
  if (!value.is(types::composite))
    return value.isNull() ? 0 : mix(value.raw().payload);
  uint64_t combined = 1;
  for (const Value &element : value.elements())
    combined =
        mix(combined + (element.is(types::composite) ? element.elements().size() : hash(element)));
  return combined;
}

uint64_t hash(std::span<const Value> values) {
  uint64_t combined = 0;
  for (const Value &value : values)
    combined = mix(combined + hash(value));
  return combined;
}

bool isTrue(const Value &value) {
  if (value.is(types::floating))
    return value.asDouble() != 0;
  return value.is(types::number) ? decimal::sign(value) != 0 : !value.isNull();
}

} // namespace tutti
