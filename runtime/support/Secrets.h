// Keeps passwords out of everything that a person or a log may see.
#pragma once

#include <string>
#include <string_view>

namespace tutti {

/// Overwrites with asterisks each `PASSWORD '...'` literal, each `PWD=...` or `Password=...`
/// attribute, and the login in a call that takes one. The length stays the same, so positions in
/// the text remain valid.
std::string maskPasswords(std::string_view text);

/// A data source as it may be shown: a connection string loses its password attributes.
std::string withoutPasswords(std::string_view connectionString);

/// The value of the password attribute of a connection string.
std::string passwordIn(std::string_view connectionString);

} // namespace tutti
