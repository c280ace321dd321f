#include "tools/tutti/Json.h"

#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace tutti::cli {

static void appendString(std::string &out, std::string_view text) {
  out += '"';
  auto isPlain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
  while (true) {
    size_t plain = std::ranges::find_if_not(text, isPlain) - text.begin();
    out += text.substr(0, plain);
    if (text.remove_prefix(plain); text.empty())
      break;
    Utf8Character character = decodeUtf8(text);
    if (character.code == '"' || character.code == '\\' || character.code == '\n')
      out += {'\\', character.code == '\n' ? 'n' : text[0]};
    else if (character.code < ' ' || !character.valid)
      out += fmt::format("\\u{:04x}", static_cast<unsigned>(character.code));
    else
      out += text.substr(0, character.size);
    text.remove_prefix(character.size);
  }
  out += '"';
}

std::string jsonString(std::string_view text) {
  std::string out;
  appendString(out, text);
  return out;
}

void appendJson(std::string &out, const Value &value) {
  writeNested(out, value, ",", [&](const Value &scalar) {
    if (scalar.isNull())
      out += "null";
    else if (scalar.is(types::floating) ? std::isfinite(scalar.asDouble())
                                        : scalar.is(types::number))
      out += TextOf(scalar).view();
    else if (scalar.is(types::text))
      appendString(out, scalar.bytes());
    else
      appendString(out, toText(scalar));
  });
}

} // namespace tutti::cli
