#pragma once

#include "frontend/syntax/Ast.h"

namespace tutti {

/// Each parses the whole of `diagnostics.source`, and returns null after reporting why it cannot.
ast::Statement *parseStatement(ast::Arena &arena, Diagnostics &diagnostics);
ast::Expr *parseExpression(ast::Arena &arena, Diagnostics &diagnostics);
/// The stored definition of a procedure of this kind.
const ast::CreateProcedure *parseProcedure(ast::Arena &arena, Diagnostics &diagnostics,
                                           ProcedureKind kind);

/// What could stand in place of the last word of an unfinished statement, as describeToken() has
/// it. Nothing if there is a mistake before that.
std::vector<std::string> tokensForLastWord(const StoredText &opening);

/// Whether backslashes start escapes at an offset, after the comments that switch them.
bool usesCEscapesAt(const StoredText &source, uint32_t offset);

/// The token that starts at an offset: what a run-time error underlines.
SourceRange tokenAt(const StoredText &source, uint32_t offset);

} // namespace tutti
