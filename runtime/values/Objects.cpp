#include "runtime/values/Objects.h"

#include "runtime/support/Stack.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Dictionary.h"

namespace tutti {

static Result<Value> copyObject(const Value &value) {
  if (auto *dictionary = value.objectAs<Dictionary>())
    return dictionary->share();
  if (auto *output = value.objectAs<StringOutput>())
    return Value::make<StringOutput>(output->text);
  if (auto *shared = value.objectAs<SharedInstance>())
    return Value::make<SharedInstance>(TRY(copyForThread(shared->instance)));
  return makeError(sqlstate::invalidArgument, "the {} cannot pass to another thread",
                   value.typeName());
}

Result<Value> copyForThread(const Value &value) {
  if (value.is(types::bytes))
    return Value::string(value.bytes(), value.kind());
  if (!value.isCounted())
    return value;
  if (stackIsLow())
    return makeError(sqlstate::tooDeep, "the value nests too deeply to pass to another thread");
  if (value.kind() == Kind::Object)
    return copyObject(value);
  if (value.kind() == Kind::Decimal) // This leaves its reference count alone.
    return decimal::multiply(value, Value::integer(1));
  Value copy = value;
  for (Value &element : copy.mutableElements())
    element = TRY(copyForThread(element));
  return copy;
}

} // namespace tutti
