// Moving operators into a Remote.
#pragma once

#include "ir/remote/SqlWriter.h"

namespace tutti::ir {

/// Makes the whole tree one Remote, if it reads one source and that can run it. Otherwise leaves it
/// as it is, and says why.
Status sendWhole(Rel &rel, const Function &function, const Unsendable &unsendable = {});

/// Adds an operator of one input to what the Remote runs, on the same terms.
Status absorb(Rel &remote, Operator op, const Function &function,
              const Unsendable &unsendable = {});

/// The Remote beneath any columns that are computed here, unless `used` has one of those or
/// computing them has effects.
Rel *remoteBeneath(Rel &rel, const VarSet &used, const Function &function);

/// For `explain`: why something stays here.
void remark(Rel &remote, std::string_view what, const Error &reason);

bool readsSources(const Function &function);

} // namespace tutti::ir
