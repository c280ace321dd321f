#include "ir/core/Walk.h"
#include "ir/text/Syntax.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"

#include <charconv>
#include <map>

namespace tutti::ir {

namespace {

class Parser final : public Syntax {
public:
  explicit Parser(std::string_view text) : Syntax(true), text(text), rest(text) { advance(0); }

  Result<Module> run() {
    Module parsed;
    module(parsed);
    if (!rest.empty())
      fail("expected 'source', 'table' or 'func'");
    if (error)
      return *error;
    return parsed;
  }

private:
  /// Also skips the space and comments that follow.
  void advance(size_t count) {
    rest.remove_prefix(count);
    while (true) {
      rest.remove_prefix(std::min(rest.find_first_not_of(" \t\r\n"), rest.size()));
      if (!rest.starts_with("//"))
        return;
      rest.remove_prefix(std::min(rest.find('\n'), rest.size()));
    }
  }

  void fail(std::string_view message) override {
    if (!error) {
      std::string_view before = text.substr(0, text.size() - rest.size());
      error = makeError(sqlstate::syntaxError, "{}:{}: {}", std::ranges::count(before, '\n') + 1,
                        before.size() - before.rfind('\n'), message);
    }
    rest = {};
  }

  bool optional(std::string_view token, bool) override {
    bool runsOn = rest.size() > token.size() && isNameCharacter(token.back()) &&
                  isNameCharacter(rest[token.size()]);
    if (!rest.starts_with(token) || runsOn)
      return false;
    advance(token.size());
    return true;
  }

  /// At the end of the text, only lists are over.
  bool startsWith(char first, bool) override {
    return rest.empty() ? first == ')' || first == ']' : rest[0] == first;
  }

  std::string readQuoted() {
    std::string content;
    for (size_t at = 1; at < rest.size(); ++at) {
      unsigned char code = 0;
      std::string_view digits = rest.substr(at + 1, 3);
      if (rest[at] == '\\' &&
          std::from_chars(digits.begin(), digits.end(), code, 8).ptr == digits.end()) {
        content += static_cast<char>(code);
        at += digits.size();
      } else if (rest.substr(at, 2) == "''" || rest.substr(at, 2) == "\\\\") {
        content += rest[at++];
      } else if (rest[at] == '\'') {
        advance(at + 1);
        return content;
      } else {
        content += rest[at];
      }
    }
    fail("the quote is not closed");
    return content;
  }

  std::string readWord(std::string_view alsoAllowed = {}) {
    size_t size = 0;
    while (size < rest.size() &&
           (isNameCharacter(rest[size]) || alsoAllowed.find(rest[size]) != rest.npos))
      ++size;
    std::string word(rest.substr(0, size));
    if (word.empty())
      fail("expected a name or a constant");
    else
      advance(size);
    return word;
  }

  void name(char sigil, std::string &spelling) override {
    if (sigil && !rest.starts_with(sigil))
      return fail(fmt::format("expected '{}'", sigil));
    rest.remove_prefix(sigil != 0);
    spelling = rest.starts_with('\'') ? readQuoted() : readWord();
  }

  Result<Value> readScalar() {
    if (rest.starts_with('\''))
      return Value::string(readQuoted());
    std::string word = readWord("+-");
    if (word == "null")
      return Value();
    if (rest.starts_with('\'')) {
      std::optional<Kind> kind =
          word == "N" ? Kind::WideString : TypeSet::parse(word).value_or(TypeSet()).onlyKind();
      if (kind)
        return cast(Value::string(readQuoted()), SqlType::of(*kind));
    }
    if (std::optional<std::string> bytes =
            word.starts_with("0x") ? fromHex(word.substr(2)) : std::nullopt)
      return Value::string(*bytes, Kind::Binary);
    Kind kind = word.find('e') != word.npos   ? Kind::Double
                : word.find('.') != word.npos ? Kind::Decimal
                                              : Kind::Integer;
    return cast(Value::string(word), SqlType::of(kind));
  }

  void constant(Value &value) override {
    if (stackIsLow())
      return fail("the vector nests too deeply");
    if (!optional("[", true)) {
      Result<Value> scalar = readScalar();
      if (!scalar)
        return fail(scalar.error().message);
      value = scalar.take();
      return;
    }
    std::vector<Value> elements;
    for (bool more = !startsWith(']', false); more; more = optional(",", true))
      constant(elements.emplace_back());
    if (!optional("]", true))
      fail("expected ']'");
    value = Value::vectorOf(elements);
  }

  void variable(VarId &id) override {
    std::string spelling;
    name('%', spelling);
    auto [entry, isNew] = variables.try_emplace(spelling);
    if (isNew)
      entry->second = current->addVariable(spelling);
    id = entry->second;
  }

  /// Until the function ends, an edge holds the number of the label and not of the block.
  void label(BlockId &id) override {
    id = static_cast<BlockId>(labels.size());
    name('^', labels.emplace_back());
  }

  Block &blockAt(size_t) override {
    std::string spelling;
    name('^', spelling);
    if (!blocks.emplace(spelling, current->addBlock(spelling)).second)
      fail(fmt::format("two blocks are named '{}'", spelling));
    return current->blocks.back();
  }

  void beginFunction() override {
    variables.clear();
    blocks.clear();
    labels.clear();
  }

  void endFunction() override {
    for (Block &block : current->blocks) {
      forEachEdge(block, [&](Edge &edge) {
        if (auto found = blocks.find(labels[edge.target]); found != blocks.end())
          edge.target = found->second;
        else
          fail(fmt::format("no block is named '{}'", labels[edge.target]));
      });
    }
  }

  std::string_view text, rest;
  std::optional<Error> error;
  std::map<std::string, VarId> variables;
  std::map<std::string, BlockId> blocks;
  std::vector<std::string> labels;
};

} // namespace

Result<Module> parseModule(std::string_view text) { return Parser(text).run(); }

} // namespace tutti::ir
