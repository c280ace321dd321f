// The steps that batch-lookups and batch-changes add to a loop. A loop keeps its Lookahead, or its
// DeferredChanges, in a variable, which is 0 outside it.
#include "runtime/builtins/Lift.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Cursor.h"
#include "runtime/exec/Lookahead.h"
#include "runtime/remote/DeferredChanges.h"

namespace tutti {

template <class T>
static T &heldIn(const Value &variable) {
  return static_cast<T &>(variable.asObject());
}

Result<Value> openWantedKeys(Context &context, Rest) {
  return Value::make<BufferScan>(context.transaction->probing->wantedKeys());
}

static bool isDue(Context &context, Value &variable, int64_t isRemote, int64_t mayStopEarly) {
  if (!variable.is(Kind::Object))
    variable = Value::make<Lookahead>(context, isRemote, mayStopEarly);
  return heldIn<Lookahead>(variable).isDue();
}

static Status runProbes(Value &variable) { return heldIn<Lookahead>(variable).runProbes(); }

static Status spend(Context &context) { return context.transaction->probing->spend(); }

static Value forkOf(const Value &value) { return Cursor::fork(value); }

static bool mustGoBack(Context &context, Value &variable) {
  if (!variable.is(Kind::Object))
    variable = Value::make<DeferredChanges>(context);
  return heldIn<DeferredChanges>(variable).mustGoBack();
}

static bool wantsCheckpoint(Value &variable) {
  return heldIn<DeferredChanges>(variable).wantsCheckpoint();
}

static Status begin(Value &variable, Rest saved) {
  heldIn<DeferredChanges>(variable).begin(saved);
  return {};
}

/// The last argument is what the variable holds now, which gives the result its type.
static Value saved(Value &variable, int64_t index, const Value &) {
  return heldIn<DeferredChanges>(variable).saved(index);
}

static bool settle(Value &variable) {
  return !variable.is(Kind::Object) || heldIn<DeferredChanges>(variable).settle();
}

constexpr Builtin likeLastArgument(Builtin entry) {
  entry.resultRule = [](std::span<const TypeSet> given) { return given.back(); };
  return entry;
}

constexpr Builtin entries[] = {
    effect("lookahead_due", lift<isDue>),
    effect("lookahead_run", lift<runProbes>),
    effect("lookahead_spend", lift<spend>),
    likeLastArgument({.name = "fork", .doc = {}, .nulls = Nulls::Handled, .kernel = lift<forkOf>}),
    effect("checkpoint_failed", lift<mustGoBack>),
    effect("checkpoint_due", lift<wantsCheckpoint>),
    effect("checkpoint_take", lift<begin>),
    likeLastArgument(effect("checkpoint_value", lift<saved>)),
    effect("checkpoint_settle", lift<settle>),
};

std::span<const Builtin> loopBuiltins() { return entries; }

} // namespace tutti
