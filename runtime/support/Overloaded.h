#pragma once

#include <utility>
#include <variant>

namespace tutti {

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

/// Calls the case that fits what the variant holds.
template <class Variant, class... Cases>
decltype(auto) match(Variant &&variant, Cases... cases) {
  return std::visit(Overloaded{std::move(cases)...}, std::forward<Variant>(variant));
}

} // namespace tutti
