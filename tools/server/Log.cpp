#include "tools/server/Log.h"

#include "runtime/support/Secrets.h"
#include "runtime/values/DateTime.h"

#include <algorithm>
#include <cstdio>

namespace tutti::server {

void log(uint32_t connection, std::string_view message) {
  constexpr size_t longest = 2000;
  std::string text = maskPasswords(message).substr(0, longest);
  // What a client sent must not pass for a line of ours.
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c == '\x7f'; }, ' ');
  std::string line = fmt::format("{} {}{}\n", datetime::toString(datetime::now()),
                                 connection ? fmt::format("[{}] ", connection) : "", text);
  std::fwrite(line.data(), 1, line.size(), stderr);
}

} // namespace tutti::server
