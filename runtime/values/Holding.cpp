#include "runtime/values/Holding.h"

namespace tutti {

SqlType typeHolding(TypeSet values, bool converts) {
  values = values.notNull();
  if (std::optional<Kind> kind = values.onlyKind(); kind && SqlType::of(*kind).kind())
    return SqlType::of(*kind);
  if (values == TypeSet{Kind::Integer, Kind::Decimal})
    return {TypeName::Decimal};
  if (!converts)
    return {};
  if (!values.isEmpty() && values.isWithin(types::number))
    return {TypeName::Double};
  return {values == TypeSet{Kind::Date, Kind::DateTime} ? TypeName::DateTime : TypeName::Varchar};
}

} // namespace tutti
