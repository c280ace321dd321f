// How generated code calls C++. A runtime function takes words: integers, pointers and references.
// One that returns a RawValue may fail, by returning failureHead.
#pragma once

#include "codegen/low/LowIr.h"
#include "runtime/exec/Context.h"

namespace tutti::codegen {

namespace detail {

template <class T>
T fromWord(uint64_t word) {
  if constexpr (std::is_reference_v<T>)
    return *reinterpret_cast<std::remove_reference_t<T> *>(word);
  else if constexpr (std::is_pointer_v<T>)
    return reinterpret_cast<T>(word);
  else
    return std::bit_cast<T>(word);
}

template <auto function, class Return, class... Params>
low::RuntimeFunction describe(std::string_view name, Return (*)(Params...)) {
  auto callWith = [](const uint64_t *words) {
    return [&]<size_t... index>(std::index_sequence<index...>) -> RawValue {
      if constexpr (std::is_void_v<Return>)
        return function(fromWord<Params>(words[index])...), RawValue{};
      else if constexpr (std::is_same_v<Return, RawValue>)
        return function(fromWord<Params>(words[index])...);
      else
        return {std::bit_cast<uint64_t>(function(fromWord<Params>(words[index])...)), 0};
    }(std::index_sequence_for<Params...>());
  };
  uint8_t results = std::is_void_v<Return> ? 0 : std::is_same_v<Return, RawValue> ? 2 : 1;
  return {name, reinterpret_cast<const void *>(function), callWith, results};
}

} // namespace detail

template <auto function>
const low::RuntimeFunction &runtimeFunction(std::string_view name) {
  static const low::RuntimeFunction described = detail::describe<function>(name, function);
  return described;
}

/// The object that a value's payload points to.
template <class T>
T &objectAt(HeapHeader *payload) {
  return static_cast<T &>(*payload);
}

} // namespace tutti::codegen

/// The low IR's handle on a C++ function, under that function's name.
#define RUNTIME(function) ::tutti::codegen::runtimeFunction<function>(#function)
