#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "runtime/values/Objects.h"

#include <cctype>

namespace tutti {

using Stream = ObjectOf<StringOutput>;

static Value makeOutput(std::optional<int64_t>) { return Value::make<StringOutput>(); }
static Value contentOf(Stream output) { return Value::string(output->text); }

static Status flush(Stream output) {
  output->text.clear();
  return {};
}

static Status append(Stream output, std::string_view text) {
  if (output->text.size() + text.size() > layout::maxTextSize)
    return makeError(sqlstate::limitExceeded, "a string may have at most {} bytes",
                     layout::maxTextSize);
  output->text.append(text);
  return {};
}

static Status write(const Value &text, Stream output) {
  if (text.is(types::bytes))
    return append(output, text.bytes());
  if (const auto *other = text.objectAs<StringOutput>())
    return append(output, other->text);
  return makeError(sqlstate::invalidArgument, "http: argument 1 must be a string, not {}",
                   text.typeName());
}

static std::string escapedForHtml(std::string_view text) {
  constexpr std::string_view special = "<>&\"'";
  constexpr std::string_view entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
  std::string escaped;
  for (const char &c : text) {
    size_t found = special.find(c);
    escaped += found == std::string_view::npos ? std::string_view(&c, 1) : entities[found];
  }
  return escaped;
}

static std::string escapedForUrl(std::string_view text) {
  std::string escaped;
  for (char c : text) {
    if (std::isalnum(static_cast<unsigned char>(c)) || std::string_view("-._~").find(c) < 4)
      escaped += c;
    else
      escaped += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return escaped;
}

template <std::string (*escape)(std::string_view)>
static Status writeEscaped(const Value &value, const Value &tag, Stream output) {
  std::string text = value.isNull() ? "" : escape(TextOf(value).view());
  return append(output,
                tag.is(types::text) ? fmt::format("<{0}>{1}</{0}>", tag.bytes(), text) : text);
}

constexpr Builtin entries[] = {
    effect("string_output", lift<makeOutput>, "[size]",
           "An empty stream of text. `length` measures it, and a cast or a column takes its text.",
           Kind::Object),
    effect("http", lift<write>, "text, output", "Appends a string or another stream."),
    effect("http_value", lift<writeEscaped<escapedForHtml>>, "value, tag, output",
           "Appends a value, escaped for HTML, and inside the tag if that is a string."),
    effect("http_url", lift<writeEscaped<escapedForUrl>>, "value, tag, output",
           "The same, escaped for a URL."),
    effect("string_output_string", lift<contentOf>, "output", "The text so far.", Kind::String),
    effect("string_output_flush", lift<flush>, "output", "Empties the stream."),
    effect("http_rewrite", lift<flush>, "output", "The same."),
};

std::span<const Builtin> stringOutputBuiltins() { return entries; }

} // namespace tutti
