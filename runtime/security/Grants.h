// Changes to who may do what. After an error the catalog means nothing.
#pragma once

#include "runtime/security/Privileges.h"

namespace tutti {

/// Its grantor must own the object, or hold the privilege with the grant option.
Status grant(Catalog &catalog, ObjectId object, Grant wanted);

/// Takes back what its grantor has granted; an owner takes back anyone's grant. If `isGrantable`,
/// only the option goes. What was granted on the strength of it stays until dropStalePermissions().
Status revoke(Catalog &catalog, ObjectId object, const Grant &unwanted);

/// Drops what refers to objects, columns or users that are gone, and the grants whose grantor has
/// lost the option. Says whether there were any.
bool dropStalePermissions(Catalog &catalog);

void renameInGrants(Catalog &catalog, ObjectId table, std::string_view column,
                    std::string_view newName);

/// A function of 0 removes it.
void setPolicy(Catalog &catalog, ObjectId table, Policy policy);

/// Or a role. Fails while it owns anything.
Status dropUser(Catalog &catalog, UserId user);

} // namespace tutti
