// A record is a vector of its fields, in the order that fieldsOf() lists them. A reader leaves
// missing fields at their defaults, so a later release may append fields, and must not reorder.
#include "runtime/catalog/CatalogCodec.h"

#include "runtime/support/Overloaded.h"
#include "runtime/values/Codec.h"

#include <algorithm>
#include <tuple>

namespace tutti {

namespace {

auto fieldsOf(QualifiedName &n) { return std::tie(n.qualifier, n.owner, n.name); }
auto fieldsOf(SqlType &t) { return std::tie(t.name, t.length, t.scale); }
auto fieldsOf(Identity &i) { return std::tie(i.start, i.increment, i.sequence); }
auto fieldsOf(Index &i) { return std::tie(i.id, i.name, i.columns, i.role); }
auto fieldsOf(Check &c) { return std::tie(c.name, c.condition); }
auto fieldsOf(RemoteFunction &f) { return std::tie(f.ours, f.sqlName); }
auto fieldsOf(ColumnFigures &f) { return std::tie(f.distinct, f.nullFraction, f.averageLength); }
auto fieldsOf(RemoteTable &r) {
  return std::tie(r.source, r.sqlName, r.rows, r.catalog, r.schema, r.name, r.hasEnforcedKey,
                  r.figures);
}
auto fieldsOf(View &v) {
  return std::tie(v.id, v.name, v.columns, v.query, v.queryColumns, v.procedure, v.parameters);
}
auto fieldsOf(Sequence &s) { return std::tie(s.id, s.name, s.start, s.increment, s.ownedBy); }
auto fieldsOf(User &u) { return std::tie(u.id, u.name, u.isRole, u.verifier); }
auto fieldsOf(Grant &g) {
  return std::tie(g.privilege, g.part, g.grantee, g.grantor, g.isGrantable);
}
auto fieldsOf(Policy &p) { return std::tie(p.operation, p.function); }
auto fieldsOf(Permissions &p) { return std::tie(p.id, p.object, p.grants, p.policies); }
auto fieldsOf(Parameter &p) { return std::tie(p.name, p.mode, p.type, p.defaultValue, p.userType); }
auto fieldsOf(Trigger &t) { return std::tie(t.timing, t.event, t.order, t.columns); }
auto fieldsOf(Member &m) { return std::tie(m.name, m.type, m.defaultValue, m.slot); }
auto fieldsOf(Method &m) { return std::tie(m.name, m.kind, m.parameters, m.body); }
auto fieldsOf(UserType &t) {
  return std::tie(t.id, t.name, t.supertype, t.members, t.methods, t.isShared, t.isTemporary,
                  t.ownedBy);
}
auto fieldsOf(Procedure &p) {
  return std::tie(p.id, p.name, p.parameters, p.definition, p.kind, p.owner, p.isVectored, p.rows,
                  p.trigger, p.source, p.sqlName, p.isRemoteFunction, p.result);
}
auto fieldsOf(StoredText &s) {
  return std::tie(s.text, s.qualifier, s.cEscapes, s.file, s.line, s.column, s.author);
}
auto fieldsOf(Column &c) {
  return std::tie(c.name, c.type, c.notNull, c.defaultValue, c.identity, c.isStamp,
                  c.comparesRemotely, c.userType, c.remoteType, c.remoteLimits, c.collation);
}
auto fieldsOf(ForeignKey &k) {
  return std::tie(k.name, k.columns, k.parent, k.parentIndex, k.onUpdate, k.onDelete);
}
auto fieldsOf(DataSource &s) {
  return std::tie(s.id, s.name, s.dialect, s.identifierQuote, s.user, s.sealedPassword,
                  s.attributes, s.roundTripMs, s.isDeclared, s.functions);
}
auto fieldsOf(Table &t) {
  return std::tie(t.id, t.storage, t.name, t.columns, t.indexes, t.checks, t.foreignKeys, t.remote,
                  t.ownedBy);
}

template <class T>
concept Record = requires(T record) { fieldsOf(record); };
template <class T>
concept Optional = requires(T optional) { optional.has_value(); };
template <class T>
concept Scalar = std::is_integral_v<T> || std::is_enum_v<T>;

template <class T>
Value toValue(T &field) {
  if constexpr (Scalar<T>) {
    return Value::integer(static_cast<int64_t>(field));
  } else if constexpr (std::is_same_v<T, double>) {
    return Value::floating(field);
  } else if constexpr (std::is_same_v<T, std::string>) {
    return Value::string(field);
  } else if constexpr (Optional<T>) {
    return field ? toValue(*field) : Value();
  } else {
    std::vector<Value> parts;
    if constexpr (Record<T>)
      std::apply([&](auto &...fields) { (parts.push_back(toValue(fields)), ...); },
                 fieldsOf(field));
    else
      for (auto &item : field)
        parts.push_back(toValue(item));
    return Value::vectorOf(parts);
  }
}

template <class T>
bool fromValue(const Value &value, T &field) {
  if constexpr (Scalar<T>) {
    field = static_cast<T>(value.asInteger());
    return value.kind() == Kind::Integer;
  } else if constexpr (std::is_same_v<T, double>) {
    field = value.asDouble();
    return value.kind() == Kind::Double;
  } else if constexpr (std::is_same_v<T, std::string>) {
    field = value.kind() == Kind::String ? value.bytes() : "";
    return value.kind() == Kind::String;
  } else if constexpr (Optional<T>) {
    return value.isNull() || fromValue(value, field.emplace(typename T::value_type{}));
  } else {
    if (value.kind() != Kind::Vector)
      return false;
    std::span<const Value> parts = value.elements();
    size_t next = 0;
    auto read = [&](auto &part) {
      size_t at = next++;
      return at >= parts.size() || fromValue(parts[at], part);
    };
    if constexpr (Record<T>) {
      return std::apply([&](auto &...fields) { return (read(fields) && ...); }, fieldsOf(field));
    } else {
      field.resize(parts.size());
      return std::ranges::all_of(field, read);
    }
  }
}

template <size_t alternative = 0>
std::optional<CatalogObject> objectFrom(size_t wanted, const Value &value) {
  if constexpr (alternative == std::variant_size_v<CatalogObject>) {
    return std::nullopt;
  } else {
    if (wanted != alternative)
      return objectFrom<alternative + 1>(wanted, value);
    using Pointer = std::variant_alternative_t<alternative, CatalogObject>;
    auto object = std::make_shared<std::remove_const_t<typename Pointer::element_type>>();
    return fromValue(value, *object) ? std::optional<CatalogObject>(Pointer(object)) : std::nullopt;
  }
}

} // namespace

std::string encodeObject(const CatalogObject &object) {
  std::string bytes(1, static_cast<char>(object.index()));
  match(object, [&](const auto &pointer) {
    auto copy = *pointer;
    encodeValue(bytes, toValue(copy));
  });
  return bytes;
}

std::optional<CatalogObject> decodeObject(std::string_view bytes) {
  if (bytes.empty())
    return std::nullopt;
  std::string_view rest = bytes.substr(1);
  Value value;
  return decodeValue(rest, value) ? objectFrom(static_cast<uint8_t>(bytes[0]), value)
                                  : std::nullopt;
}

} // namespace tutti
