#include "runtime/exec/Lanes.h"

#include "runtime/exec/Context.h"
#include "runtime/values/Compare.h"

#include <algorithm>

// The loader picks a clone before ThreadSanitizer is ready for any code to run.
#ifdef TUTTI_SANITIZES_THREADS
#define WITH_AVX2_CLONE
#else
#define WITH_AVX2_CLONE [[gnu::target_clones("avx2", "default")]]
#endif

namespace tutti {

static bool isUnboxable(Kind kind) { return kind == Kind::Integer || kind == Kind::Double; }

Lanes::Lanes(std::vector<Value> values) {
  Kind first = values.empty() ? Kind::Null : values[0].kind();
  if (!isUnboxable(first) ||
      std::ranges::count(values, first, &Value::kind) != std::ssize(values)) {
    boxed = std::move(values);
    return;
  }
  kind = first;
  words.resize(values.size());
  std::ranges::transform(values, words.begin(), &Value::asInteger);
}

Value Lanes::spread(const Value &value, size_t count) {
  if (value.objectAs<Lanes>())
    return value;
  if (isUnboxable(value.kind()))
    return Value::make<Lanes>(value.kind(), std::vector(count, value.asInteger()));
  return Value::make<Lanes>(std::vector(count, Value(value)));
}

bool Lanes::isTrueAt(size_t lane) const {
  return kind == Kind::Integer ? words[lane] != 0 : isTrue(at(lane));
}

Value &Lanes::cell(size_t lane) {
  if (!isBoxed()) {
    for (size_t i = 0; i < words.size(); ++i)
      boxed.push_back(at(i));
    kind = Kind::Null;
    words = {};
  }
  return boxed[lane];
}

void Lanes::set(size_t lane, Value value) {
  if (!isBoxed() && value.kind() == kind)
    words[lane] = value.asInteger();
  else
    cell(lane) = std::move(value);
}

Value Lanes::copy() const {
  return isBoxed() ? Value::make<Lanes>(boxed) : Value::make<Lanes>(kind, words);
}

template <class T>
static std::vector<T> pick(const std::vector<T> &all, std::span<const uint32_t> lanes) {
  std::vector<T> picked(lanes.size());
  std::ranges::transform(lanes, picked.begin(), [&](uint32_t lane) { return all[lane]; });
  return picked;
}

Value Lanes::gather(std::span<const uint32_t> lanes) const {
  return isBoxed() ? Value::make<Lanes>(pick(boxed, lanes))
                   : Value::make<Lanes>(kind, pick(words, lanes));
}

void Lanes::scatter(std::span<const uint32_t> lanes, const Lanes &source) {
  for (size_t i = 0; i < lanes.size(); ++i)
    set(lanes[i], source.at(i));
}

std::vector<int64_t> Lanes::asDoubles() const {
  std::vector<int64_t> converted(words.size());
  std::ranges::transform(words, converted.begin(), [](int64_t number) {
    return std::bit_cast<int64_t>(static_cast<double>(number));
  });
  return converted;
}

namespace {

/// The loops have no branches, so that the compiler makes SIMD of them. A step does not stop at
/// trouble such as an overflow, but sets the top bit of a word, which is looked at in the end.
struct Operands {
  const int64_t *__restrict a, *__restrict b;
  int64_t *__restrict out;
  size_t count;

  template <class T, class Step>
  [[gnu::always_inline]] bool apply(const Step &step) const {
    uint64_t trouble = 0;
    for (size_t i = 0; i < count; ++i)
      out[i] = static_cast<int64_t>(step(std::bit_cast<T>(a[i]), std::bit_cast<T>(b[i]), trouble));
    return trouble >> 63 == 0;
  }

  template <class T>
  [[gnu::always_inline]] bool compare(Intrinsic op) const {
    switch (op) {
    case Intrinsic::Equal:
      return apply<T>([](T x, T y, uint64_t &) { return x == y; });
    case Intrinsic::NotEqual:
      return apply<T>([](T x, T y, uint64_t &) { return x != y; });
    case Intrinsic::Less:
      return apply<T>([](T x, T y, uint64_t &) { return x < y; });
    case Intrinsic::LessOrEqual:
      return apply<T>([](T x, T y, uint64_t &) { return x <= y; });
    case Intrinsic::Greater:
      return apply<T>([](T x, T y, uint64_t &) { return x > y; });
    case Intrinsic::GreaterOrEqual:
      return apply<T>([](T x, T y, uint64_t &) { return x >= y; });
    default:
      return false;
    }
  }
};

} // namespace

/// False if some lane needs the general kernel.
WITH_AVX2_CLONE static bool computeIntegers(Intrinsic op, Operands lanes) {
  switch (op) {
  case Intrinsic::Add:
    return lanes.apply<uint64_t>([](uint64_t x, uint64_t y, uint64_t &trouble) {
      trouble |= (x ^ (x + y)) & (y ^ (x + y));
      return x + y;
    });
  case Intrinsic::Subtract:
    return lanes.apply<uint64_t>([](uint64_t x, uint64_t y, uint64_t &trouble) {
      trouble |= (x ^ y) & (x ^ (x - y));
      return x - y;
    });
  case Intrinsic::Multiply: // SIMD multiplies halves, and those cannot overflow.
    return lanes.apply<int64_t>([](int64_t x, int64_t y, uint64_t &trouble) {
      int64_t low = static_cast<int32_t>(x), otherLow = static_cast<int32_t>(y);
      trouble |= -static_cast<uint64_t>((low != x) | (otherLow != y));
      return low * otherLow;
    }) || lanes.apply<int64_t>([](int64_t x, int64_t y, uint64_t &trouble) {
      trouble |= -static_cast<uint64_t>(__builtin_mul_overflow(x, y, &x));
      return x;
    });
  case Intrinsic::Divide:
  case Intrinsic::Modulo:
    return lanes.apply<int64_t>([op](int64_t x, int64_t y, uint64_t &trouble) {
      bool isSpecial = y == 0 || y == -1;
      trouble |= -static_cast<uint64_t>(isSpecial);
      return isSpecial ? 0 : op == Intrinsic::Divide ? x / y : x % y;
    });
  default:
    return lanes.compare<int64_t>(op);
  }
}

WITH_AVX2_CLONE static bool computeDoubles(Intrinsic op, Operands lanes) {
  // Adding one to the exponent carries into the top bit just for infinity and NaN.
  auto checked = [](auto calculate) {
    return [calculate](double x, double y, uint64_t &trouble) {
      auto bits = std::bit_cast<uint64_t>(calculate(x, y));
      trouble |= (bits & INT64_MAX) + (uint64_t{1} << 52);
      return bits;
    };
  };
  switch (op) {
  case Intrinsic::Add:
    return lanes.apply<double>(checked(std::plus()));
  case Intrinsic::Subtract:
    return lanes.apply<double>(checked(std::minus()));
  case Intrinsic::Multiply:
    return lanes.apply<double>(checked(std::multiplies()));
  case Intrinsic::Divide:
    return lanes.apply<double>(checked(std::divides()));
  default:
    return lanes.compare<double>(op);
  }
}

bool Lanes::hasKernelFor(const Builtin &op) {
  return isComparison(op.intrinsic) ||
         (op.intrinsic >= Intrinsic::Add && op.intrinsic <= Intrinsic::Modulo);
}

Result<Value> Lanes::compute(Context &context, const Builtin &op, const Lanes &a, const Lanes &b) {
  size_t count = a.size();
  if (!a.isBoxed() && !b.isBoxed()) {
    bool areIntegers = a.kind == Kind::Integer && b.kind == Kind::Integer;
    std::vector<int64_t> out(count), converted;
    Operands lanes{a.words.data(), b.words.data(), out.data(), count};
    if (a.kind != b.kind) {
      converted = (a.kind == Kind::Integer ? a : b).asDoubles();
      (a.kind == Kind::Integer ? lanes.a : lanes.b) = converted.data();
    }
    if (areIntegers ? computeIntegers(op.intrinsic, lanes) : computeDoubles(op.intrinsic, lanes))
      return Value::make<Lanes>(
          areIntegers || isComparison(op.intrinsic) ? Kind::Integer : Kind::Double, std::move(out));
  }
  std::vector<Value> results(count);
  for (size_t lane = 0; lane < count; ++lane) {
    Value operands[] = {a.at(lane), b.at(lane)};
    results[lane] = TRY(context.take(op.call(context, operands)));
  }
  return Value::make<Lanes>(std::move(results));
}

} // namespace tutti
