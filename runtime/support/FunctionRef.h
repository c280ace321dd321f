#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace tutti {

template <class Signature>
class FunctionRef;

/// A callback parameter that neither owns nor copies the callable. Do not store one.
template <class Return, class... Params>
class FunctionRef<Return(Params...)> {
public:
  template <class Callable>
    requires(!std::is_same_v<std::remove_cvref_t<Callable>, FunctionRef> &&
             std::is_invocable_r_v<Return, const Callable &, Params...>)
  FunctionRef(const Callable &callable)
      : target(std::addressof(callable)), invoke([](const void *erased, Params... params) {
          return static_cast<Return>(
              (*static_cast<const Callable *>(erased))(std::forward<Params>(params)...));
        }) {}

  Return operator()(Params... params) const {
    return invoke(target, std::forward<Params>(params)...);
  }

private:
  const void *target;
  Return (*invoke)(const void *, Params...);
};

} // namespace tutti
