#include "runtime/exec/Calls.h"

#include "runtime/builtins/Builtin.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <absl/container/fixed_array.h>

#include <algorithm>

namespace tutti {

namespace {

/// Gives each argument the form that its parameter takes.
class ArgumentList {
public:
  explicit ArgumentList(size_t count) : values(count), temporaries(count) {}

  void set(size_t index, const Value &given, bool wantsReference) {
    if (!wantsReference)
      values[index] = valueOf(given);
    else if (given.kind() == Kind::Reference)
      values[index] = given;
    else
      values[index] = Value::referenceTo(temporaries[index] = given);
  }
  std::span<const Value> all() const { return {values.data(), values.size()}; }

private:
  static constexpr size_t usualMost = 8;
  absl::FixedArray<Value, usualMost> values, temporaries;
};

} // namespace

Result<Value> callProcedure(Context &context, const Procedure &procedure,
                            std::span<const Value> arguments,
                            std::span<const std::string> keywords) {
  if (procedure.kind == ProcedureKind::Aggregate)
    return makeError(sqlstate::notSupported, "the aggregate '{}' can be used only in a query",
                     procedure.name.toString());
  const std::vector<Parameter> &parameters = procedure.parameters;
  std::vector<std::optional<size_t>> sources;
  if (!keywords.empty() || arguments.size() != parameters.size())
    sources = TRY(procedure.matchArguments(arguments.size(), keywords));
  ArgumentList list(parameters.size());
  for (size_t i = 0; i < parameters.size(); ++i) {
    const Parameter &parameter = parameters[i];
    bool wantsReference = parameter.mode != ParameterMode::In;
    if (std::optional<size_t> source = sources.empty() ? i : sources[i])
      list.set(i, arguments[*source], wantsReference);
    else if (parameter.defaultValue)
      list.set(i, TRY(context.session->evaluate(*parameter.defaultValue)), wantsReference);
  }
  return context.session->call(procedure, list.all());
}

Result<Value> callNamed(Context &context, std::string_view name, std::string_view qualifier,
                        std::span<const Value> arguments, std::span<const std::string> keywords) {
  if (ProcedurePtr procedure = TRY(context.session->findProcedure(name, qualifier))) {
    TRY(requireExecute(context, *procedure));
    return callProcedure(context, *procedure, arguments, keywords);
  }
  const Builtin *entry = findBuiltin(name);
  if (!entry || entry->doc.empty())
    return makeError(sqlstate::unknownProcedure, "there is no procedure or function '{}'", name);
  TRY(requireExecute(context, *entry));
  const Kernel &kernel = entry->kernel;
  if (arguments.size() < kernel.minArguments || arguments.size() > kernel.maxArguments ||
      !keywords.empty())
    return makeError(sqlstate::wrongArgumentCount, "call it as {} ({})", entry->name,
                     entry->parameters);
  ArgumentList list(arguments.size());
  for (size_t i = 0; i < arguments.size(); ++i)
    list.set(i, arguments[i],
             kernel.takesReference(i) ||
                 (kernel.accepts(i).mayBe(Kind::Reference) && arguments[i].is(Kind::Reference)));
  return context.take(entry->call(context, list.all()));
}

static std::string describeArgument(const Parameter &parameter, const Value &value) {
  constexpr size_t longest = 200;
  std::string name = lowerCase(parameter.name);
  for (std::string_view secret : {"pass", "pwd", "secret", "token"})
    if (name.find(secret) != std::string::npos)
      return parameter.name + " => ***";
  std::string text = maskPasswords(toLiteral(valueOf(value)));
  if (size_t cut = offsetOfCharacter(text, longest); cut < text.size())
    text.replace(cut, std::string::npos, "...");
  return fmt::format("{} => {}", parameter.name, text);
}

void addToCallStack(Context &context, ObjectId id, uint32_t offset,
                    std::span<const Value> arguments) {
  constexpr size_t longestMessage = 16'000;
  std::string &message = context.error.message;
  Result<CatalogPtr> catalog = context.transaction->catalog();
  ProcedurePtr procedure = catalog ? (*catalog)->get<Procedure>(id) : nullptr;
  if (!procedure || message.size() > longestMessage)
    return;
  const StoredText &source = procedure->definition;
  std::string_view before = std::string_view(source.text).substr(0, offset);
  message += fmt::format("\nin {} ({}:{})", procedure->name.fullName(), source.file,
                         source.line +
                             (offset < source.text.size() ? std::ranges::count(before, '\n') : 0));
  if (!owns(**catalog, context.connectionUser.id, id))
    return;
  for (size_t i = 0; i < std::min(arguments.size(), procedure->parameters.size()); ++i)
    message += "\n  " + describeArgument(procedure->parameters[i], arguments[i]);
}

} // namespace tutti
