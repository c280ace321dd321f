#include "runtime/builtins/Builtin.h"

#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <unordered_map>

namespace tutti {

TypeSet Builtin::resultType(std::span<const TypeSet> arguments) const {
  if (std::ranges::any_of(arguments, &TypeSet::isEmpty))
    return {};
  TypeSet type = resultRule ? resultRule(arguments) : result.isEmpty() ? kernel.result : result;
  if (nulls != Nulls::Propagate)
    return type;
  if (std::ranges::find(arguments, TypeSet(Kind::Null)) != arguments.end())
    return Kind::Null;
  return std::ranges::any_of(arguments, &TypeSet::isNullable) ? type.orNull() : type;
}

bool Builtin::mayFail(std::span<const TypeSet> arguments) const {
  if (purity != Purity::Pure && purity != Purity::Stable)
    return true;
  for (size_t i = 0; i < arguments.size(); ++i) {
    TypeSet seen = nulls == Nulls::Propagate ? arguments[i].notNull() : arguments[i];
    if (!seen.isWithin(kernel.accepts(i)))
      return true;
  }
  return false;
}

RawValue Builtin::call(Context &context, std::span<const Value> arguments) const {
  if (nulls == Nulls::Propagate && std::ranges::any_of(arguments, &Value::isNull))
    return {};
  return kernel.call(context, *this, arguments.data(), arguments.size());
}

Result<Value> Builtin::evaluate(std::span<const Value> arguments) const {
  Context context;
  return context.take(call(context, arguments));
}

Error wrongArgument(const Builtin &entry, size_t index, const Value &given,
                    std::string_view expected) {
  return makeError(sqlstate::invalidArgument, "{}: argument {} must be {}, not {}", entry.name,
                   index + 1, expected, given.typeName());
}

std::span<const BuiltinGroup> builtinGroups() {
  static const BuiltinGroup groups[] = {{"Operators", operatorBuiltins()},
                                        {"Types and conditions", typeBuiltins()},
                                        {"Numbers", mathBuiltins()},
                                        {"Strings", stringBuiltins()},
                                        {"Searching and comparing text", textSearchBuiltins()},
                                        {"", patternBuiltins()},
                                        {"Regular expressions", regexpBuiltins()},
                                        {"Formatting", formattingBuiltins()},
                                        {"Dates and times", dateBuiltins()},
                                        {"Clocks and time zones", zoneBuiltins()},
                                        {"Vectors", vectorBuiltins()},
                                        {"Building and sorting vectors", arrayBuiltins()},
                                        {"Dictionaries", dictionaryBuiltins()},
                                        {"String output", stringOutputBuiltins()},
                                        {"User-defined types", instanceBuiltins()},
                                        {"Type tags", tagBuiltins()},
                                        {"Encodings", encodingBuiltins()},
                                        {"Digests", digestBuiltins()},
                                        {"Results and conditions", controlBuiltins()},
                                        {"The database", databaseBuiltins()},
                                        {"Cursors", cursorBuiltins()},
                                        {"Dynamic SQL", dynamicBuiltins()},
                                        {"Data sources", sourceBuiltins()},
                                        {"", passThroughBuiltins()},
                                        {"Queues", queueBuiltins()},
                                        {"Connection and registry", stateBuiltins()},
                                        {"Users and policies", securityBuiltins()},
                                        {"For PostgreSQL's clients", postgresBuiltins()},
                                        {"", batchBuiltins()},
                                        {"", loopBuiltins()},
                                        {"", aggregationBuiltins()}};
  return groups;
}

const Builtin *findBuiltin(std::string_view name) {
  static const auto byName = [] {
    std::unordered_map<std::string_view, const Builtin *> map;
    for (const BuiltinGroup &group : builtinGroups()) {
      for (const Builtin &entry : group.entries) {
        map.emplace(entry.name, &entry);
        if (!entry.alias.empty())
          map.emplace(entry.alias, &entry);
      }
    }
    return map;
  }();
  auto found = byName.find(lowerCase(name));
  return found == byName.end() ? nullptr : found->second;
}

const Builtin &builtin(std::string_view name) {
  const Builtin *entry = findBuiltin(name);
  if (!entry)
    invariantBroken(fmt::format("the builtin table lacks '{}'", name));
  return *entry;
}

const Builtin &builtin(Intrinsic intrinsic) {
  static const auto byIntrinsic = [] {
    std::array<const Builtin *, 1 << 8 * sizeof(Intrinsic)> table{};
    for (const BuiltinGroup &group : builtinGroups())
      for (const Builtin &entry : group.entries)
        table[static_cast<size_t>(entry.intrinsic)] = &entry;
    return table;
  }();
  return *byIntrinsic[static_cast<size_t>(intrinsic)];
}

} // namespace tutti
