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

/// Converts between positions and byte offsets. It moves on from the last answer, so that a walk
/// through the matches of a wide string does not count from its start each time.
struct Ruler {
  Text text;
  size_t offset = 0;
  int64_t position = 0;

  int64_t positionOf(size_t wanted) {
    if (!text.isWide())
      return static_cast<int64_t>(wanted);
    while (offset > wanted)
      stepBack();
    while (offset < wanted)
      stepOn();
    return position;
  }

  size_t offsetOf(int64_t wanted) {
    if (!text.isWide())
      return wanted;
    while (position > wanted && offset > 0)
      stepBack();
    while (position < wanted && offset < text.bytes().size())
      stepOn();
    return offset;
  }

  bool isInsideCharacter() const {
    return offset > 0 && offset < text.bytes().size() && (text.bytes()[offset] & 0xc0) == 0x80;
  }
  void stepOn() {
    for (++position, ++offset; isInsideCharacter();)
      ++offset;
  }
  void stepBack() {
    for (--position, --offset; isInsideCharacter();)
      --offset;
  }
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

static Result<std::optional<int64_t>> regexpPosition(Text subject, Text pattern,
                                                     std::optional<int64_t> position,
                                                     std::optional<int64_t> occurrence,
                                                     std::optional<int64_t> wantsEnd,
                                                     std::optional<Text> flags) {
  int64_t from = position.value_or(1), remaining = occurrence.value_or(1);
  if (from < 1 || remaining < 1)
    return makeError(sqlstate::invalidArgument,
                     "regexp_instr: the position and the occurrence count from 1");
  Search search = TRY(Search::of(pattern, subject, flags));
  if (from - 1 > subject.length())
    return std::nullopt;
  for (size_t at = subject.offsetOf(from - 1); search.findFrom(at); at = search.resumption())
    if (--remaining == 0)
      return subject.positionOf(wantsEnd.value_or(0) ? search.endOf(0) : search.startOf(0)) + 1;
  return std::nullopt;
}

static Value spansOf(const Search &search, Ruler &ruler) {
  Value spans = Value::vector(2 * search.groupCount());
  auto out = spans.mutableElements().begin();
  for (size_t group = 0; group < search.groupCount(); ++group) {
    bool took = search.hasGroup(group);
    *out++ = Value::integer(took ? ruler.positionOf(search.startOf(group)) : -1);
    *out++ = Value::integer(took ? ruler.positionOf(search.endOf(group)) : -1);
  }
  return spans;
}

static Result<Value> regexpParse(Text pattern, Text subject, int64_t from,
                                 std::optional<Text> flags) {
  Search search = TRY(Search::of(pattern, subject, flags));
  if (from > subject.length() || !search.findFrom(subject.offsetOf(from)))
    return Value();
  Ruler ruler{subject};
  return spansOf(search, ruler);
}

static Result<Value> regexpParseList(Text pattern, Text subject, int64_t from,
                                     std::optional<Text> flags, std::optional<int64_t> limit) {
  Search search = TRY(Search::of(pattern, subject, flags));
  std::vector<Value> hits;
  Ruler ruler{subject};
  for (size_t at = from > subject.length() ? SIZE_MAX : subject.offsetOf(from);
       std::ssize(hits) < limit.value_or(INT64_MAX) && search.findFrom(at);
       at = search.resumption()) {
    if ((hits.size() + 1) * 2 * search.groupCount() > layout::maxVectorSize)
      return makeError(sqlstate::limitExceeded, "regexp_parse_list: there are too many matches");
    hits.push_back(spansOf(search, ruler));
  }
  return Value::vectorOf(hits);
}

/// The mark and a digit stand for a group. A backslash makes the mark, or a backslash, plain.
/// Stops early once the result is too long, which the caller reports.
template <class GroupText>
static void appendReplacement(std::string &out, std::string_view replacement, char mark,
                              const GroupText &groupText) {
  for (size_t i = 0; i < replacement.size() && out.size() <= layout::maxTextSize; ++i) {
    char following = i + 1 < replacement.size() ? replacement[i + 1] : ' ';
    if (replacement[i] == mark && isDigit(following))
      out += groupText(replacement[++i] - '0');
    else if (replacement[i] == '\\' && (following == '\\' || following == mark))
      out += replacement[++i];
    else
      out += replacement[i];
  }
}

/// Whether this could be a match that starts at or after `from`. A group may be -1, -1.
static bool isHit(const Value &hit, int64_t from, int64_t length) {
  if (hit.kind() != Kind::Vector || hit.elements().empty() || hit.elements().size() % 2)
    return false;
  Rest spans = hit.elements();
  for (size_t i = 0; i < spans.size(); i += 2) {
    if (spans[i].kind() != Kind::Integer || spans[i + 1].kind() != Kind::Integer)
      return false;
    int64_t start = spans[i].asInteger(), end = spans[i + 1].asInteger();
    if ((start < 0 || start > end || end > length) && (start != -1 || end != -1))
      return false;
  }
  return spans[0].asInteger() >= from;
}

static Result<Value> replaceHits(Text subject, Text replacement, Vector hits, int64_t usesDollar) {
  Ruler ruler{subject};
  auto between = [&](int64_t from, int64_t to) {
    size_t start = ruler.offsetOf(from);
    return subject.bytes().substr(start, ruler.offsetOf(to) - start);
  };
  std::string out;
  int64_t copied = 0, length = subject.length();
  for (const Value &hit : hits.value.elements()) {
    if (!isHit(hit, copied, length))
      return makeError(sqlstate::invalidArgument,
                       "regexp_replace_hits_with_template: each hit must be a vector of starts and "
                       "ends within the text, and follow the hit before it");
    Rest spans = hit.elements();
    out += between(copied, spans[0].asInteger());
    appendReplacement(out, replacement.bytes(), usesDollar ? '$' : '\\', [&](size_t group) {
      return 2 * group < spans.size() && spans[2 * group].asInteger() >= 0
                 ? between(spans[2 * group].asInteger(), spans[2 * group + 1].asInteger())
                 : "";
    });
    copied = spans[1].asInteger();
    if (out.size() + subject.bytes().size() - ruler.offsetOf(copied) > layout::maxTextSize)
      return makeError(sqlstate::limitExceeded,
                       "regexp_replace_hits_with_template: the result is too long");
  }
  return subject.like(out.append(between(copied, length)));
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
    appendReplacement(out, replacement ? replacement->bytes() : "", '\\', [&](size_t group) {
      return search.hasGroup(group) ? search.group(group) : "";
    });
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
    {.name = "regexp_instr",
     .parameters = "text, pattern [, position [, occurrence [, end [, flags]]]]",
     .doc = "Where a match starts, counting from 1, or NULL. If `end` is not 0, the position just "
            "after the match.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpPosition>},
    {.name = "regexp_parse_list",
     .parameters = "pattern, text, from [, flags [, limit]]",
     .doc = "A vector of what `regexp_parse` gives for each match, or for the first `limit`.",
     .purity = Purity::PureMayFail,
     .kernel = lift<regexpParseList>,
     .result = Kind::Vector},
    {.name = "regexp_replace_hits_with_template",
     .parameters = "text, replacement, hits, dollar",
     .doc =
         "Replaces the matches that `regexp_parse_list` found. The first group is `\\1`, or `$1` "
         "if `dollar` is not 0.",
     .purity = Purity::PureMayFail,
     .kernel = lift<replaceHits>,
     .resultRule = sameText},
};

std::span<const Builtin> regexpBuiltins() { return entries; }

} // namespace tutti
