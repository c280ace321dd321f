#include "runtime/exec/Options.h"

#include "runtime/storage/Transaction.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Format.h"

namespace tutti {

static Result<bool> isOn(const Value &value) {
  if (value.isNull())
    return makeError(sqlstate::invalidArgument, "an option cannot be NULL");
  return TRY(cast(value, {TypeName::Boolean})).asInteger() != 0;
}

static Status setIsolation(Context &context, const Value &value) {
  context.transaction->isolation = TRY(isolationNamed(toText(value)));
  return {};
}

static Status setTriggers(Context &context, const Value &value) {
  context.options.firesTriggers = TRY(isOn(value));
  context.options.triggersSetBy = context.rights.author;
  return {};
}

static Status setNoEscapes(Context &context, const Value &value) {
  context.options.cEscapes = !TRY(isOn(value));
  return {};
}

static Status setBatchSize(Context &context, const Value &value) {
  int64_t size = value.isNull() ? 0 : TRY(toInteger(value));
  if (size < 1 || std::cmp_greater(size, layout::maxVectorSize))
    return makeError(sqlstate::invalidArgument, "a batch has 1 to {} rows", layout::maxVectorSize);
  context.options.batchSize = size;
  return {};
}

/// It says when row locks may become page locks. Ours never do, which every percentage allows.
static Status setEscalation(Context &, const Value &value) {
  if (value.isNull() || TRY(toInteger(value)) < 0)
    return makeError(sqlstate::invalidArgument, "LOCK_ESCALATION_PCT takes a percentage");
  return {};
}

using Setter = Status (*)(Context &, const Value &);

static Result<Setter> setterOf(std::string_view name) {
  constexpr std::pair<std::string_view, Setter> setters[] = {
      {"isolation", setIsolation},
      {"transaction", setIsolation},
      {"triggers", setTriggers},
      {"param_batch", setBatchSize},
      {"no_char_c_escape", setNoEscapes},
      {"sql_no_char_c_escape", setNoEscapes},
      {"lock_escalation_pct", setEscalation}};
  for (auto [known, setter] : setters)
    if (equalsIgnoringCase(known, name))
      return setter;
  return makeError(sqlstate::notSupported,
                   "SET {} is not supported; the options are ISOLATION, TRIGGERS, "
                   "NO_CHAR_C_ESCAPE, PARAM_BATCH and LOCK_ESCALATION_PCT",
                   name);
}

Status checkOptionName(std::string_view name) {
  TRY(setterOf(name));
  return {};
}

Status setOption(Context &context, std::string_view name, const Value &value) {
  return TRY(setterOf(name))(context, value);
}

OptionScope::OptionScope(Context &context) : context(context), depth(context.outerOptions.size()) {
  context.outerOptions.emplace_back(context.options, context.transaction->isolation);
}

/// The rows of a batch each have a scope, and those end in any order.
OptionScope::~OptionScope() {
  if (context.outerOptions.size() <= depth)
    return;
  std::tie(context.options, context.transaction->isolation) = context.outerOptions[depth];
  context.outerOptions.resize(depth);
}

} // namespace tutti
