#pragma once

#include "runtime/builtins/Builtin.h"

namespace tutti {

/// What one variable holds in each row of a batch. While those are all integers or all doubles,
/// they lie in a plain array, for SIMD.
class Lanes final : public Object {
public:
  Lanes(Kind kind, std::vector<int64_t> words) : kind(kind), words(std::move(words)) {}
  explicit Lanes(std::vector<Value> values);

  /// Wherever lanes are expected, any other value stands for itself in every lane.
  static Value spread(const Value &value, size_t count);

  size_t size() const { return isBoxed() ? boxed.size() : words.size(); }
  Value at(size_t lane) const {
    return isBoxed() ? boxed[lane]
                     : Value::adopt({layout::headOf(kind), static_cast<uint64_t>(words[lane])});
  }
  bool isTrueAt(size_t lane) const;
  void set(size_t lane, Value value);
  /// It stays where it is for as long as this object does.
  Value &cell(size_t lane);

  Value copy() const;
  Value gather(std::span<const uint32_t> lanes) const;
  void scatter(std::span<const uint32_t> lanes, const Lanes &source);

  /// Applies an operator of two operands to each lane.
  static Result<Value> compute(Context &context, const Builtin &op, const Lanes &a, const Lanes &b);
  /// Whether compute() does better on numbers than a loop of calls.
  static bool hasKernelFor(const Builtin &op);

private:
  bool isBoxed() const { return kind == Kind::Null; }
  std::vector<int64_t> asDoubles() const;

  Kind kind = Kind::Null; ///< Of `words`; Null if the values are in `boxed`.
  std::vector<int64_t> words;
  std::vector<Value> boxed;
};

} // namespace tutti
