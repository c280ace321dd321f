// Whose rights a builtin has while it runs.
#pragma once

#include "runtime/exec/Context.h"
#include "runtime/security/Privileges.h"
#include "runtime/storage/Transaction.h"

namespace tutti {

/// While it lives, builtins act for this author. Compiled code is entered with dba as the author,
/// since that of anyone else names its own at each call.
class RightsScope {
public:
  RightsScope(Context &context, UserId author) : context(context), outer(context.rights) {
    context.rights = {author, author == dbaId ? outer.caller : author};
  }
  RightsScope(const RightsScope &) = delete;
  RightsScope &operator=(const RightsScope &) = delete;
  ~RightsScope() { context.rights = outer; }

private:
  Context &context;
  Rights outer;
};

/// Of a text that is made at run time. dba's code does not lend it its rights unasked.
inline UserId authorOfDynamicSql(const Context &context) {
  return context.rights.caller == dbaId ? context.user.id : context.rights.caller;
}

/// Applies a `require` function to the author of the code that called the running builtin.
template <class Requirement>
Status requireOfAuthor(Context &context, const Requirement &requirement) {
  if (context.rights.author == dbaId)
    return {};
  return requirement(*TRY(context.transaction->peekCatalog()), context.rights.author);
}

inline Status require(Context &context, Privilege privilege, ObjectId object) {
  return requireOfAuthor(context, [&](const Catalog &catalog, UserId author) {
    return require(catalog, author, privilege, object);
  });
}

template <class Callee>
Status requireExecute(Context &context, const Callee &callee) {
  return requireOfAuthor(context, [&](const Catalog &catalog, UserId author) {
    return requireExecute(catalog, author, callee);
  });
}

inline Status requireSource(Context &context, std::string_view source) {
  return requireOfAuthor(context, [&](const Catalog &catalog, UserId author) {
    return requireSource(catalog, author, source);
  });
}

} // namespace tutti
