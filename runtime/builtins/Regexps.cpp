// Regular expressions, in RE2's syntax. No pattern can take more than linear time.
#include "runtime/builtins/Lift.h"

#include "runtime/support/Text.h"

#include <re2/re2.h>

#include <map>

namespace tutti {

namespace {

/// A pattern at work on one string.
class Search {
public:
  static Result<Search> of(Text pattern, Text subject, std::optional<Text> flags = {}) {
    std::string source;
    for (char flag : flags ? flags->bytes() : "") {
      constexpr std::string_view known = "icsnm";
      constexpr const char *prefixes[] = {"(?i)", "(?-i)", "(?s)", "(?s)", "(?m)"};
      if (known.find(flag) == std::string_view::npos)
        return makeError(sqlstate::notSupported,
                         "the regexp flag '{}' is not supported; the flags are i, c, s, n and m",
                         flag);
      source += prefixes[known.find(flag)];
    }
    return Search(*TRY(compile(source.append(pattern.bytes()), subject.isWide())), subject);
  }

  /// Finds the next match that starts at or after the offset.
  bool findFrom(size_t offset) {
    re2::StringPiece text(subject.bytes().data(), subject.bytes().size());
    return offset <= text.size() && regexp.Match(text, offset, text.size(), RE2::UNANCHORED,
                                                 groups.data(), static_cast<int>(groups.size()));
  }

  size_t groupCount() const { return groups.size(); }
  bool hasGroup(size_t number) const { return number < groups.size() && groups[number].data(); }
  std::string_view group(size_t number) const {
    return {groups[number].data(), groups[number].size()};
  }
  size_t startOf(size_t number) const { return groups[number].data() - subject.bytes().data(); }
  size_t endOf(size_t number) const { return startOf(number) + groups[number].size(); }

  /// After an empty match, the next one starts a character later.
  size_t resumption() const {
    std::string_view rest = subject.bytes().substr(endOf(0));
    return endOf(0) + (!group(0).empty()                   ? 0
                       : subject.isWide() && !rest.empty() ? decodeUtf8(rest).size
                                                           : 1);
  }

private:
  Search(const RE2 &regexp, Text subject)
      : regexp(regexp), subject(subject), groups(regexp.NumberOfCapturingGroups() + 1) {}

  /// Valid until the next call.
  static Result<const RE2 *> compile(const std::string &pattern, bool byCharacter) {
    constexpr size_t mostKept = 64;
    thread_local std::map<std::pair<std::string, bool>, RE2> compiled;
    if (compiled.size() > mostKept)
      compiled.clear();
    RE2::Options options(RE2::Quiet);
    options.set_encoding(byCharacter ? RE2::Options::EncodingUTF8 : RE2::Options::EncodingLatin1);
    const RE2 &regexp =
        compiled.try_emplace({pattern, byCharacter}, pattern, options).first->second;
    if (regexp.ok())
      return &regexp;
    bool needsBacktracking =
        regexp.error_code() == RE2::ErrorBadPerlOp || regexp.error_code() == RE2::ErrorBadEscape;
    return makeError(needsBacktracking ? sqlstate::notSupported : sqlstate::invalidArgument,
                     "cannot use the regular expression: {}{}", regexp.error(),
                     needsBacktracking ? "; there are no back-references and no look-around" : "");
  }

  const RE2 &regexp;
  Text subject;
  std::vector<re2::StringPiece> groups;
};

} // namespace

static Result<Value> regexpSubstring(Text pattern, Text subject, int64_t group) {
  Search search = TRY(Search::of(pattern, subject));
  return search.findFrom(0) && search.hasGroup(group) ? subject.like(search.group(group)) : Value();
}

static Result<Value> regexpMatch(Text pattern, Text subject) {
  return regexpSubstring(pattern, subject, 0);
}

static Result<bool> regexpLike(Text subject, Text pattern, std::optional<Text> flags) {
  return TRY(Search::of(pattern, subject, flags)).findFrom(0);
}

static Result<Value> regexpParse(Text pattern, Text subject, int64_t from,
                                 std::optional<Text> flags) {
  Search search = TRY(Search::of(pattern, subject, flags));
  if (from > subject.length() || !search.findFrom(subject.offsetOf(from)))
    return Value();
  std::vector<Value> spans;
  for (size_t group = 0; group < search.groupCount(); ++group) {
    spans.push_back(
        Value::integer(search.hasGroup(group) ? subject.positionOf(search.startOf(group)) : -1));
    spans.push_back(
        Value::integer(search.hasGroup(group) ? subject.positionOf(search.endOf(group)) : -1));
  }
  return Value::vectorOf(spans);
}

static void appendReplacement(std::string &out, std::string_view replacement,
                              const Search &search) {
  for (size_t i = 0; i < replacement.size(); ++i) {
    char following = i + 1 < replacement.size() ? replacement[i + 1] : ' ';
    if (replacement[i] != '\\' || !(isDigit(following) || following == '\\'))
      out += replacement[i];
    else if (replacement[++i] == '\\')
      out += '\\';
    else if (search.hasGroup(following - '0'))
      out += search.group(following - '0');
  }
}

static Result<Value> regexpReplace(Text subject, Text pattern, std::optional<Text> replacement,
                                   std::optional<int64_t> position,
                                   std::optional<int64_t> occurrence, std::optional<Text> flags) {
  int64_t from = position.value_or(1), wanted = occurrence.value_or(0);
  if (from < 1 || wanted < 0)
    return makeError(sqlstate::invalidArgument,
                     "regexp_replace: the position counts from 1, and the occurrence from 0");
  Search search = TRY(Search::of(pattern, subject, flags));
  std::string out;
  size_t copied = 0;
  int64_t seen = 0;
  for (size_t at = subject.offsetOf(from - 1); search.findFrom(at); at = search.resumption()) {
    if (wanted > 0 && ++seen != wanted)
      continue;
    out += subject.bytes().substr(copied, search.startOf(0) - copied);
    appendReplacement(out, replacement ? replacement->bytes() : "", search);
    copied = search.endOf(0);
    if (out.size() + subject.bytes().size() - copied > layout::maxTextSize)
      return makeError(sqlstate::limitExceeded, "regexp_replace: the result is too long");
  }
  return subject.like(out.append(subject.bytes().substr(copied)));
}

constexpr Builtin entries[] = {
    {.name = "regexp_like",
     .parameters = "text, pattern [, flags]",
     .doc = "1 if the pattern matches somewhere. The flags are `i` (any case), `s` (a dot matches "
            "a newline) and `m` (line by line).",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpLike>},
    {.name = "regexp_match",
     .parameters = "pattern, text",
     .doc = "The first match, or NULL.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpMatch>,
     .result = types::bytes.orNull()},
    {.name = "regexp_substr",
     .parameters = "pattern, text, group",
     .doc = "A group of the first match, or NULL. Group 0 is all of it.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpSubstring>,
     .result = types::bytes.orNull()},
    {.name = "regexp_parse",
     .parameters = "pattern, text, from [, flags]",
     .doc =
         "A vector with the start and end, from 0, of the first match and of each group; or NULL.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpParse>,
     .result = {Kind::Vector, Kind::Null}},
    {.name = "regexp_replace",
     .parameters = "text, pattern [, replacement [, position [, occurrence [, flags]]]]",
     .doc = "Replaces every match, or just one. `\\1` in the replacement is the first group.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpReplace>,
     .resultRule = sameText},
};

std::span<const Builtin> regexpBuiltins() { return entries; }

} // namespace tutti
