// Errors as values. Nothing in tutti throws: a failure is returned, with its SQLSTATE.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace tutti {

/// The five characters that classify a condition.
struct SqlState {
  std::string_view code;
};

namespace sqlstate {
inline constexpr SqlState notFound{"02000"};
inline constexpr SqlState wrongArgumentCount{"07001"};
inline constexpr SqlState cannotConnect{"08001"};
inline constexpr SqlState connectionRejected{"08004"};
inline constexpr SqlState protocolViolation{"08P01"};
inline constexpr SqlState connectionLost{"08S01"};
inline constexpr SqlState notSupported{"0A000"};
inline constexpr SqlState invalidGrant{"0LP01"};
inline constexpr SqlState tooManyRows{"21000"};
inline constexpr SqlState wrongValueCount{"21S01"};
inline constexpr SqlState indexOutOfRange{"22003"};
inline constexpr SqlState numericOverflow{"22003"};
inline constexpr SqlState invalidCast{"22005"};
inline constexpr SqlState invalidDateTime{"22007"};
inline constexpr SqlState dateTimeOverflow{"22008"};
inline constexpr SqlState invalidSubstring{"22011"};
inline constexpr SqlState divisionByZero{"22012"};
inline constexpr SqlState invalidEncoding{"22021"};
inline constexpr SqlState invalidArgument{"22023"};
inline constexpr SqlState stringTooLong{"22026"};
inline constexpr SqlState constraintViolation{"23000"};
inline constexpr SqlState invalidCursorState{"24000"};
inline constexpr SqlState invalidTransactionState{"25000"};
inline constexpr SqlState readOnly{"25006"};
inline constexpr SqlState idleTooLong{"25P03"};
inline constexpr SqlState unknownStatement{"26000"};
inline constexpr SqlState wrongPassword{"28P01"};
inline constexpr SqlState invalidAuthorisation{"28000"};
inline constexpr SqlState dependentObjects{"2BP01"};
inline constexpr SqlState unknownPortal{"34000"};
inline constexpr SqlState unknownSavepoint{"3B001"};
inline constexpr SqlState syntaxError{"37000"};
inline constexpr SqlState rolledBack{"40000"};
inline constexpr SqlState serializationFailure{"40001"};
inline constexpr SqlState waitWithLocks{"40010"};
inline constexpr SqlState permissionDenied{"42000"};
inline constexpr SqlState unknownMember{"42000"};
inline constexpr SqlState unknownProcedure{"42001"};
inline constexpr SqlState duplicateStatement{"42P05"};
inline constexpr SqlState duplicateUser{"42710"};
inline constexpr SqlState duplicateTable{"42S01"};
inline constexpr SqlState unknownTable{"42S02"};
inline constexpr SqlState duplicateIndex{"42S11"};
inline constexpr SqlState unknownIndex{"42S12"};
inline constexpr SqlState duplicateColumn{"42S21"};
inline constexpr SqlState unknownColumn{"42S22"};
inline constexpr SqlState diskFull{"53100"};
inline constexpr SqlState tooManyConnections{"53300"};
inline constexpr SqlState limitExceeded{"54000"};
inline constexpr SqlState tooDeep{"54001"};
inline constexpr SqlState databaseInUse{"55006"};
inline constexpr SqlState cancelled{"57014"};
inline constexpr SqlState shutdown{"57P01"};
inline constexpr SqlState ioError{"58030"};
inline constexpr SqlState general{"HY000"};
inline constexpr SqlState rowDeleted{"HY109"};
inline constexpr SqlState invalidBookmark{"HY111"};
inline constexpr SqlState timedOut{"HYT00"};
inline constexpr SqlState internal{"XX000"};
inline constexpr SqlState damagedData{"XX001"};
} // namespace sqlstate

/// A place that an error passed through on its way out.
struct TraceFrame {
  uint32_t procedure = 0; ///< Its id; 0 for the statement itself.
  uint32_t offset = 0;    ///< In bytes, from the start of the statement or definition.
};

struct Error {
  std::string state;
  std::string message;
  std::vector<TraceFrame> trace = {}; ///< Innermost first.
  bool namesHandlingFrame = false;    ///< The message's call stack ends with the running procedure.

  bool is(SqlState other) const { return state == other.code; }
};

template <class... Args>
Error makeError(SqlState state, fmt::format_string<Args...> format, Args &&...args) {
  return {std::string(state.code), fmt::format(format, std::forward<Args>(args)...)};
}

/// A T, or the reason why there is none.
template <class T>
class [[nodiscard]] Result {
public:
  using ValueType = T;

  template <class From = T>
    requires std::is_convertible_v<From, T>
  Result(From &&given) : value(std::forward<From>(given)), hasValue(true) {}
  Result(Error error) : failure(std::move(error)), hasValue(false) {}
  Result(Result &&other) noexcept : hasValue(other.hasValue) {
    if (hasValue)
      std::construct_at(&value, std::move(other.value));
    else
      std::construct_at(&failure, std::move(other.failure));
  }
  Result &operator=(Result other) noexcept {
    std::destroy_at(this);
    return *std::construct_at(this, std::move(other));
  }
  [[gnu::always_inline]] ~Result() {
    if (hasValue) [[likely]]
      std::destroy_at(&value);
    else
      std::destroy_at(&failure);
  }

  explicit operator bool() const { return hasValue; }
  T &operator*() { return value; }
  T *operator->() { return &value; }
  T take() { return std::move(value); }
  Error &error() { return failure; }

private:
  // A std::variant here is a call and a jump table in every kernel.
  union {
    T value;
    Error failure;
  };
  bool hasValue;
};

/// Success, or the reason for failure.
class [[nodiscard]] Status {
public:
  Status() = default;
  Status(Error error) : failure(std::move(error)) {}

  explicit operator bool() const { return !failure; }
  void take() {}
  Error &error() { return *failure; }

private:
  std::optional<Error> failure;
};

/// Stops the process over a mistake of ours. Input must never lead here.
[[noreturn]] void invariantBroken(std::string_view what);

} // namespace tutti

/// Yields the value of a Result or Status, or returns its error from the calling function.
#define TRY(...)                                                                                   \
  __extension__({                                                                                  \
    auto tried = (__VA_ARGS__);                                                                    \
    if (!tried) [[unlikely]]                                                                       \
      return std::move(tried.error());                                                             \
    tried.take();                                                                                  \
  })
