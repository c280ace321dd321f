// Statements as a client sends them: with parameters, and with a need to know the types.
#pragma once

#include "frontend/bind/Binder.h"

namespace tutti {

/// What a call gives a client besides its result sets.
struct CallOutputs {
  std::string name;
  std::optional<SqlType> result = {};  ///< What RETURNS declares.
  std::vector<Column> parameters = {}; ///< If there are any, the function returns a vector of the
                                       ///< result and then their values.
};

struct ClientStatement {
  ir::Function function;
  /// Of the rows that it sends: the types that are declared, and ANY for the others.
  std::vector<Column> columns = {};
  std::optional<CallOutputs> call = {};
};

/// Drivers write a call as `SELECT * FROM procedure (...)`, and may leave out OUT parameters or
/// send placeholders for them. This makes such a statement a plain call, in the arena.
void normaliseCall(ast::Statement &statement, std::span<const size_t> placeholders,
                   ast::Arena &arena);

/// The function has a parameter for each of the statement's.
ClientStatement bindForClient(const ast::Statement &statement, const Catalog &catalog,
                              Diagnostics &diagnostics, Session *session);

/// Makes the function of a call one that runs it for each row of a CallBatch, which is its new last
/// parameter. False, and no change, if the call is more than one expression.
bool repeatForBatch(ir::Function &call);

/// From how each is used; ANY where that says nothing. It may change the function.
std::vector<SqlType> inferParameterTypes(ir::Function &statement, const Catalog &catalog);

/// Gives the ANY columns the types that the optimiser has proved.
void refineColumns(std::vector<Column> &columns, const ir::Function &optimised);

} // namespace tutti
