// The table of builtins. Binding, type inference, folding, pushdown, code generation and the
// manual all read an entry; none of them tests for a name.
#pragma once

#include "runtime/remote/Dialect.h"
#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <array>
#include <span>
#include <string_view>
#include <vector>

namespace tutti {

struct Builtin;
struct Context;

enum class Purity : uint8_t {
  Pure,        ///< Cannot fail on arguments of the kinds that it accepts.
  PureMayFail, ///< The same arguments give the same result or the same error.
  Stable,      ///< Constant during one statement, but not at compile time.
  StableMayFail,
  Volatile, ///< Has effects, or depends on them. Runs exactly as often as written.
};

enum class Nulls : uint8_t {
  Propagate,      ///< A NULL argument makes the result NULL, and the kernel is not called.
  Handled,        ///< The kernel sees NULLs.
  PropagateFirst, ///< The same, and it gives NULL whenever the first argument is.
};

/// Who may call a builtin.
enum class Clearance : uint8_t {
  Anyone,
  Checked, ///< The kernel decides, or finds names, by the context's rights.
  Dba,     ///< And whoever has been granted EXECUTE on it.
};

/// A meaning that the compiler knows, so that it can reason about a call or emit it inline.
enum class Intrinsic : uint8_t {
  None,
  Add,
  Subtract,
  Multiply,
  Divide,
  Modulo,
  Negate,
  Abs,
  SquareRoot,
  Floor,
  Ceiling,
  Least,
  Greatest,
  BitAnd,
  BitOr,
  BitXor,
  BitNot,
  BitShift,
  Equal,
  NotEqual,
  Less,
  LessOrEqual,
  Greater,
  GreaterOrEqual,
  NotDistinct,
  Not,
  IsNull,
  HasKind, ///< One of the entry's `testedKinds`.
  In,
  Like,
  Length,
  Concat,
  Format,
  FindCharacter,
  FromCode,
  Subsequence,
  Substring,
  Append, ///< To the vector in a variable.
  GetElement,
  SetElement,
  GetByKey,
  PutByKey,
};

constexpr bool isComparison(Intrinsic op) {
  return op >= Intrinsic::Equal && op <= Intrinsic::GreaterOrEqual;
}

/// The code of a builtin, and the signature that lift<> derives from it.
struct Kernel {
  static constexpr size_t maxDeclared = 9;

  /// Borrows the arguments. Returns an owned value, or fails through the context.
  RawValue (*call)(Context &, const Builtin &, const Value *arguments, size_t count) = nullptr;
  size_t minArguments = 0;
  size_t maxArguments = 0;
  size_t declared = 0;
  std::array<TypeSet, maxDeclared> parameters = {};
  TypeSet result = {};

  /// The last declared parameter stands for all further arguments.
  constexpr TypeSet accepts(size_t index) const {
    return parameters[std::min(index, declared - 1)];
  }
  constexpr bool takesReference(size_t index) const {
    return declared > 0 && accepts(index) == Kind::Reference;
  }
};

/// How some sources spell a builtin with exactly our meaning. `$1` is the first argument.
struct RemoteSpelling {
  DialectSet dialects = {};
  std::string_view sql = {};
  TypeSet operands = Kind::Integer; ///< The spelling holds only for arguments of these kinds.
  bool needsSafeDivisor = false;    ///< `$2` must be a constant above 0.
};

struct Builtin {
  std::string_view name;
  std::string_view alias = {};
  std::string_view parameters = {};
  std::string_view doc; ///< Empty for what only the compiler calls; scripts cannot name those.
  std::string_view symbol = {}; ///< Of an infix operator.
  Purity purity = Purity::Pure;
  Nulls nulls = Nulls::Propagate;
  Kernel kernel;
  /// Narrows the kernel's result type. An empty `result` leaves it as it is.
  TypeSet result = {};
  TypeSet (*resultRule)(std::span<const TypeSet> arguments) = nullptr;
  Intrinsic intrinsic = Intrinsic::None;
  TypeSet testedKinds = {};
  bool takesNames = false;  ///< Receives the spelling of each argument in place of its value.
  bool runsAnyCode = false; ///< Which may redefine procedures before it returns.
  Clearance clearance = Clearance::Anyone;
  std::array<RemoteSpelling, 3> remote = {};

  TypeSet resultType(std::span<const TypeSet> arguments) const;
  bool mayFail(std::span<const TypeSet> arguments) const;
  bool isPure() const { return purity == Purity::Pure || purity == Purity::PureMayFail; }

  /// Applies the NULL rule, then the kernel.
  RawValue call(Context &context, std::span<const Value> arguments) const;
  /// Calls a pure builtin outside any statement.
  Result<Value> evaluate(std::span<const Value> arguments) const;
};

struct BuiltinGroup {
  std::string_view title;
  std::span<const Builtin> entries;
};

std::span<const BuiltinGroup> builtinGroups();
/// Whatever the case. Also finds the entries that scripts cannot name.
const Builtin *findBuiltin(std::string_view name);
/// An entry that the compiler relies on.
const Builtin &builtin(std::string_view name);
const Builtin &builtin(Intrinsic intrinsic);

} // namespace tutti
