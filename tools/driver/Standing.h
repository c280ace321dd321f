// What a shell knows of its connection between two statements.
#pragma once

#include "tools/driver/Connection.h"

namespace tutti {

struct Standing {
  std::string user = {}, qualifier = std::string(defaultQualifier);
  bool cEscapes = true;
  bool isInBlock = false, hasUncommittedChanges = false;
};

Standing standingOf(const Connection &connection);

/// A table, view or procedure.
struct KnownName {
  QualifiedName name;
  bool isProcedure = false;
  std::vector<std::string> columns = {};
};

/// Those that its user may see. Unlike a query, this has no effect on the transaction.
Result<std::vector<KnownName>> namesKnownTo(const Connection &connection);

} // namespace tutti
