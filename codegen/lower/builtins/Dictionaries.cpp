// Lookups in a dictionary that no other thread has. They pass everything in registers.
#include "codegen/lower/builtins/BuiltinCall.h"
#include "runtime/values/Dictionary.h"

namespace tutti::codegen {

using layout::failureHead;

constexpr RawValue leftToKernel{failureHead, 0};

static KeyedValues *contentOf(HeapHeader *payload) {
  auto *dictionary = dynamic_cast<Dictionary *>(&objectAt<Object>(payload));
  return dictionary ? dictionary->unshared() : nullptr;
}

static RawValue getByKey(HeapHeader *object, uint64_t keyHead, uint64_t keyPayload,
                         uint64_t fallbackHead, uint64_t fallbackPayload) {
  KeyedValues *values = contentOf(object);
  if (!values)
    return leftToKernel;
  const Value *found = values->find(*ValueView({keyHead, keyPayload}));
  return Value::retain(found ? found->raw() : RawValue{fallbackHead, fallbackPayload});
}

static RawValue putByKey(HeapHeader *object, uint64_t keyHead, uint64_t keyPayload, uint64_t head,
                         uint64_t payload) {
  KeyedValues *values = contentOf(object);
  if (!values)
    return leftToKernel;
  values->findOrInsert(*ValueView({keyHead, keyPayload})) =
      Value::adopt(Value::retain({head, payload}));
  return Value::integer(static_cast<int64_t>(values->size())).leak();
}

Operand emitKeyAccess(BuiltinCall &call) {
  bool puts = call.entry.intrinsic == Intrinsic::PutByKey;
  return call.dispatch({{Kind::Object}}, [&](Kinds) {
    Operand key = call.arguments[1],
            value = call.arguments.size() > 2 ? call.arguments[2] : Operand();
    auto [head, payload] =
        call.b.call(puts ? RUNTIME(putByKey) : RUNTIME(getByKey),
                    {call.payload(0), key.head, key.payload, value.head, value.payload});
    call.b.jumpIf(Condition::Equal, head, failureHead, call.askKernel());
    return Emitter::narrow({head, payload, call.type}, call.type);
  });
}

} // namespace tutti::codegen
