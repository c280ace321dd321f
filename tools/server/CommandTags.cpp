#include "tools/server/CommandTags.h"

#include "frontend/syntax/Lexer.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti::server {

/// The verb, and after some verbs the kind of object.
static std::string leadingWords(const StoredText &source) {
  constexpr std::string_view verbs[] = {"CREATE", "DROP", "ALTER", "ATTACH", "LOCK", "DISCARD"},
                             skipped[] = {"OR", "REPLACE", "UNIQUE", "BITMAP", "COLUMN"};
  Lexer lexer(source.text, source.cEscapes);
  auto nextWord = [&] {
    Token token = lexer.next();
    return upperCase(std::string_view(source.text).substr(token.begin, token.end - token.begin));
  };
  std::string verb = nextWord(), noun = nextWord();
  while (std::ranges::count(skipped, noun))
    noun = nextWord();
  return std::ranges::count(verbs, verb) || (verb == "DEALLOCATE" && noun == "ALL")
             ? verb + ' ' + noun
             : verb;
}

std::string commandTag(const Prepared &statement, int64_t rows) {
  const ast::Statement &syntax = *statement.syntax;
  if (const auto *change = syntax.as<ast::Change>())
    return fmt::format("{} {}",
                       isInsert(change->kind)               ? "INSERT 0"
                       : change->kind == ChangeKind::Update ? "UPDATE"
                                                            : "DELETE",
                       rows);
  if (syntax.as<ast::Query *>() || syntax.as<ast::Copy>())
    return fmt::format("{} {}", syntax.as<ast::Copy>() ? "COPY" : "SELECT", rows);
  if (const auto *control = syntax.as<ast::TransactionControl>()) {
    constexpr const char *names[] = {"BEGIN",     "COMMIT",   "ROLLBACK",
                                     "SAVEPOINT", "ROLLBACK", "RELEASE"};
    return names[control->kind];
  }
  return syntax.as<ast::Evaluate>() ? "CALL" : leadingWords(statement.source);
}

} // namespace tutti::server
