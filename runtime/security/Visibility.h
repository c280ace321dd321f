#pragma once

#include "runtime/catalog/Catalog.h"

namespace tutti {

/// The catalog as system tables show it to the user: without the objects on which it has no
/// privilege, the text of others' procedures and views, and any password or login. It is only for
/// listing. Users and permissions all stay, since they say what else may be shown.
CatalogPtr visibleTo(const CatalogPtr &catalog, UserId user);
/// One table, view, sequence or procedure of that catalog, without making the rest.
template <class Object>
std::shared_ptr<const Object> visibleObject(const Catalog &catalog, UserId user, ObjectId id);

} // namespace tutti
