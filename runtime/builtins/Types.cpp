// Asking for a value's kind, lenient conversions, and comparisons as functions.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"

#include <cmath>
#include <cstdlib>

namespace tutti {

template <Kind... kinds>
static bool hasKind(const Value &value) {
  return value.is({kinds...});
}

static bool isNotNull(const Value &value) { return !value.isNull(); }
static bool isZero(const Value &value) { return value.is(types::number) && !isTrue(value); }
static bool isFiniteNumber(const Value &value) {
  return value.is(types::floating) ? std::isfinite(value.asDouble()) : value.is(types::number);
}

/// For the kinds of value that Virtuoso has and we lack, so that code that asks still runs.
static bool never(const Value &) { return false; }

constexpr Builtin test(std::string_view name, std::string_view doc, Kernel kernel) {
  return {
      .name = name, .parameters = "value", .doc = doc, .nulls = Nulls::Handled, .kernel = kernel};
}

template <Kind... kinds>
constexpr Builtin kindTest(std::string_view name, std::string_view doc) {
  Builtin entry = inlinedAs(Intrinsic::HasKind, test(name, doc, lift<hasKind<kinds...>>));
  entry.testedKinds = TypeSet{kinds...};
  return entry;
}

static Result<int64_t> leadingInteger(Text text) {
  std::string_view rest = trimSpace(text.bytes());
  size_t sign = rest.starts_with('-') || rest.starts_with('+');
  size_t end = std::min(rest.find_first_not_of("0123456789", sign), rest.size());
  return end == sign ? 0 : toInteger(Value::string(rest.substr(0, end)));
}

static double leadingDouble(Text text) {
  return std::strtod(std::string(text.bytes()).c_str(), nullptr);
}

static Value either(const Value &condition, const Value &ifTrue, const Value &ifFalse) {
  return condition.isNull() || isTrue(condition) ? ifTrue : ifFalse;
}

static Value nullIf(const Value &value, const Value &other) {
  return compare(value, other) == 0 ? Value() : value;
}

static int64_t placeAmong(const Value &value, Rest candidates) {
  for (size_t i = 0; i < candidates.size() && !value.isNull(); ++i) {
    Result<Value> candidate = candidates[i].is(familyOf(value.kind())) ||
                                      !value.is(types::number | types::text | types::temporal)
                                  ? candidates[i]
                                  : convertForComparison(candidates[i], SqlType::of(value.kind()));
    if (candidate && compare(value, *candidate) == 0)
      return static_cast<int64_t>(i) + 1;
  }
  return 0;
}

/// OR if a true argument decides, AND if a false one does.
template <bool deciding>
static std::optional<bool> connective(Rest conditions) {
  std::optional<bool> outcome = !deciding;
  for (const Value &condition : conditions) {
    if (condition.isNull())
      outcome.reset();
    else if (isTrue(condition) == deciding)
      return deciding;
  }
  return outcome;
}

static bool negation(const Value &condition) { return !isTrue(condition); }

template <auto holds>
static bool comparison(const Value &a, const Value &b) {
  return !a.isNull() && !b.isNull() && holds(compare(a, b));
}

constexpr Builtin comparisonFunction(std::string_view name, std::string_view doc, Kernel kernel) {
  return {
      .name = name, .parameters = "a, b", .doc = doc, .nulls = Nulls::Handled, .kernel = kernel};
}

template <bool wantsLargest>
static Value extreme(const Value &first, Rest others) {
  const Value *best = &first;
  for (const Value &other : others)
    if (!other.isNull() &&
        (best->isNull() || (wantsLargest ? collate(other, *best) > 0 : collate(other, *best) < 0)))
      best = &other;
  return *best;
}

static TypeSet anyOfThem(std::span<const TypeSet> arguments) {
  TypeSet result;
  for (TypeSet argument : arguments)
    result |= argument;
  return result;
}

using enum Kind;

constexpr Builtin entries[] = {
    kindTest<Integer>("isinteger", "1 for an integer, else 0."),
    kindTest<Real>("isfloat", "1 for a real, else 0."),
    kindTest<Double>("isdouble", "1 for a double, else 0."),
    kindTest<Integer, Real, Double, Decimal>("isnumeric", "1 for a number of any kind, else 0."),
    kindTest<String>("isstring", "1 for a narrow string, else 0."),
    kindTest<WideString>("iswidestring", "1 for a wide string, else 0."),
    kindTest<Binary>("isbinary", "1 for a binary value, else 0."),
    kindTest<Kind::Vector>("isvector", "1 for a vector, else 0."),
    kindTest<Kind::Vector, String, WideString>("isarray", "1 for a vector or a string, else 0."),
    test("isnotnull", "0 for NULL, else 1.", lift<isNotNull>),
    test("iszero", "1 for a zero of any numeric kind, else 0.", lift<isZero>),
    test("isfinitenumeric", "1 for a number other than NaN and the infinities, else 0.",
         lift<isFiniteNumber>),
    test("isblob", "Always 0: a long column gives a plain string or binary value.", lift<never>),
    test("isentity", "Always 0: there are no XML entities.", lift<never>),
    test("isuname", "Always 0: names are plain strings.", lift<never>),
    {.name = "atoi",
     .parameters = "text",
     .doc = "The integer that the text starts with, or 0.",
     .purity = Purity::PureMayFail,
     .kernel = lift<leadingInteger>},
    {.name = "atod",
     .alias = "atof",
     .parameters = "text",
     .doc = "The floating-point number that the text starts with, or 0.",
     .kernel = lift<leadingDouble>},
    {.name = "either",
     .parameters = "condition, a, b",
     .doc = "`b` if the condition is zero, else `a`. Unlike CASE, it evaluates both.",
     .nulls = Nulls::Handled,
     .kernel = lift<either>,
     .resultRule = [](std::span<const TypeSet> given) { return given[1] | given[2]; }},
    {.name = "nullif",
     .parameters = "a, b",
     .doc = "NULL if the two are equal, else `a`.",
     .nulls = Nulls::PropagateFirst,
     .kernel = lift<nullIf>,
     .resultRule = [](std::span<const TypeSet> given) { return given[0].orNull(); }},
    {.name = "least",
     .alias = "__min_notnull",
     .parameters = "value, ...",
     .doc = "The smallest argument that is not NULL.",
     .nulls = Nulls::Handled,
     .kernel = lift<extreme<false>>,
     .resultRule = anyOfThem,
     .intrinsic = Intrinsic::Least},
    {.name = "greatest",
     .alias = "__max_notnull",
     .parameters = "value, ...",
     .doc = "The largest argument that is not NULL.",
     .nulls = Nulls::Handled,
     .kernel = lift<extreme<true>>,
     .resultRule = anyOfThem,
     .intrinsic = Intrinsic::Greatest},
    {.name = "__min",
     .parameters = "value, ...",
     .doc = "The smallest argument, or NULL if any is.",
     .kernel = lift<extreme<false>>,
     .resultRule = anyOfThem,
     .intrinsic = Intrinsic::Least},
    {.name = "__max",
     .parameters = "value, ...",
     .doc = "The largest argument, or NULL if any is.",
     .kernel = lift<extreme<true>>,
     .resultRule = anyOfThem,
     .intrinsic = Intrinsic::Greatest},
    {.name = "one_of_these",
     .parameters = "value, candidate, ...",
     .doc = "Which candidate, from 1, is the first to equal the value once converted to its type; "
            "or 0.",
     .nulls = Nulls::Handled,
     .kernel = lift<placeAmong>},
    {.name = "__and",
     .parameters = "condition, ...",
     .doc = "AND as a function: 1, 0 or NULL. It evaluates every argument.",
     .nulls = Nulls::Handled,
     .kernel = lift<connective<false>>},
    {.name = "__or",
     .parameters = "condition, ...",
     .doc = "OR as a function: 1, 0 or NULL. It evaluates every argument.",
     .nulls = Nulls::Handled,
     .kernel = lift<connective<true>>},
    {.name = "__not",
     .parameters = "condition",
     .doc = "1 if the condition is zero, else 0.",
     .kernel = lift<negation>},
    comparisonFunction("equ", "1 if `a = b` holds, else 0.", lift<comparison<std::is_eq>>),
    comparisonFunction("neq", "1 if `a <> b` holds, else 0.", lift<comparison<std::is_neq>>),
    comparisonFunction("lt", "1 if `a < b` holds, else 0.", lift<comparison<std::is_lt>>),
    comparisonFunction("lte", "1 if `a <= b` holds, else 0.", lift<comparison<std::is_lteq>>),
    comparisonFunction("gt", "1 if `a > b` holds, else 0.", lift<comparison<std::is_gt>>),
    comparisonFunction("gte", "1 if `a >= b` holds, else 0.", lift<comparison<std::is_gteq>>),
};

std::span<const Builtin> typeBuiltins() { return entries; }

} // namespace tutti
