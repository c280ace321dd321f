// PostgreSQL's arrays are text here: `{a,"b c"}`, which counts from 1, or `1 2`, as its catalog has
// for the columns of an index, which counts from 0. A vector will do wherever one is taken.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti::postgres {

struct Array {
  std::vector<Value> elements = {};
  int64_t firstIndex = 1;
};

/// With `findsIntegers`, an element of just digits, without quotes, is one.
Result<Array> readArray(const Value &array, bool findsIntegers = true);
std::string writeArray(std::span<const Value> elements);

} // namespace tutti::postgres
