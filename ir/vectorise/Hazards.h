// What keeps a statement of vectored code, or all of it, from running on many lanes at once.
#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

/// Whether it is a call of a builtin that reports the last error or change of the connection.
bool readsConnection(const Expr &expr);
/// Whether the code asks for row_count() or identity_value(), the *traces* of a change.
bool readsTraces(std::span<const Block> blocks);
bool leavesTraces(const Expr &statement);

/// The INSERT, UPDATE or DELETE that it is, if any.
const Modify *changeOf(const Expr &expr);

/// Whether all that it does can be undone, as long as it fires no trigger.
bool canBeTriedAgain(const Expr &statement);

/// Whether it is an UPDATE by which one lane can change which rows the next one finds.
bool movesOwnRows(const Expr &statement);

/// Whether each lane must finish before the next starts. So it is if the code sets a savepoint, or
/// an option that may differ between lanes; or if it acts on how a statement went, and has another
/// one on a table that it changes, as in "update the row, or else insert it".
bool needsSingleRows(std::span<const Block> blocks);

} // namespace tutti::ir
