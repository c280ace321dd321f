// The kernels behind the operators. Generated code has inline paths for the common kinds, and
// comes here for the rest and for every error.
#include "runtime/builtins/Lift.h"
#include "runtime/values/Arithmetic.h"

namespace tutti {

namespace {

struct Amount {
  static constexpr TypeSet accepts = types::summable;
  static constexpr std::string_view description = "a number or an interval";
  const Value &value;
};

} // namespace

template <ArithmeticOp op>
static Result<Value> compute(const Value &a, const Value &b) {
  return arithmetic(op, a, b);
}

template <ArithmeticOp op>
static TypeSet computed(std::span<const TypeSet> arguments) {
  return arithmeticType(op, arguments[0], arguments[1]);
}

static Result<Value> negate(Amount amount) {
  return amount.value.is(types::floating)
             ? arithmetic(ArithmeticOp::Subtract, Value::integer(0), amount.value) // Never -0.
             : arithmetic(ArithmeticOp::Multiply, amount.value, Value::integer(-1));
}

static TypeSet sameAmount(std::span<const TypeSet> arguments) {
  return arguments[0] & Amount::accepts;
}

static bool equal(const Value &a, const Value &b) { return compare(a, b) == 0; }
static bool notEqual(const Value &a, const Value &b) { return compare(a, b) != 0; }
static bool less(const Value &a, const Value &b) { return compare(a, b) < 0; }
static bool lessOrEqual(const Value &a, const Value &b) { return compare(a, b) <= 0; }
static bool greater(const Value &a, const Value &b) { return compare(a, b) > 0; }
static bool greaterOrEqual(const Value &a, const Value &b) { return compare(a, b) >= 0; }
static bool same(const Value &a, const Value &b) { return notDistinct(a, b); }
static bool isFalse(const Value &value) { return !isTrue(value); }
static bool isNull(const Value &value) { return value.isNull(); }

static std::optional<bool> isIn(const Value &wanted, Rest candidates) {
  std::optional<bool> miss = false;
  for (const Value &candidate : candidates) {
    if (wanted.isNull() || candidate.isNull())
      miss.reset();
    else if (equal(wanted, candidate))
      return true;
  }
  return miss;
}

static TypeSet truthValue(std::span<const TypeSet> arguments) {
  TypeSet result = Kind::Integer;
  for (TypeSet argument : arguments)
    result |= argument & Kind::Null;
  return result;
}

template <ArithmeticOp op>
constexpr Builtin arithmeticEntry(std::string_view name, std::string_view symbol,
                                  Intrinsic intrinsic) {
  return {.name = name,
          .doc = {},
          .symbol = symbol,
          .purity = Purity::PureMayFail,
          .kernel = lift<compute<op>>,
          .resultRule = computed<op>,
          .intrinsic = intrinsic};
}

constexpr Builtin comparisonEntry(std::string_view name, std::string_view symbol,
                                  Intrinsic intrinsic, Kernel kernel) {
  return {.name = name, .doc = {}, .symbol = symbol, .kernel = kernel, .intrinsic = intrinsic};
}

constexpr Builtin entries[] = {
    // How far a source computes these three as we do depends on their range: see
    // ir/remote/Terms.cpp.
    arithmeticEntry<ArithmeticOp::Add>("add", "+", Intrinsic::Add),
    arithmeticEntry<ArithmeticOp::Subtract>("sub", "-", Intrinsic::Subtract),
    arithmeticEntry<ArithmeticOp::Multiply>("mul", "*", Intrinsic::Multiply),
    spelledAs({{{Dialect::Postgres, "(CAST($1 AS BIGINT) / $2)"},
                {.dialects = Dialect::MariaDb, .sql = "($1 DIV $2)", .needsSafeDivisor = true},
                {.dialects = {Dialect::Sqlite, Dialect::Virtuoso},
                 .sql = "($1 / $2)",
                 .needsSafeDivisor = true}}},
              arithmeticEntry<ArithmeticOp::Divide>("div", "/", Intrinsic::Divide)),
    {.name = "neg",
     .doc = {},
     .purity = Purity::PureMayFail,
     .kernel = lift<negate>,
     .resultRule = sameAmount,
     .intrinsic = Intrinsic::Negate},
    comparisonEntry("eq", "=", Intrinsic::Equal, lift<equal>),
    comparisonEntry("ne", "<>", Intrinsic::NotEqual, lift<notEqual>),
    comparisonEntry("less", "<", Intrinsic::Less, lift<less>),
    comparisonEntry("less_eq", "<=", Intrinsic::LessOrEqual, lift<lessOrEqual>),
    comparisonEntry("greater", ">", Intrinsic::Greater, lift<greater>),
    comparisonEntry("greater_eq", ">=", Intrinsic::GreaterOrEqual, lift<greaterOrEqual>),
    {.name = "same",
     .doc = {},
     .symbol = "is not distinct from",
     .nulls = Nulls::Handled,
     .kernel = lift<same>,
     .intrinsic = Intrinsic::NotDistinct},
    {.name = "not", .doc = {}, .kernel = lift<isFalse>, .intrinsic = Intrinsic::Not},
    {.name = "isnull",
     .parameters = "value",
     .doc = "1 if the value is NULL, else 0. The same as `value IS NULL`.",
     .nulls = Nulls::Handled,
     .kernel = lift<isNull>,
     .intrinsic = Intrinsic::IsNull},
    {.name = "in",
     .doc = {},
     .nulls = Nulls::Handled,
     .kernel = lift<isIn>,
     .resultRule = truthValue,
     .intrinsic = Intrinsic::In},
};

std::span<const Builtin> operatorBuiltins() { return entries; }

} // namespace tutti
