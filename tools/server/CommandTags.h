#pragma once

#include "tools/driver/Prepared.h"

namespace tutti::server {

/// What tells a client that a statement is complete, such as `UPDATE 3` or `CREATE TABLE`.
std::string commandTag(const Prepared &statement, int64_t rows);

} // namespace tutti::server
