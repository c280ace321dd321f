// Writes the part of a plan that runs at a data source as that source's SQL.
#pragma once

#include "ir/core/Walk.h"
#include "runtime/remote/RemoteQuery.h"

namespace tutti::ir {

struct RemoteStatement {
  RemoteQuery query;
  VarList columns = {};     ///< What the query's columns are bound to.
  ExprList parameters = {}; ///< One for each of the query's, computed here.
  bool isChange = false;
};

/// `remote` is a Remote operator.
Result<RemoteStatement> writeRemote(const Rel &remote, const Function &function);

/// What may not go to the source as a parameter.
struct Unsendable {
  VarSet variables = {};
  bool queries = false;
};

/// Succeeds if the source would give the whole tree exactly our meaning, including NULLs,
/// collation and errors. Otherwise the message says why not. A Remote in the tree stands for its
/// input.
Status checkWritable(const Rel &rel, const DataSourcePtr &source, const Function &function,
                     const Unsendable &unsendable = {});

/// The source of all the tree's rows, if that is one. Subqueries do not count.
DataSourcePtr soleSourceOf(const Rel &rel);

} // namespace tutti::ir
