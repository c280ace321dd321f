// Ctrl-C.
#pragma once

#include "tools/tutti/Backend.h"

namespace tutti::cli {

/// Stays set until the shell clears it.
extern std::atomic<bool> wasInterrupted;

/// Ctrl-C cancels the running statement, which says where it was. If it `mayEndProcess`, a second
/// one does that, and so does one between statements.
void catchInterrupts(bool mayEndProcess);

Outcome executeInterruptibly(Backend &backend, const StoredText &statement, ResultSink &results);

} // namespace tutti::cli
