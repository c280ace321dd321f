// The grammar says which keywords may come next, and whether an expression may. The word before
// says when it is a table or a procedure.
#include "tools/tutti/shell/Completion.h"

#include "frontend/syntax/Automaton.h"
#include "frontend/syntax/Keywords.h"
#include "frontend/syntax/Parser.h"
#include "frontend/syntax/Script.h"
#include "runtime/builtins/Aggregates.h"
#include "runtime/builtins/Builtin.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Window.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <set>

namespace tutti::cli {

using Words = std::vector<std::string>;

static bool isWordCharacter(char c) {
  return isDigit(c) || toLower(c) != toUpper(c) || c == '_' || c == '$' || (c & 0x80);
}

static bool isPlainWord(std::string_view text) {
  return !text.empty() && !isDigit(text[0]) && text[0] != '$' &&
         std::ranges::all_of(text, isWordCharacter);
}

static bool isReserved(std::string_view word) {
  for (int kind = 0; kind < Automaton::tokenCount(); ++kind)
    if (isKeyword(kind) && !Automaton::isSoftKeyword(kind) &&
        equalsIgnoringCase(Automaton::tokenName(kind), word))
      return true;
  return false;
}

/// The tokens in lower case, and names without their quotes.
static Words wordsOf(const std::string &text, bool cEscapes) {
  Words words;
  Lexer lexer(text, cEscapes);
  for (Token token = lexer.next(); token.kind != endOfText; token = lexer.next()) {
    words.push_back(lowerCase(text.substr(token.begin, token.end - token.begin)));
    std::erase(words.back(), '"');
  }
  return words;
}

static std::vector<KnownName> systemTableNames() {
  std::vector<KnownName> names;
  for (std::span<const TableFunction> group : {systemTables(), activityTables(), postgresTables()})
    for (const TableFunction &table : group)
      names.push_back(
          {{{}, std::string(table.owner), std::string(table.name)}, false, table.columnNames()});
  return names;
}

namespace {

class Completer {
public:
  Completer(const Standing &standing, std::span<const KnownName> names, std::string_view typed)
      : standing(standing), names(names), isQuoted(typed.starts_with('"')),
        start(typed.substr(isQuoted)) {}

  /// `opening` is the statement up to a stand-in for the word, and `rest` is what follows that.
  Words run(const StoredText &opening, const std::string &rest) {
    Words before = wordsOf(opening.text, opening.cEscapes), after = wordsOf(rest, opening.cEscapes);
    before.pop_back();
    around.assign(std::ranges::find(before.rbegin(), before.rend(), ";").base(), before.end());
    around.insert(around.end(), after.begin(), std::ranges::find(after, ";"));
    for (; before.size() > 1 && before.back() == "."; before.pop_back()) {
      bool skipsOwner = before.rbegin()[1] == ".";
      path.insert(path.begin(), skipsOwner ? "" : before.rbegin()[1]);
      if (!skipsOwner)
        before.pop_back();
    }
    offerFor(before.empty() ? "" : before.back(),
             path.empty() ? tokensForLastWord(opening) : Words());
    return {choices.begin(), choices.end()};
  }

private:
  void offerFor(std::string_view previous, const Words &accepted) {
    auto follows = [&](std::initializer_list<std::string_view> words) {
      return std::ranges::count(words, previous) > 0;
    };
    auto accepts = [&](std::string_view token) { return std::ranges::count(accepted, token) > 0; };
    bool takesValue = accepts("CASE"), startsStatement = accepts("COMMIT"),
         describes = follows({"describe"});
    if (describes || (!takesValue && follows({"from", "join", "into", "update", "table", "view",
                                              "references", "copy", "truncate"}))) {
      offerObjects(names, false);
      if (describes)
        offerObjects(names, true);
      if (choices.empty())
        offerObjects(system, false);
    } else if (follows({"call", "procedure"})) {
      offerObjects(names, true);
    } else {
      offerKeywords(accepted);
      if (!startsStatement)
        offerColumns();
      if (takesValue || startsStatement || !path.empty())
        offerObjects(names, true);
      if (takesValue && !start.empty()) // All of them would bury the columns.
        offerBuiltins();
    }
    if (choices.empty())
      offerTheRest(accepted);
  }

  void offerTheRest(const Words &accepted) {
    offerKeywords(accepted);
    for (auto type = TypeName::Any; type <= TypeName::Interval;
         type = static_cast<TypeName>(static_cast<int>(type) + 1))
      offerKeywords({{SqlType{type}.toString()}});
    if (!choices.empty())
      return;
    offerObjects(names, false);
    offerObjects(names, true);
    offerBuiltins();
    for (int kind = 0; accepted.empty() && kind < Automaton::tokenCount(); ++kind)
      offerKeywords({{describeToken(kind)}});
  }

  bool fits(std::string_view candidate) const {
    return equalsIgnoringCase(candidate.substr(0, start.size()), start);
  }

  /// In the case that the user writes them in.
  void offerKeywords(std::span<const std::string> keywords) {
    for (const std::string &keyword : keywords)
      if (path.empty() && !isQuoted && isPlainWord(keyword) && fits(keyword))
        choices.insert(start == lowerCase(start) ? lowerCase(keyword) : upperCase(keyword));
  }

  void offerName(std::string_view name, std::string_view suffix = {}) {
    // Another user's name must not give orders to the terminal.
    if (!fits(name) ||
        std::ranges::any_of(name, [](unsigned char c) { return c < ' ' || c == 0x7f; }))
      return;
    bool needsQuotes = isQuoted || !isPlainWord(name) || isReserved(name);
    choices.insert((needsQuotes ? quote(name, '"') : std::string(name)).append(suffix));
  }

  /// The next part of each name, after those that are typed.
  void offerObjects(std::span<const KnownName> known, bool wantsProcedures) {
    for (const auto &[name, isProcedure, columns] : known) {
      if (isProcedure != wantsProcedures)
        continue;
      Words parts{name.qualifier, name.owner};
      std::ranges::move(isProcedure ? splitName(name.name) : Words{name.name},
                        std::back_inserter(parts));
      bool isNear =
          name.qualifier.empty() || equalsIgnoringCase(name.qualifier, standing.qualifier);
      bool isOwn = name.owner == defaultOwner || name.owner == "pg_catalog" ||
                   equalsIgnoringCase(name.owner, standing.user);
      size_t mostOmitted = !isNear ? 0 : isOwn ? 2 : 1;
      for (size_t omitted = path.empty() ? mostOmitted : 0; omitted <= mostOmitted; ++omitted) {
        size_t next = omitted + path.size();
        if (next < parts.size() && std::equal(
                                       path.begin(), path.end(), &parts[omitted],
                                       [](const std::string &typed, const std::string &part) {
                                         return typed.empty() || equalsIgnoringCase(typed, part);
                                       }))
          offerName(parts[next], next + 1 < parts.size() ? "." : "");
      }
    }
  }

  /// Whether the statement has the table, under the name before the dot if there is one.
  bool isMeant(const KnownName &table) const {
    std::string name = lowerCase(table.name.name);
    for (size_t i = 0; i < around.size(); ++i) {
      size_t alias = i + 1 + (i + 1 < around.size() && around[i + 1] == "as");
      if (around[i] == name && (path.empty() || path.back() == name ||
                                (alias < around.size() && around[alias] == path.back())))
        return true;
    }
    return false;
  }

  /// Of the statement's tables. Until it has any, of all.
  void offerColumns() {
    std::vector<const KnownName *> tables;
    for (std::span<const KnownName> group : {names, std::span(system)})
      for (const KnownName &table : group)
        if (!table.isProcedure && isMeant(table))
          tables.push_back(&table);
    for (bool hasNone = tables.empty(); const KnownName &table : names)
      if (hasNone && path.empty())
        tables.push_back(&table);
    for (const KnownName *table : tables)
      for (const std::string &column : table->columns)
        offerName(column);
  }

  void offerBuiltins() {
    auto offerAll = [&](const auto &entries) {
      for (const auto &entry : entries)
        if (path.empty() && !entry.doc.empty())
          offerName(entry.name);
    };
    for (const BuiltinGroup &group : builtinGroups())
      offerAll(group.entries);
    offerAll(aggregateFunctions());
    offerAll(windowFunctions());
    offerAll(rowFunctions());
  }

  const Standing &standing;
  const std::span<const KnownName> names;
  const std::vector<KnownName> system = systemTableNames();
  const bool isQuoted;
  const std::string start;
  Words path;   ///< The parts of the name before this one.
  Words around; ///< The rest of the statement.
  std::set<std::string> choices;
};

} // namespace

std::optional<Completion> complete(const std::string &text, size_t cursor, const Standing &standing,
                                   std::span<const KnownName> names) {
  // More letters make a word of nothing, and show whether the cursor is in a comment.
  constexpr std::string_view standIn = "zz";
  std::string probe = text.substr(0, cursor).append(standIn);
  Lexer lexer(probe, standing.cEscapes);
  Token last = lexer.next();
  while (last.end < probe.size())
    last = lexer.next();
  std::string_view word = std::string_view(probe).substr(last.begin);
  if (!word.starts_with('"') && !isPlainWord(word))
    return std::nullopt;

  Script script({}, text.substr(0, last.begin).append(standIn));
  ScriptItem opening;
  for (auto item = script.next({}, standing.cEscapes); item && *item;
       item = script.next({}, standing.cEscapes))
    opening = **item;
  if (opening.text.starts_with("\\d "))
    opening.text.replace(0, 2, "describe");
  else if (opening.kind != ScriptItem::Kind::Statement || opening.text.empty())
    return Completion();
  word.remove_suffix(standIn.size());
  return Completion{word.size(),
                    Completer(standing, names, word).run(opening, text.substr(cursor))};
}

} // namespace tutti::cli
