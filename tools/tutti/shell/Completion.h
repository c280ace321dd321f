// What Tab offers.
#pragma once

#include "tools/driver/Standing.h"

namespace tutti::cli {

struct Completion {
  size_t length = 0; ///< Of what each choice replaces, in bytes before the cursor.
  std::vector<std::string> choices = {};
};

/// For the word that ends at the cursor. Nothing within a string or a comment.
std::optional<Completion> complete(const std::string &text, size_t cursor, const Standing &standing,
                                   std::span<const KnownName> names);

} // namespace tutti::cli
