// Definitions as stored bytes.
#pragma once

#include "runtime/catalog/Catalog.h"

namespace tutti {

std::string encodeObject(const CatalogObject &object);
/// Nothing if the bytes are malformed.
std::optional<CatalogObject> decodeObject(std::string_view bytes);

} // namespace tutti
