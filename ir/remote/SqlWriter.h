// Writes the part of a plan that runs at a data source as that source's SQL.
#pragma once

#include "ir/core/Function.h"
#include "runtime/remote/RemoteScan.h"

namespace tutti::ir {

struct RemoteStatement {
  RemoteQuery query;
  VarList columns;     ///< What the query's columns are bound to.
  ExprList parameters; ///< One for each `?`, computed here.
};

/// `remote` is a Remote operator.
Result<RemoteStatement> writeRemote(const Rel &remote, const Function &function);

/// Succeeds if the source would give the condition exactly our meaning, including NULLs,
/// collation and errors. Otherwise the message says why not.
Status checkPushable(const Expr &condition, const Rel &remote, const Function &function);

} // namespace tutti::ir
