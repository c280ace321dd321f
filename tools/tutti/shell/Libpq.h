// libpq is loaded on demand. With its Kerberos and LDAP libraries, it would add milliseconds to the
// start of every command.
#pragma once

#include "runtime/support/Error.h"

#include <libpq-fe.h>

namespace tutti::cli {

// clang-format off
#define TUTTI_LIBPQ_FUNCTIONS(X) \
  X(cancel) X(clear) X(connectdbParams) X(connectionNeedsPassword) X(conninfoFree) \
  X(conninfoParse) X(errorMessage) X(finish) X(freeCancel) X(getCancel) X(getResult) \
  X(getlength) X(getvalue) X(nfields) X(ntuples) X(parameterStatus) X(resultErrorField) \
  X(resultStatus) X(sendQuery) X(setNoticeReceiver) X(setSingleRowMode) X(status) X(user)
// clang-format on

/// Its functions, without their `PQ`.
struct Libpq {
#define DECLARE(name) decltype(&PQ##name) name;
  TUTTI_LIBPQ_FUNCTIONS(DECLARE)
#undef DECLARE
};

Result<Libpq> loadLibpq();

} // namespace tutti::cli
