#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

namespace tutti {

/// A client's calls of one procedure, which run as a query over the rows of their parameters.
struct CallBatch final : Object {
  using EndCall = FunctionRef<Status(const Value &returned)>;

  CallBatch(Value rows, EndCall endCall) : rows(std::move(rows)), endCall(endCall) {}

  const Value rows; ///< A RowBuffer: the number of each call, then its parameters.
  const EndCall endCall;
};

} // namespace tutti
