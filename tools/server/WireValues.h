// Values in the protocol's text and binary formats.
#pragma once

#include "runtime/postgres/Types.h"
#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti::server {

/// Of a value that is not NULL. It fails if the type cannot hold it exactly.
Status encodeValue(std::string &out, const Value &value, SqlType type, bool isBinary);

/// An array becomes a vector, and a type that we lack stays text.
Result<Value> decodeValue(std::string_view bytes, postgres::Oid type, bool isBinary);

} // namespace tutti::server
