// Finding text in text, and comparing it by spelling or by sound.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

constexpr size_t nowhere = std::string_view::npos;

namespace {

/// Lets the kernel see NULLs, since a NULL default must not make every result NULL.
struct NameOrNull {
  static constexpr TypeSet accepts = Text::accepts.orNull();
  static constexpr std::string_view description = Text::description;
  const Value &value;
};

} // namespace

static bool containsText(Text text, Text wanted) {
  return text.bytes().find(wanted.bytes()) != nowhere;
}

static bool matchesLike(Context &context, Text text, Text pattern, std::optional<Text> escape) {
  const Value arguments[] = {text.value, pattern.value,
                             escape ? escape->value : Value::string("\\")};
  return isTrue(Value::adopt(builtin(Intrinsic::Like).call(context, arguments)));
}

static int64_t compareAsNames(Text a, Text b) {
  auto order = std::lexicographical_compare_three_way(
      a.bytes().begin(), a.bytes().end(), b.bytes().begin(), b.bytes().end(), [](char x, char y) {
        return static_cast<uint8_t>(toUpper(x)) <=> static_cast<uint8_t>(toUpper(y));
      });
  return (order > 0) - (order < 0);
}

/// Virtuoso's variant, so that stored codes still match: H and W part two consonants as a vowel
/// does, and the first letter never absorbs the second.
static std::string soundex(Text text) {
  constexpr std::string_view sounds = "01230120022455012623010202"; // Of A to Z.
  constexpr size_t size = 4;
  std::string code;
  char previous = '0';
  for (char c : text.bytes()) {
    char letter = toUpper(c);
    if (letter < 'A' || letter > 'Z')
      continue;
    char sound = sounds[letter - 'A'];
    if (code.empty())
      code += letter;
    else if (std::exchange(previous, sound) != sound && sound != '0')
      code += sound;
    if (code.size() == size)
      break;
  }
  code.resize(size, '0');
  return code;
}

static int64_t soundsInCommon(Text a, Text b) {
  std::string first = soundex(a), second = soundex(b);
  if (first[0] == '0' || second[0] == '0')
    return 0;
  return std::ranges::count_if(first, [&](char sound) { return second.find(sound) != nowhere; });
}

static Result<Value> namePart(NameOrNull given, int64_t index, std::optional<Anything> fallback) {
  if (given.value.isNull())
    return Value();
  Text name{given.value};
  if (index < 0 || index > 2)
    return makeError(sqlstate::invalidArgument, "name_part: the part must be 0, 1 or 2");
  std::array<std::string_view, 3> parts = {{{}, {}, name.bytes()}};
  for (int split = 0; split < 2; ++split)
    if (size_t dot = parts[2].find('.'); dot != nowhere)
      parts = {parts[1], parts[2].substr(0, dot), parts[2].substr(dot + 1)};
  if (!parts[index].empty())
    return name.like(parts[index]);
  constexpr std::string_view usual[] = {"DB", "DBA", ""};
  return fallback ? fallback->value : name.like(usual[index]);
}

constexpr Builtin entries[] = {
    {.name = "strcontains",
     .parameters = "text, wanted",
     .doc = "1 if `wanted` occurs in the text, else 0.",
     .kernel = lift<containsText>},
    {.name = "matches_like",
     .parameters = "text, pattern [, escape]",
     .doc = "1 if `text LIKE pattern` holds, else 0. The escape is a backslash unless given.",
     .kernel = lift<matchesLike>},
    {.name = "casemode_strcmp",
     .parameters = "a, b",
     .doc =
         "-1, 0 or 1 as `a` sorts before, with or after `b`, ignoring the case of ASCII letters.",
     .kernel = lift<compareAsNames>},
    {.name = "soundex",
     .parameters = "text",
     .doc = "A letter and three digits that stand for the sound of an English name.",
     .kernel = lift<soundex>},
    {.name = "difference",
     .parameters = "a, b",
     .doc = "How many characters of `soundex (a)` occur in `soundex (b)`: 4 is most alike.",
     .kernel = lift<soundsInCommon>},
    {.name = "name_part",
     .parameters = "name, part [, default]",
     .doc = "Part 0, 1 or 2 of `qualifier.owner.name`. For one that is left out it gives the "
            "default, or else `DB` and `DBA`.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::PropagateFirst,
     .kernel = lift<namePart>},
};

std::span<const Builtin> textSearchBuiltins() { return entries; }

} // namespace tutti
