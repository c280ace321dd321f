#include "runtime/files/FieldValues.h"

#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"

#include <re2/re2.h>

namespace tutti::csv {

static std::string shown(std::string_view text) {
  constexpr size_t longest = 60;
  size_t cut = offsetOfCharacter(text, longest);
  return toLiteral(Value::string(text.substr(0, cut))) + (cut < text.size() ? "..." : "");
}

static re2::StringPiece piece(std::string_view text) { return {text.data(), text.size()}; }

/// Drops the thousands marks, which must stand where they belong, and makes the mark a point.
static Result<std::string> plainNumber(std::string_view text, const Options &options) {
  std::string number(text);
  char decimalMark = options.decimalMark.value_or(options.thousandsMark == "." ? ',' : '.');
  if (const std::string &mark = options.thousandsMark; !mark.empty()) {
    for (size_t at = number.find(mark); at != std::string::npos; at = number.find(mark, at)) {
      number.erase(at, mark.size());
      size_t digits = std::min(number.find_first_not_of("0123456789", at), number.size()) - at;
      if (digits != 3 || number.find(decimalMark) < at)
        return makeError(sqlstate::invalidCast, "{} has a thousands mark where none belongs",
                         shown(text));
    }
  }
  if (decimalMark == ',' && number.find('.') != std::string::npos)
    return makeError(sqlstate::invalidCast,
                     "{} has a point; if that groups thousands, say THOUSANDS '.'", shown(text));
  std::ranges::replace(number, decimalMark, '.');
  return number;
}

static Error explainNumber(std::string_view text, Error plain) {
  static const RE2 grouped(R"([-+]?\d{1,3}(([ ',.\x{a0}\x{202f}\x{2019}])\d{3})+([.,]\d+)?)");
  static const RE2 withComma(R"([-+]?\d*,\d+([eE][-+]?\d+)?)");
  std::string mark;
  bool isGrouped = RE2::FullMatch(piece(text), grouped, nullptr, &mark),
       hasComma = RE2::FullMatch(piece(text), withComma);
  if (hasComma)
    return makeError(sqlstate::invalidCast,
                     "{} has a comma; if that is a decimal comma, say DECIMAL ','{}", shown(text),
                     isGrouped ? ", and if it groups thousands, THOUSANDS ','" : "");
  if (isGrouped)
    return makeError(
        sqlstate::invalidCast, "{} seems to group thousands; if so, say THOUSANDS {}{}",
        shown(text), quote(mark, '\''),
        mark != "," && text.find(',') != std::string_view::npos ? ", DECIMAL ','" : "");
  return plain.is(sqlstate::numericOverflow)
             ? std::move(plain)
             : makeError(sqlstate::invalidCast, "{} is not a number", shown(text));
}

/// `1.234`, which half the world reads as a thousand and more.
static bool mayGroupThousands(std::string_view text) {
  size_t point = text.find('.'), first = text.find_first_of("0123456789");
  return point != std::string_view::npos && point + 4 == text.size() && first < point &&
         point - first <= 3 && text[first] != '0';
}

static Result<Value> numberOf(std::string_view text, SqlType type, const Options &options) {
  bool isInteger = type.kind() == Kind::Integer,
       isSettled = options.decimalMark || !options.thousandsMark.empty();
  // A file is separated by semicolons because its writer has a decimal comma.
  if (!isSettled && (isInteger || options.delimiter == ';') && mayGroupThousands(text))
    return makeError(
        sqlstate::invalidCast,
        "{} is ambiguous; say DECIMAL '.' if it has a fraction, or THOUSANDS '.' if not",
        shown(text));
  Value plain = isSettled ? Value::string(TRY(plainNumber(text, options)))
                          : Value::borrowedString(text, Kind::String);
  Result<Value> number = convertForColumn(plain, type);
  if (!number)
    return explainNumber(text, std::move(number.error()));
  if (isInteger && !std::ranges::all_of(text.substr(1), isDigit) &&
      decimal::compare(TRY(decimal::parse(plain.bytes())), *number) != 0)
    return makeError(sqlstate::invalidCast, "{} is not a whole number", shown(text));
  return number;
}

static int monthNamed(std::string_view name) {
  constexpr std::string_view months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
  std::string wanted = lowerCase(name);
  return static_cast<int>(
      std::ranges::find_if(months,
                           [&](std::string_view month) { return month.starts_with(wanted); }) -
      months + 1);
}

/// `3:04 PM`.
static std::string isoTime(const std::string &text) {
  static const RE2 clock(R"((\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) *(?i:([ap])\.?m\.?)?)");
  int hour = 0;
  std::string rest, half;
  if (!RE2::FullMatch(text, clock, &hour, &rest, &half) ||
      (!half.empty() && (hour < 1 || hour > 12)))
    return text;
  return fmt::format("{:02}{}",
                     half.empty() ? hour : hour % 12 + (toLower(half[0]) == 'p' ? 12 : 0), rest);
}

/// The ISO spelling of a date that has another; the text itself if it is none that we know.
static Result<std::string> isoDate(std::string_view text, DateOrder order) {
  static const RE2 yearFirst(R"((\d{4})[-/.](\d\d?)[-/.](\d\d?)\b,? *(.*))"),
      yearLast(R"((\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b,? *(.*))"),
      dayFirst(R"((\d\d?)\.?[- ]([A-Za-z]{3,9})\.?,?[- ](\d{4}|\d\d)\b,? *(.*))"),
      monthFirst(R"(([A-Za-z]{3,9})\.? (\d\d?),? (\d{4})\b,? *(.*))");
  std::string year, name, time;
  int month = 0, day = 0;
  if (RE2::FullMatch(piece(text), dayFirst, &day, &name, &year, &time) ||
      RE2::FullMatch(piece(text), monthFirst, &name, &day, &year, &time)) {
    month = monthNamed(name);
  } else if (RE2::FullMatch(piece(text), yearLast, &day, &month, &year, &time)) {
    if (order == DateOrder::Unknown)
      return makeError(sqlstate::invalidDateTime,
                       "{} does not show whether the day or the month comes first; say DATEORDER "
                       "'DMY' or DATEORDER 'MDY'",
                       shown(text));
    if (order == DateOrder::MonthFirst)
      std::swap(day, month);
  } else if (!RE2::FullMatch(piece(text), yearFirst, &year, &month, &day, &time)) {
    return isoTime(std::string(text));
  }
  if (year.size() < 4)
    return makeError(sqlstate::invalidDateTime,
                     "{} does not show its century; write years with four digits", shown(text));
  return fmt::format("{}-{:02}-{:02}{}{}", year, month, day, time.empty() ? "" : " ",
                     isoTime(time));
}

static Result<Value> momentOf(std::string_view text, Kind kind, const Options &options) {
  Kind widest = kind == Kind::Date ? Kind::DateTime : kind;
  Result<Value> moment = datetime::parse(text, widest);
  if (!moment)
    moment = datetime::parse(TRY(isoDate(text, options.dateOrder)), widest);
  if (!moment)
    return makeError(sqlstate::invalidDateTime, "{} is not a valid {}", shown(text), nameOf(kind));
  if (kind != Kind::Date)
    return moment;
  if (moment->asInteger() % datetime::day != 0)
    return makeError(sqlstate::invalidDateTime, "{} has a time of day, which a date would lose",
                     shown(text));
  return Value::date(moment->asInteger() / datetime::day);
}

static Result<Value> textOf(std::string_view text, SqlType type, const Options &options) {
  if (!isValidUtf8(text) || text.size() > layout::maxTextSize)
    return makeError(
        sqlstate::invalidEncoding,
        "the text is not UTF-8; name the file's code page, as in ENCODING 'windows-1252'");
  Value value = Value::borrowedString(options.guardsFormulas ? withoutGuard(text) : text,
                                      type.kind().value_or(Kind::String));
  if (type.length && text.size() > type.length)
    return convertForColumn(value, type);
  return value;
}

Result<Value> valueOf(Field field, SqlType type, const Options &options) {
  if (!field.isQuoted && (field.text == options.null || field.text == explicitNull))
    return Value();
  Kind kind = type.kind().value_or(Kind::String);
  if (types::text.mayBe(kind))
    return textOf(field.text, type, options);

  std::string_view text = trimSpace(field.text);
  if (kind == Kind::Binary) {
    std::optional<std::string> bytes =
        fromHex(text.substr(text.starts_with("\\x") || text.starts_with("0x") ? 2 : 0));
    return bytes ? convertForColumn(Value::string(*bytes, kind), type)
                 : makeError(sqlstate::invalidCast, "{} is not hexadecimal", shown(text));
  }
  if (text.empty() || text == options.null)
    return Value();
  if (types::temporal.mayBe(kind))
    return momentOf(text, kind, options);
  if (types::number.mayBe(kind) && type.name != TypeName::Boolean)
    return numberOf(text, type, options);
  return convertForColumn(Value::string(text), type);
}

} // namespace tutti::csv
