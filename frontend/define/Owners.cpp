// Who gets a new object, and who may change an old one.
#include "frontend/define/Definer.h"

#include "runtime/security/Privileges.h"

namespace tutti::definitions {

QualifiedName Definer::fullName(const ast::Path &path) const {
  QualifiedName name = bindName(path, diagnostics);
  if (name.owner.empty() && author() != dbaId)
    name.owner = nameOfUser(catalog, author());
  name = name.completed(qualifier());
  if (ownerFor(name) != author())
    diagnostics.check(path.range,
                      requireDba(catalog, author(), "create an object under another owner's name"));
  return name;
}

UserId Definer::ownerFor(const QualifiedName &name) const {
  Result<Login> user = loginNamed(catalog, name.owner);
  return user ? user->id : dbaId;
}

void Definer::requireOwner(ObjectId object, SourceRange range) const {
  diagnostics.check(range, tutti::requireOwner(catalog, author(), object));
}

void Definer::actAsOwnerOf(const QualifiedName &name, ObjectId replaced, SourceRange range) const {
  if (replaced)
    requireOwner(replaced, range);
  if (isDba(catalog, author()))
    diagnostics.author = replaced ? catalog.ownerOf(replaced) : ownerFor(name);
}

} // namespace tutti::definitions
