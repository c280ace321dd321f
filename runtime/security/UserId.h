// Who is running something, and whose rights it has.
#pragma once

#include <cstdint>
#include <string>

namespace tutti {

/// Of a user or a role.
using UserId = uint32_t;
/// Zero, so that whatever was stored without an owner is dba's.
inline constexpr UserId dbaId = 0;
inline constexpr UserId publicId = UINT32_MAX;

struct Login {
  UserId id = dbaId;
  std::string name = "dba";
};

/// Compiled code knows its author, and says so only around a builtin that asks: see `call_as`.
struct Rights {
  UserId author = dbaId; ///< Of the code that called the running builtin.
  /// The innermost author on the stack who is not dba. What that code has dba's procedures `exec`
  /// must not gain the rights of the user who happened to run it.
  UserId caller = dbaId;
};

} // namespace tutti
