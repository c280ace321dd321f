#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <fmt/printf.h>

#include <charconv>

namespace tutti {

namespace {

/// One `%...` of a format.
struct Conversion {
  std::string flags;
  int width = 0;
  int precision = -1;
  char letter = 0;
};

class Formatter {
public:
  Formatter(std::string_view format, Rest arguments) : rest(format), arguments(arguments) {}

  Result<std::string> run() {
    std::string out;
    for (size_t at; (at = rest.find('%')) != std::string_view::npos;) {
      out += rest.substr(0, at);
      rest.remove_prefix(at + 1);
      out += TRY(convert(TRY(readConversion())));
    }
    return out.append(rest);
  }

private:
  Result<const Value *> nextArgument() {
    if (used == arguments.size())
      return makeError(sqlstate::invalidArgument, "sprintf: the format needs more than {}",
                       counted(used, "argument"));
    return &arguments[used++];
  }

  Result<const Value *> nextNumber() {
    const Value *value = TRY(nextArgument());
    if (!value->is(types::number))
      return makeError(sqlstate::invalidArgument, "sprintf: argument {} must be a number, not {}",
                       used + 1, nameOf(value->kind()));
    return value;
  }

  Result<int> readSize() {
    constexpr int largest = 1'000'000;
    int64_t size = 0;
    if (rest.starts_with('*')) {
      rest.remove_prefix(1);
      size = TRY(toInteger(*TRY(nextNumber())));
    } else {
      rest = {std::from_chars(rest.begin(), rest.end(), size).ptr, rest.end()};
    }
    if (size < 0 || size > largest)
      return makeError(sqlstate::invalidArgument, "sprintf: a width must be 0 to {}", largest);
    return static_cast<int>(size);
  }

  Result<Conversion> readConversion() {
    Conversion conversion;
    conversion.flags = rest.substr(0, rest.find_first_not_of("-+ #0"));
    rest.remove_prefix(conversion.flags.size());
    conversion.width = TRY(readSize());
    if (rest.starts_with('.')) {
      rest.remove_prefix(1);
      conversion.precision = TRY(readSize());
    }
    rest.remove_prefix(std::min(rest.find_first_not_of("lhL"), rest.size()));
    if (rest.empty())
      return makeError(sqlstate::invalidArgument, "sprintf: the format ends inside a conversion");
    conversion.letter = rest[0];
    rest.remove_prefix(1);
    return conversion;
  }

  template <class T>
  static std::string print(const Conversion &conversion, char letter, const T &value) {
    std::string spec = "%" + conversion.flags;
    if (conversion.width)
      spec += std::to_string(conversion.width);
    if (conversion.precision >= 0)
      spec += "." + std::to_string(conversion.precision);
    return fmt::sprintf(spec + letter, value);
  }

  static std::string printText(const Conversion &conversion, std::string text) {
    if (conversion.precision >= 0 && text.size() > static_cast<size_t>(conversion.precision))
      text.resize(conversion.precision);
    size_t padding = std::max<size_t>(conversion.width, text.size()) - text.size();
    bool leftAligned = conversion.flags.find('-') != std::string::npos;
    return text.insert(leftAligned ? text.size() : 0, padding, ' ');
  }

  Result<std::string> convert(const Conversion &conversion) {
    char letter = conversion.letter;
    auto isOneOf = [&](std::string_view letters) { return letters.find(letter) != letters.npos; };
    if (letter == '%')
      return "%";
    if (isOneOf("diuxXo"))
      return print(conversion, letter, TRY(toInteger(*TRY(nextNumber()))));
    if (isOneOf("feEgG"))
      return print(conversion, letter, toDouble(*TRY(nextNumber())));
    if (letter == 'c')
      return printText(conversion, {static_cast<char>(TRY(toInteger(*TRY(nextNumber()))))});
    if (!isOneOf("sSI"))
      return makeError(sqlstate::notSupported, "sprintf: the conversion %{} is not supported",
                       letter);
    const Value *value = TRY(nextArgument());
    std::string text = value->isNull() ? "(NULL)" : std::string(TextOf(*value).view());
    if (letter != 's') {
      text = quote(text, letter == 'S' ? '\'' : '"');
      text = text.substr(1, text.size() - 2);
    }
    return printText(conversion, std::move(text));
  }

  std::string_view rest;
  Rest arguments;
  size_t used = 0;
};

} // namespace

static Result<std::string> formatLikeC(Text format, Rest arguments) {
  return Formatter(format.bytes(), arguments).run();
}

constexpr Builtin entries[] = {
    {.name = "sprintf",
     .parameters = "format, value, ...",
     .doc = "Formats as C does. `%S` doubles single quotes and `%I` double quotes.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<formatLikeC>},
};

std::span<const Builtin> formattingBuiltins() { return entries; }

} // namespace tutti
