// Values as stored bytes. docs/storage.md describes both forms.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <string>
#include <string_view>

namespace tutti {

/// Whether the value can be stored: it holds no cursor, and does not nest too deeply.
Status checkStorable(const Value &value);

/// Appends the self-describing form of a storable value.
void encodeValue(std::string &out, const Value &value);

/// Reads and consumes one value. Long text borrows from the bytes. False if they are malformed.
bool decodeValue(std::string_view &bytes, Value &value);
bool skipValue(std::string_view &bytes);

/// Appends a form whose byte order is that of collate(), and which is the prefix of no other.
/// The values of a column without a kind (ANY) take a longer form that orders across kinds.
void encodeKey(std::string &out, const Value &value, std::optional<Kind> columnKind);

void appendBigEndian(std::string &out, uint64_t number, size_t size);
uint64_t readBigEndian(std::string_view bytes);

} // namespace tutti
