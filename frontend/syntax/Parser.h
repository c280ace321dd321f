#pragma once

#include "frontend/syntax/Ast.h"

namespace tutti {

/// Each parses the whole of `diagnostics.source`, and returns null after reporting why it cannot.
ast::Statement *parseStatement(ast::Arena &arena, Diagnostics &diagnostics);
ast::Expr *parseExpression(ast::Arena &arena, Diagnostics &diagnostics);
/// The stored definition of a procedure of this kind.
const ast::CreateProcedure *parseProcedure(ast::Arena &arena, Diagnostics &diagnostics,
                                           ProcedureKind kind);

/// Whether backslashes start escapes at an offset, after the comments that switch them.
bool usesCEscapesAt(const StoredText &source, uint32_t offset);

/// The token that starts at an offset: what a run-time error underlines.
SourceRange tokenAt(const StoredText &source, uint32_t offset);

} // namespace tutti
