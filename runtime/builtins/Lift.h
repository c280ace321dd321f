// Turns a plain C++ function into a kernel. Its parameter and return types are the signature.
//
//   int64_t, double            a number, converted      Number, Text, Moment, Vector   checked
//   const Value &              anything                 Value &     the caller's variable
//   std::optional<T>           may be left out          Rest        all further arguments
//   Output                     a variable, if given     Arguments   the rest, variables as such
//   ObjectOf<T>                an object of class T     Context &   first, and no argument
#pragma once

#include "runtime/builtins/Builtin.h"
#include "runtime/exec/Context.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <tuple>

namespace tutti {

// One for each file of this folder.
std::span<const Builtin> aggregationBuiltins();
std::span<const Builtin> arrayBuiltins();
std::span<const Builtin> batchBuiltins();
std::span<const Builtin> controlBuiltins();
std::span<const Builtin> databaseBuiltins();
std::span<const Builtin> encodingBuiltins();
std::span<const Builtin> dateBuiltins();
std::span<const Builtin> digestBuiltins();
std::span<const Builtin> textSearchBuiltins();
std::span<const Builtin> zoneBuiltins();
std::span<const Builtin> formattingBuiltins();
std::span<const Builtin> loopBuiltins();
std::span<const Builtin> mathBuiltins();
std::span<const Builtin> operatorBuiltins();
std::span<const Builtin> passThroughBuiltins();
std::span<const Builtin> patternBuiltins();
std::span<const Builtin> postgresBuiltins();
std::span<const Builtin> sourceBuiltins();
std::span<const Builtin> regexpBuiltins();
std::span<const Builtin> stringBuiltins();
std::span<const Builtin> typeBuiltins();
std::span<const Builtin> vectorBuiltins();
std::span<const Builtin> cursorBuiltins();
std::span<const Builtin> dictionaryBuiltins();
std::span<const Builtin> dynamicBuiltins();
std::span<const Builtin> instanceBuiltins();
std::span<const Builtin> queueBuiltins();
std::span<const Builtin> stateBuiltins();
std::span<const Builtin> securityBuiltins();
std::span<const Builtin> stringOutputBuiltins();
std::span<const Builtin> tagBuiltins();

/// For an optional argument of any kind.
struct Anything {
  static constexpr TypeSet accepts = TypeSet::any();
  static constexpr std::string_view description = "a value";
  const Value &value;
};

struct Number {
  static constexpr TypeSet accepts = types::number;
  static constexpr std::string_view description = "a number";
  const Value &value;
};

struct Moment {
  static constexpr TypeSet accepts = types::temporal;
  static constexpr std::string_view description = "a date or time";
  const Value &value;
};

struct Vector {
  static constexpr TypeSet accepts = Kind::Vector;
  static constexpr std::string_view description = "a vector";
  const Value &value;
};

/// Positions count bytes, except in a wide string, where they count characters.
struct Text {
  static constexpr TypeSet accepts = types::bytes;
  static constexpr std::string_view description = "a string";
  const Value &value;

  std::string_view bytes() const { return value.bytes(); }
  bool isWide() const { return value.kind() == Kind::WideString; }
  int64_t length() const { return positionOf(bytes().size()); }
  int64_t positionOf(size_t offset) const;
  /// Clamped to the text.
  size_t offsetOf(int64_t position) const;
  Value slice(int64_t from, int64_t to) const;
  /// Other bytes, as a string of the same kind.
  Value like(std::string_view other) const { return Value::string(other, value.kind()); }
};

using Rest = std::span<const Value>;

template <class T>
struct ObjectOf {
  static constexpr TypeSet accepts = Kind::Object;
  static constexpr std::string_view description = T::description;
  static bool fits(const Value &given) { return given.objectAs<T>() != nullptr; }
  const Value &value;

  T *operator->() const { return static_cast<T *>(&value.asObject()); }
};

/// Where a result goes, if the caller gave a variable for it.
struct Output {
  Value *variable = nullptr;

  explicit operator bool() const { return variable != nullptr; }
  void set(Value result) const {
    if (variable)
      *variable = std::move(result);
  }
};

/// For a callee that is not known yet. Each that is a variable comes as a reference.
struct Arguments {
  Rest all;
};

/// The result of a function that has put an error in the context.
struct Raised {};

/// The result rule of a function that returns the kind of string it was given.
inline TypeSet sameText(std::span<const TypeSet> arguments) { return arguments[0] & types::bytes; }

/// The entry of a function that has effects, or depends on them, and that sees NULLs.
constexpr Builtin effect(std::string_view name, Kernel kernel, std::string_view parameters = {},
                         std::string_view doc = {}, TypeSet result = {}) {
  return {.name = name,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::Volatile,
          .nulls = Nulls::Handled,
          .kernel = kernel,
          .result = result};
}

constexpr Builtin inlinedAs(Intrinsic intrinsic, Builtin entry) {
  entry.intrinsic = intrinsic;
  return entry;
}

constexpr Builtin spelledAs(std::array<RemoteSpelling, 3> spellings, Builtin entry) {
  entry.remote = spellings;
  return entry;
}

constexpr Builtin runningAnyCode(Builtin entry) {
  entry.runsAnyCode = true;
  return entry;
}

constexpr Builtin checkingRights(Builtin entry) {
  entry.clearance = Clearance::Checked;
  return entry;
}

constexpr Builtin forDba(Builtin entry) {
  entry.clearance = Clearance::Dba;
  return entry;
}

Error wrongArgument(const Builtin &entry, size_t index, const Value &given,
                    std::string_view expected);

namespace lifting {

struct Required {
  static constexpr bool isOptional = false, isRest = false;
};

template <class T>
struct Parameter : Required {
  static constexpr TypeSet accepts = T::accepts;
  static constexpr std::string_view description = T::description;
  static T from(Rest arguments) { return {arguments[0]}; }
};

template <>
struct Parameter<int64_t> : Required {
  static constexpr TypeSet accepts = types::number;
  static constexpr std::string_view description = "an integer";
  /// Truncates, and saturates so that the kernel's own range check speaks.
  static int64_t from(Rest arguments) {
    if (arguments[0].kind() == Kind::Integer)
      return arguments[0].asInteger();
    Result<int64_t> whole = toInteger(arguments[0]);
    return whole ? *whole : toDouble(arguments[0]) < 0 ? INT64_MIN : INT64_MAX;
  }
};

template <>
struct Parameter<double> : Parameter<Number> {
  static double from(Rest arguments) { return toDouble(arguments[0]); }
};

template <>
struct Parameter<const Value &> : Parameter<Anything> {
  static const Value &from(Rest arguments) { return arguments[0]; }
};

template <>
struct Parameter<Value &> : Required {
  static constexpr TypeSet accepts = Kind::Reference;
  static constexpr std::string_view description = "a variable";
  static Value &from(Rest arguments) { return arguments[0].referent(); }
};

template <class T>
struct Parameter<std::optional<T>> : Parameter<T> {
  static constexpr bool isOptional = true;
  static std::optional<T> from(Rest arguments) {
    return arguments.empty() ? std::nullopt : std::optional<T>(Parameter<T>::from(arguments));
  }
};

template <>
struct Parameter<Rest> : Parameter<const Value &> {
  static constexpr bool isOptional = true, isRest = true;
  static Rest from(Rest arguments) { return arguments; }
};

template <>
struct Parameter<Output> : Parameter<Anything> {
  static constexpr bool isOptional = true;
  static constexpr TypeSet accepts = TypeSet::any() | Kind::Reference;
  static Output from(Rest arguments) {
    return {!arguments.empty() && arguments[0].is(Kind::Reference) ? &arguments[0].referent()
                                                                   : nullptr};
  }
};

template <>
struct Parameter<Arguments> : Parameter<Output> {
  static constexpr bool isRest = true;
  static Arguments from(Rest arguments) { return {arguments}; }
};

template <class T>
bool fits(const Value &argument) {
  if constexpr (requires { T::fits(argument); })
    return T::fits(argument);
  else
    return Parameter<T>::accepts == TypeSet::any() || argument.is(Parameter<T>::accepts);
}

template <class T>
constexpr TypeSet returned = TypeSet::any();
template <>
inline constexpr TypeSet returned<bool> = Kind::Integer;
template <>
inline constexpr TypeSet returned<int64_t> = Kind::Integer;
template <>
inline constexpr TypeSet returned<Status> = Kind::Integer;
template <>
inline constexpr TypeSet returned<double> = Kind::Double;
template <>
inline constexpr TypeSet returned<std::string> = Kind::String;
template <class T>
constexpr TypeSet returned<std::optional<T>> = returned<T>.orNull();
template <class T>
constexpr TypeSet returned<Result<T>> = returned<T>;

inline RawValue give(Context &, Value value) { return value.leak(); }
inline RawValue give(Context &, bool truth) { return Value::boolean(truth).leak(); }
inline RawValue give(Context &, int64_t number) { return Value::integer(number).leak(); }
inline RawValue give(Context &, double number) { return Value::floating(number).leak(); }
inline RawValue give(Context &, const std::string &text) { return Value::string(text).leak(); }
inline RawValue give(Context &, Raised) { return {layout::failureHead, 0}; }
inline RawValue give(Context &context, Status status) {
  return status ? give(context, false) : context.fail(std::move(status.error()));
}
template <class T>
RawValue give(Context &context, std::optional<T> value) {
  return value ? give(context, std::move(*value)) : RawValue{};
}
template <class T>
[[gnu::always_inline]] inline RawValue give(Context &context, Result<T> &&result) {
  return result ? give(context, result.take()) : context.fail(std::move(result.error()));
}

template <auto function, bool takesContext, class Return, class... Params>
struct Lifted {
  template <class Param>
  static bool check(Context &context, const Builtin &entry, Rest arguments, size_t index) {
    if (index >= arguments.size() || fits<Param>(arguments[index])) [[likely]]
      return true;
    context.fail(wrongArgument(entry, index, arguments[index], Parameter<Param>::description));
    return false;
  }

  template <size_t... index>
  static RawValue apply(Context &context, const Builtin &entry, [[maybe_unused]] Rest arguments,
                        std::index_sequence<index...>) {
    if (!(check<Params>(context, entry, arguments, index) && ...))
      return {layout::failureHead, 0};
    [[maybe_unused]] auto from = [&](size_t first) {
      return arguments.subspan(std::min(first, arguments.size()));
    };
    if constexpr (takesContext)
      return give(context, function(context, Parameter<Params>::from(from(index))...));
    else
      return give(context, function(Parameter<Params>::from(from(index))...));
  }

  static RawValue call(Context &context, const Builtin &entry, const Value *arguments,
                       size_t count) {
    return apply(context, entry, {arguments, count}, std::index_sequence_for<Params...>());
  }

  static constexpr Kernel kernel = {
      .call = call,
      .minArguments = (size_t{0} + ... + !Parameter<Params>::isOptional),
      .maxArguments = (Parameter<Params>::isRest || ...) ? SIZE_MAX : sizeof...(Params),
      .declared = sizeof...(Params),
      .parameters = {Parameter<Params>::accepts...},
      .result = returned<Return>};
};

template <auto function, class Signature>
struct Deduce;
template <auto function, class Return, class... Params>
struct Deduce<function, Return (*)(Params...)> : Lifted<function, false, Return, Params...> {};
template <auto function, class Return, class... Params>
struct Deduce<function, Return (*)(Context &, Params...)>
    : Lifted<function, true, Return, Params...> {};

} // namespace lifting

template <auto function>
constexpr Kernel lift = lifting::Deduce<function, decltype(function)>::kernel;

} // namespace tutti
