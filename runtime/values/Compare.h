// Comparing and hashing values.
#pragma once

#include "runtime/values/Value.h"

#include <compare>
#include <span>

namespace tutti {

/// The order of `<` and `=`. Values of different families, and NaN, are unordered.
std::partial_ordering compare(const Value &a, const Value &b);
/// Of two texts or binary values: negative, zero or positive.
int compareBytes(const Value &a, const Value &b);

/// The order of sorting and grouping. It extends compare(): NULL comes first and equals itself,
/// families follow one another, and NaN is the largest number.
std::weak_ordering collate(const Value &a, const Value &b);

inline bool notDistinct(const Value &a, const Value &b) {
  RawValue x = a.raw(), y = b.raw();
  if (x.head == y.head && (x.payload == y.payload || a.isNull()))
    return true;
  return !(x.head == y.head && a.kind() == Kind::Integer) && collate(a, b) == 0;
}

/// Equal for values that are not distinct.
uint64_t hash(const Value &value);
uint64_t hash(std::span<const Value> values);

/// Zero and NULL fail as a condition; everything else passes.
bool isTrue(const Value &value);

/// Of a number of any kind.
double toDouble(const Value &number);

} // namespace tutti
