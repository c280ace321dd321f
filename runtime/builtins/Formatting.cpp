// sprintf and its inverse.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Format.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdio>

namespace tutti {

constexpr size_t nowhere = std::string_view::npos;

namespace {

/// One `%...` of a format.
struct Conversion {
  std::string_view flags;
  size_t width = 0;
  int precision = -1;
  char letter = 0;

  bool has(char flag) const { return std::ranges::find(flags, flag) != flags.end(); }
  bool isSigned() const { return letter == 'd' || letter == 'i'; }
  int base() const { return letter == 'o' ? 8 : toLower(letter) == 'x' ? 16 : 10; }
  std::string_view sign(bool isNegative) const {
    return isNegative ? "-" : has('+') ? "+" : has(' ') ? " " : "";
  }
};

/// Takes a format apart. It holds the arguments, since a `*` uses one up.
class FormatReader {
public:
  FormatReader(std::string_view format, Rest arguments) : rest(format), arguments(arguments) {}

  std::string_view literal() {
    return takeWhile([](char c) { return c != '%'; });
  }
  bool atEnd() const { return rest.empty(); }

  /// Reads what a literal stopped at.
  Result<Conversion> conversion() {
    rest.remove_prefix(1);
    Conversion read;
    read.flags =
        takeWhile([](char c) { return c == '-' || c == '+' || c == ' ' || c == '#' || c == '0'; });
    if (!rest.empty() && (isDigit(rest[0]) || rest[0] == '*'))
      read.width = TRY(size());
    if (rest.starts_with('.')) {
      rest.remove_prefix(1);
      read.precision = TRY(size());
    }
    takeWhile([](char c) { return c == 'l' || c == 'h' || c == 'L'; });
    if (rest.empty())
      return makeError(sqlstate::invalidArgument, "sprintf: the format ends inside a conversion");
    read.letter = rest[0];
    rest.remove_prefix(1);
    return read;
  }

  Result<const Value *> argument(TypeSet kinds = TypeSet::any(), std::string_view expected = {}) {
    if (used == arguments.size())
      return makeError(sqlstate::invalidArgument, "sprintf: the format needs more than {}",
                       counted(used, "argument"));
    const Value &value = arguments[used++];
    if (!value.is(kinds))
      return makeError(sqlstate::invalidArgument, "sprintf: argument {} must be {}, not {}",
                       used + 1, expected, nameOf(value.kind()));
    return &value;
  }
  Result<const Value *> number() { return argument(Number::accepts, Number::description); }

private:
  template <class Test>
  std::string_view takeWhile(Test test) {
    std::string_view taken(rest.begin(), std::ranges::find_if_not(rest, test));
    rest.remove_prefix(taken.size());
    return taken;
  }

  Result<int> size() {
    constexpr int largest = 1'000'000;
    int64_t size = 0;
    if (rest.starts_with('*')) {
      rest.remove_prefix(1);
      size = TRY(toInteger(*TRY(number())));
    } else {
      for (char digit : takeWhile(isDigit))
        size = std::min<int64_t>(size * 10 + (digit - '0'), largest + 1);
    }
    if (size < 0 || size > largest)
      return makeError(sqlstate::invalidArgument, "sprintf: a width must be 0 to {}", largest);
    return static_cast<int>(size);
  }

  std::string_view rest;
  Rest arguments;
  size_t used = 0;
};

/// Writes each field straight into one buffer, which is on the stack unless the result is long.
class Formatter {
public:
  Formatter(std::string_view format, Rest arguments) : reader(format, arguments) {}

  Result<Value> run() {
    while (true) {
      out.append(reader.literal());
      if (out.size() > layout::maxTextSize)
        return makeError(sqlstate::limitExceeded, "sprintf: the result is too long");
      if (reader.atEnd())
        return Value::string({out.data(), out.size()});
      TRY(writeField(TRY(reader.conversion())));
    }
  }

private:
  void insert(size_t at, size_t count, char filler) {
    size_t end = out.size();
    out.resize(end + count);
    std::copy_backward(out.begin() + at, out.begin() + end, out.end());
    std::fill_n(out.begin() + at, count, filler);
  }

  /// Fills the field that begins at `start` up to its width. Zeros may go in at `digits`.
  void finish(const Conversion &conversion, size_t start, size_t digits = nowhere) {
    if (conversion.letter == 'X' || conversion.letter == 'E' || conversion.letter == 'G')
      std::transform(out.begin() + start, out.end(), out.begin() + start, toUpper);
    if (out.size() - start >= conversion.width)
      return;
    size_t missing = conversion.width - (out.size() - start);
    if (conversion.has('-'))
      insert(out.size(), missing, ' ');
    else if (conversion.has('0') && digits != nowhere)
      insert(digits, missing, '0');
    else
      insert(start, missing, ' ');
  }

  void writeInteger(const Conversion &conversion, int64_t number) {
    size_t start = out.size();
    auto magnitude = static_cast<uint64_t>(number);
    if (conversion.isSigned()) {
      out.append(conversion.sign(number < 0));
      magnitude = number < 0 ? -magnitude : magnitude;
    } else if (conversion.base() == 16 && conversion.has('#') && number != 0) {
      out.append(std::string_view("0x"));
    }
    size_t digits = out.size();
    char text[24];
    if (number != 0 || conversion.precision != 0)
      out.append(text, std::to_chars(text, std::end(text), magnitude, conversion.base()).ptr);
    if (std::cmp_less(out.size() - digits, conversion.precision))
      insert(digits, conversion.precision - (out.size() - digits), '0');
    if (conversion.base() == 8 && conversion.has('#') &&
        (out.size() == digits || out[digits] != '0'))
      insert(digits, 1, '0');
    finish(conversion, start, conversion.precision < 0 ? digits : nowhere);
  }

  void writeFloating(const Conversion &conversion, double number) {
    constexpr size_t mostBesidesPlaces = 320; // DBL_MAX has 309 digits.
    size_t start = out.size();
    out.append(conversion.sign(std::signbit(number)));
    size_t digits = out.size();
    char style = toLower(conversion.letter);
    int precision = conversion.precision < 0 ? 6 : conversion.precision;
    out.resize(digits + mostBesidesPlaces + precision);
    char *end = out.begin() + digits;
    if (conversion.has('#')) { // to_chars has no such form.
      const char format[] = {'%', '#', '.', '*', style, '\0'};
      end += std::snprintf(end, out.size() - digits, format, precision, std::fabs(number));
    } else {
      auto format = style == 'f'   ? std::chars_format::fixed
                    : style == 'e' ? std::chars_format::scientific
                                   : std::chars_format::general;
      end = std::to_chars(end, out.end(), std::fabs(number), format, precision).ptr;
    }
    out.resize(end - out.begin());
    finish(conversion, start, std::isfinite(number) ? digits : nowhere);
  }

  void writeForUrl(char c) {
    constexpr std::string_view harmless = "-_.~@", hex = "0123456789ABCDEF";
    if (isDigit(c) || toLower(c) != toUpper(c) || harmless.find(c) != nowhere)
      return out.push_back(c);
    auto byte = static_cast<uint8_t>(c);
    out.append(std::array{'%', hex[byte / 16], hex[byte % 16]});
  }

  void writeForHtml(char c) {
    constexpr std::string_view special = "&<>\"'";
    constexpr std::string_view entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    size_t index = special.find(c);
    out.append(index == nowhere ? std::string_view(&c, 1) : entities[index]);
  }

  void writeEscaped(char letter, std::string_view text) {
    for (size_t i = 0; i < text.size() && out.size() <= layout::maxTextSize; ++i) {
      if (letter == 'U')
        writeForUrl(text[i]);
      else if (letter == 'V')
        writeForHtml(text[i]);
      else
        insert(out.size(), text[i] == (letter == 'S' ? '\'' : '"') ? 2 : 1, text[i]);
    }
  }

  /// Cuts before it escapes: half of a doubled quote would end the literal around it.
  void writeText(const Conversion &conversion, const Value &value) {
    TextOf whole(value);
    std::string_view text = value.isNull() ? "(NULL)" : whole.view();
    if (conversion.precision >= 0)
      text = text.substr(0, value.kind() == Kind::WideString
                                ? offsetOfCharacter(text, conversion.precision)
                                : conversion.precision);
    size_t start = out.size();
    if (conversion.letter == 'R') {
      size_t blanks = std::min(text.find_first_not_of(' '), text.size());
      insert(start, blanks, conversion.flags.empty() ? ' ' : conversion.flags[0]);
      out.append(text.substr(blanks));
    } else if (conversion.letter == 's' || conversion.letter == 'D') {
      out.append(text);
    } else {
      writeEscaped(conversion.letter, text);
    }
    finish(conversion, start);
  }

  Status writeField(const Conversion &conversion) {
    switch (conversion.letter) {
    case '%':
      out.push_back('%');
      return {};
    case 'd':
    case 'i':
    case 'u':
    case 'o':
    case 'x':
    case 'X':
      writeInteger(conversion, TRY(toInteger(*TRY(reader.number()))));
      return {};
    case 'f':
    case 'e':
    case 'E':
    case 'g':
    case 'G':
      writeFloating(conversion, toDouble(*TRY(reader.number())));
      return {};
    case 'c':
      out.push_back(static_cast<char>(TRY(toInteger(*TRY(reader.number())))));
      finish(conversion, out.size() - 1);
      return {};
    case 'D':
      writeText(conversion, *TRY(reader.argument(Moment::accepts, Moment::description)));
      return {};
    case 's':
    case 'S':
    case 'I':
    case 'R':
    case 'U':
    case 'V':
      writeText(conversion, *TRY(reader.argument()));
      return {};
    default:
      return makeError(sqlstate::notSupported, "sprintf: the conversion %{} is not supported",
                       conversion.letter);
    }
  }

  FormatReader reader;
  fmt::basic_memory_buffer<char, 1024> out;
};

/// A format, as sprintf_inverse needs it: each field ends where the text after it begins.
struct Pattern {
  struct Field {
    Conversion conversion;
    std::string following = {};
  };
  std::string prefix;
  std::vector<Field> fields;
};

} // namespace

static Result<Value> formatLikeC(Text format, Rest arguments) {
  return Formatter(format.bytes(), arguments).run();
}

static Result<Pattern> readPattern(std::string_view format) {
  FormatReader reader(format, {});
  Pattern pattern;
  for (std::string *literal = &pattern.prefix; *literal += reader.literal(), !reader.atEnd();) {
    Conversion conversion = TRY(reader.conversion());
    if (conversion.letter == '%') {
      *literal += '%';
      continue;
    }
    if (std::string_view("diuoxXfeEgGsUD").find(conversion.letter) == nowhere)
      return makeError(sqlstate::notSupported, "sprintf_inverse: cannot read %{} back",
                       conversion.letter);
    if (!pattern.fields.empty() && literal->empty() && !pattern.fields.back().conversion.width)
      return makeError(sqlstate::invalidArgument,
                       "sprintf_inverse: a conversion needs a width if another follows at once");
    pattern.fields.push_back({conversion});
    literal = &pattern.fields.back().following;
  }
  return pattern;
}

static Value readUrlPart(std::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded += text[i] == '+' ? ' ' : text[i];
      continue;
    }
    std::optional<std::string> byte = fromHex(text.substr(i + 1, 2));
    if (!byte || byte->empty())
      return {};
    decoded += *byte;
    i += 2;
  }
  return Value::string(decoded);
}

template <class Integer>
static Value readInteger(std::string_view text, int base) {
  text = trimSpace(text);
  text.remove_prefix(text.starts_with('+') && !text.starts_with("+-"));
  Integer number = 0;
  auto [end, failure] = std::from_chars(text.begin(), text.end(), number, base);
  return failure == std::errc() && end == text.end() ? Value::integer(number) : Value();
}

/// NULL if the conversion cannot have written this text.
static Value readField(const Conversion &conversion, Text whole, std::string_view text) {
  char letter = conversion.letter;
  if (letter == 's')
    return whole.like(text);
  if (letter == 'U')
    return readUrlPart(text);
  if (conversion.isSigned())
    return readInteger<int64_t>(text, 10);
  if (letter == 'u' || conversion.base() != 10)
    return readInteger<uint64_t>(text, conversion.base());
  Result<Value> read = letter == 'D' ? datetime::parse(text, Kind::DateTime)
                                     : cast(Value::string(text), SqlType::of(Kind::Double));
  return read ? read.take() : Value();
}

static size_t endOfField(const Pattern::Field &field, std::string_view rest, bool isLast) {
  if (isLast)
    return rest.ends_with(field.following) ? rest.size() - field.following.size() : nowhere;
  if (field.following.empty())
    return field.conversion.width <= rest.size() ? field.conversion.width : nowhere;
  if (field.conversion.letter == 's' || field.conversion.letter == 'U')
    return rest.find(field.following);
  // Neither the padding of a number nor its sign is the separator.
  return rest.find(field.following, std::min(rest.find_first_not_of(' '), rest.size()) + 1);
}

static Result<Value> readFormatted(Text text, Text format, int64_t onMismatch) {
  constexpr int64_t keepPartial = 2;
  if (onMismatch < 0 || onMismatch > keepPartial)
    return makeError(sqlstate::invalidArgument, "sprintf_inverse: the mode must be 0, 1 or 2");
  Pattern pattern = TRY(readPattern(format.bytes()));
  std::vector<Value> values(pattern.fields.size());
  auto mismatch = [&] { return onMismatch == keepPartial ? Value::vectorOf(values) : Value(); };
  std::string_view rest = text.bytes();
  if (!rest.starts_with(pattern.prefix))
    return mismatch();
  rest.remove_prefix(pattern.prefix.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const Pattern::Field &field = pattern.fields[i];
    size_t end = endOfField(field, rest, i + 1 == values.size());
    if (end != nowhere)
      values[i] = readField(field.conversion, text, rest.substr(0, end));
    if (values[i].isNull())
      return mismatch();
    rest.remove_prefix(end + field.following.size());
  }
  return rest.empty() ? Value::vectorOf(values) : mismatch();
}

constexpr Builtin entries[] = {
    {.name = "sprintf",
     .parameters = "format, value, ...",
     .doc = "Formats as C does. `%S` doubles single quotes and `%I` double quotes. `%U` escapes "
            "for a URL and `%V` for HTML. `%D` takes a date or time. `%0R` turns leading spaces "
            "into its flag, here `0`.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<formatLikeC>,
     .result = Kind::String,
     .intrinsic = Intrinsic::Format},
    {.name = "sprintf_or_null",
     .parameters = "format, value, ...",
     .doc = "Like `sprintf`, but NULL if any argument is.",
     .purity = Purity::PureMayFail,
     .kernel = lift<formatLikeC>,
     .result = Kind::String},
    {.name = "sprintf_inverse",
     .parameters = "text, format, mode",
     .doc = "A vector of the values from which the format makes the text. If it does not fit, "
            "modes 0 and 1 give NULL, and mode 2 a vector with NULL for each value not read.",
     .purity = Purity::PureMayFail,
     .kernel = lift<readFormatted>,
     .result = {Kind::Vector, Kind::Null}},
};

std::span<const Builtin> formattingBuiltins() { return entries; }

} // namespace tutti
