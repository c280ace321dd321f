#include "runtime/support/Secrets.h"

#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

namespace {

struct Secret {
  size_t keyword, begin, end;
};

} // namespace

static size_t skipSpace(std::string_view text, size_t at) {
  return std::min(text.find_first_not_of(" \t\r\n", at), text.size());
}

/// The end of a value in which a doubled `close` stands for itself.
static size_t endOfEnclosed(std::string_view text, size_t at, char close) {
  for (; at < text.size(); ++at) {
    bool isDoubled = at + 1 < text.size() && text[at + 1] == close;
    if ((text[at] == '\\' && close == '\'') || (text[at] == close && isDoubled))
      ++at;
    else if (text[at] == close)
      return at;
  }
  return text.size();
}

static std::vector<Secret> findSecrets(std::string_view text, bool insideSql) {
  std::vector<Secret> secrets;
  std::string folded = lowerCase(text);
  for (std::string_view word : {"password", "pwd"}) {
    for (size_t at = folded.find(word); at != std::string::npos; at = folded.find(word, at + 1)) {
      size_t next = skipSpace(text, at + word.size());
      if (next == text.size())
        continue;
      // In the text for an `exec`, the quotes are doubled or escaped.
      if (insideSql &&
          (text.substr(next).starts_with("''") || text.substr(next).starts_with("\\'"))) {
        secrets.push_back({at, next, endOfEnclosed(text, next, '\'')});
        continue;
      }
      if (text[next] == '\'' || text[next] == '"') {
        secrets.push_back({at, next + 1, endOfEnclosed(text, next + 1, text[next])});
        continue;
      }
      if (text[next] != '=')
        continue;
      size_t begin = skipSpace(text, next + 1);
      size_t end = std::min(text.find(';', begin), text.size());
      if (text.substr(begin).starts_with('{'))
        end = std::min(endOfEnclosed(text, begin, '}') + 1, text.size());
      else if (insideSql && text.substr(begin).starts_with('\''))
        end = endOfEnclosed(text, ++begin, '\'');
      else if (insideSql)
        end = std::min({end, endOfEnclosed(text, begin, '\''), text.find('\n', begin)});
      secrets.push_back({at, begin, end});
    }
  }
  std::ranges::sort(secrets, {}, &Secret::keyword);
  return secrets;
}

/// After the data source, any string that is not the user or REMOTE AS: PASSWORD may be misspelt.
static void findStrayStrings(std::string_view attach, std::vector<Secret> &secrets) {
  for (size_t at = attach.find('\''), end = 0; at != std::string_view::npos;
       at = attach.find('\'', end + 1)) {
    std::string before = lowerCase(trimSpace(attach.substr(end, at - end)));
    bool isSource = end == 0;
    end = endOfEnclosed(attach, at + 1, '\'');
    if (!isSource && !before.ends_with("user") && !before.ends_with(" as"))
      secrets.push_back({at, at + 1, end});
  }
}

/// In calls of `function`, each string from the argument at `position` on.
static void findArguments(std::string_view folded, std::string_view function, size_t position,
                          std::vector<Secret> &secrets) {
  for (size_t at = 0; (at = folded.find(function, at)) != std::string_view::npos;) {
    size_t depth = 0, commas = 0;
    for (at += function.size(); at < folded.size() && folded[at] != ';'; ++at) {
      if (folded[at] == '\'') {
        size_t begin = at + 1;
        at = endOfEnclosed(folded, begin, '\'');
        if (commas >= position)
          secrets.push_back({begin, begin, at});
      } else if (folded[at] == ')' && depth-- <= 1) {
        break;
      } else {
        depth += folded[at] == '(';
        commas += folded[at] == ',' && depth == 1;
      }
    }
  }
}

/// SET PASSWORD takes bare words, and CREATE USER may have its PASSWORD misspelt. So all is hidden
/// that follows the first, or the user's name in the second.
static void findUserPasswords(std::string_view folded, std::vector<Secret> &secrets) {
  auto takeWord = [&](size_t &at) {
    size_t begin = skipSpace(folded, at);
    at = std::min(folded.find_first_of(" \t\r\n'", begin), folded.size());
    return folded.substr(begin, at - begin);
  };
  size_t at = 0;
  if (std::string_view verb = takeWord(at); verb == "create" || verb == "alter") {
    if (std::string_view noun = takeWord(at); noun == "user" || noun == "role") {
      for (std::string_view word = takeWord(at); word == "if" || word == "not" || word == "exists";)
        word = takeWord(at);
      for (std::string_view expected : {"with", "password", "identified", "by", "rename"})
        if (size_t next = at; takeWord(next) == expected)
          at = next;
      secrets.push_back({at, skipSpace(folded, at), folded.size()});
    }
  }
  for (size_t set = 0; (set = folded.find("set", set)) != std::string_view::npos; ++set) {
    at = set;
    if (takeWord(at) != "set" || takeWord(at) != "password")
      continue;
    if (at = skipSpace(folded, at); !folded.substr(at).starts_with('='))
      secrets.push_back({set, at, set == 0 ? folded.size() : endOfEnclosed(folded, at, '\'')});
  }
}

std::string maskPasswords(std::string_view text) {
  std::string masked(text);
  std::vector<Secret> secrets = findSecrets(text, true);
  std::string folded = lowerCase(text);
  if (folded.substr(0, text.find_first_of(" \t\r\n")) == "attach")
    findStrayStrings(text, secrets);
  // From the user on, since a missing comma moves the password there.
  findArguments(folded, "vd_remote_data_source", 2, secrets);
  findArguments(folded, "vd_attach_table", 3, secrets);
  findArguments(folded, "user_create", 0, secrets);
  findArguments(folded, "user_set_password", 0, secrets);
  findUserPasswords(folded, secrets);
  for (Secret secret : secrets)
    for (size_t i = secret.begin; i < secret.end; ++i)
      masked[i] = masked[i] == '\n' ? '\n' : '*';
  return masked;
}

std::string withoutPasswords(std::string_view connectionString) {
  std::string shown;
  size_t copied = 0;
  for (Secret secret : findSecrets(connectionString, false)) {
    if (secret.keyword < copied)
      continue;
    size_t attribute = connectionString.rfind(';', secret.keyword) + 1; // npos wraps to 0.
    shown += connectionString.substr(copied, std::max(attribute, copied) - copied);
    copied = std::min(secret.end + 1, connectionString.size());
  }
  shown += connectionString.substr(copied);
  if (shown.ends_with(';'))
    shown.pop_back();
  return shown;
}

std::string passwordIn(std::string_view connectionString) {
  std::vector<Secret> secrets = findSecrets(connectionString, false);
  if (secrets.empty())
    return {};
  return std::string(connectionString.substr(secrets[0].begin, secrets[0].end - secrets[0].begin));
}

} // namespace tutti
