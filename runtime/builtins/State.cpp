// What outlives a call without being a table: options, connection variables and the registry.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/CallBatch.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/Options.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/CompileTime.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <cstdio>

namespace tutti {

/// `scope` is a variable of the procedure, so the old options return when that ends.
static Status setInProcedure(Context &context, Value &scope, Text name, const Value &value,
                             std::optional<int64_t> author) {
  RightsScope rights(context, author.value_or(dbaId));
  if (scope.kind() != Kind::Object)
    scope = Value::make<OptionScope>(context);
  return setOption(context, name.bytes(), value);
}

static Status connectionSet(Context &context, Text name, const Value &value) {
  context.variables[std::string(name.bytes())] = value;
  return {};
}

static Value connectionGet(Context &context, Text name, std::optional<Anything> fallback) {
  auto found = context.variables.find(name.bytes());
  return found != context.variables.end() ? found->second : fallback ? fallback->value : Value();
}

static Value connectionVariables(Context &context) {
  std::vector<Value> pairs;
  for (const auto &[name, value] : context.variables)
    pairs.insert(pairs.end(), {Value::string(name), value});
  return Value::vectorOf(pairs);
}

/// Returns what the entry was before: its text, or 0.
static Result<Value> updateRegistry(Context &context, Text name,
                                    FunctionRef<void(std::optional<std::string> &)> change) {
  constexpr size_t longestName = 400;
  if (name.bytes().empty() || name.bytes().size() > longestName)
    return makeError(sqlstate::invalidArgument, "a name in the registry has 1 to {} bytes",
                     longestName);
  Value before;
  TRY(context.transaction->store.registry.update(
      std::string(name.bytes()), [&](std::optional<std::string> &text) {
        before = text ? Value::string(*text) : Value::integer(0);
        change(text);
        return Status();
      }));
  return before;
}

static Result<Value> registryGet(Context &context, Text name) {
  return updateRegistry(context, name, [](auto &) {});
}

static Result<int64_t> registrySet(Context &context, Text name, Text value) {
  TRY(updateRegistry(context, name, [&](auto &text) { text = value.bytes(); }));
  return 1;
}

static Result<Value> registryRemove(Context &context, Text name) {
  return updateRegistry(context, name, [](auto &text) { text.reset(); });
}

static Value registryEntries(Context &context) {
  std::vector<Value> pairs;
  for (const auto &[name, text] : context.transaction->store.registry.all())
    pairs.insert(pairs.end(), {Value::string(name), Value::string(text)});
  return Value::vectorOf(pairs);
}

static void printLine(std::string_view text) {
  std::string line = maskPasswords(text) + '\n';
  std::fwrite(line.data(), 1, line.size(), stderr);
}

static Status printValues(Rest values) {
  printLine(joinMapped(values, " ", toLiteral));
  return {};
}

static Status logMessage(Text text) {
  printLine(text.bytes());
  return {};
}

static Status printFormatted(const Value &format, Rest more) {
  Value text = TRY(builtin("sprintf").evaluate({&format, more.size() + 1}));
  printLine(TextOf(text).view());
  return {};
}

static Status notice(Context &context, const Value &message) {
  if (!context.notify)
    printLine(toText(message));
  else if (context.client.wantsNotices)
    context.notify(maskPasswords(toText(message)));
  return {};
}

static Result<double> compileTime(Context &, Text stage) {
  bool isNative = equalsIgnoringCase(stage.bytes(), "native");
  if (!isNative && !equalsIgnoringCase(stage.bytes(), "plan"))
    return makeError(sqlstate::invalidArgument, "the stage is 'plan' or 'native', not '{}'",
                     stage.bytes());
  return std::chrono::duration<double, std::milli>(
             CompileTimer::total(isNative ? CompileStage::Native : CompileStage::Plan))
      .count();
}

static Status endCall(const Value &batch, const Value &returned) {
  return static_cast<CallBatch &>(batch.asObject()).endCall(returned);
}

/// Takes the procedure's id, and a value for each parameter. Gives its result, then its outputs.
static Result<Value> callWithOutputs(Context &context, int64_t id, Rest given) {
  ProcedurePtr procedure = TRY(context.transaction->catalog())->get<Procedure>(id);
  if (!procedure || procedure->parameters.size() != given.size())
    return makeError(sqlstate::serializationFailure,
                     "the procedure was redefined as it was being called");
  Row cells(given.begin(), given.end()), arguments, outputs(1);
  for (Value &cell : cells)
    arguments.push_back(Value::referenceTo(cell));
  outputs[0] = TRY(callProcedure(context, *procedure, arguments));
  for (size_t i = 0; i < cells.size(); ++i)
    if (procedure->parameters[i].mode != ParameterMode::In)
      outputs.push_back(cells[i]);
  return Value::vectorOf(outputs);
}

constexpr Builtin entries[] = {
    effect("connection_set", lift<connectionSet>, "name, value",
           "Keeps a value for as long as the connection lasts, whatever is rolled back."),
    effect("connection_get", lift<connectionGet>, "name [, fallback]",
           "That value, else the fallback or NULL."),
    effect("connection_vars", lift<connectionVariables>, {}, "A vector of all names and values.",
           Kind::Vector),
    forDba(effect(
        "registry_set", lift<registrySet>, "name, text",
        "Keeps a string in the database, for all connections. A rollback does not undo it.")),
    forDba(effect("registry_get", lift<registryGet>, "name", "That string, or 0.")),
    forDba(effect("registry_remove", lift<registryRemove>, "name",
                  "Forgets that string, and returns it.")),
    forDba(effect("registry_get_all", lift<registryEntries>, {},
                  "A vector of all names and strings.", Kind::Vector)),
    effect("dbg_obj_print", lift<printValues>, "value, ...",
           "Writes the values to the standard error."),
    effect("dbg_obj_princ", lift<printValues>, "value, ...", "The same."),
    effect("dbg_printf", lift<printFormatted>, "format, value, ...",
           "The same, through `sprintf`."),
    forDba(effect("log_message", lift<logMessage>, "text", "Writes a line to the standard error.")),
    effect("notice", lift<notice>, "text",
           "Sends it to the client at once; without a server, like `log_message`."),
    effect("compile_time", lift<compileTime>, "stage",
           "The milliseconds that this process has spent on `'plan'`, from text to the VM's code, "
           "or on `'native'`, in LLVM."),
    effect("end_call", lift<endCall>),
    effect("call_with_outputs", lift<callWithOutputs>),
    effect("set_option", lift<setInProcedure>),
};

std::span<const Builtin> stateBuiltins() { return entries; }

} // namespace tutti
