#include "runtime/builtins/Tags.h"

#include "runtime/builtins/Lift.h"
#include "runtime/values/Dictionary.h"
#include "runtime/values/Objects.h"

#include <algorithm>

namespace tutti {

namespace {

struct Tag {
  int64_t number;
  std::string_view title;
  TypeSet kinds = {};
  Kind elementKind = Kind::Null;
};

constexpr int64_t dictionaryTag = 214, outputTag = 185, instanceTag = 254, anyTag = 242;

constexpr Tag tags[] = {{204, "DB_NULL", Kind::Null},
                        {189, "INTEGER", Kind::Integer},
                        {190, "REAL", Kind::Real},
                        {191, "DOUBLE PRECISION", Kind::Double},
                        {219, "DECIMAL", Kind::Decimal},
                        {182, "VARCHAR", Kind::String},
                        {225, "NVARCHAR", Kind::WideString},
                        {222, "VARBINARY", Kind::Binary},
                        {211, "DATETIME", types::temporal},
                        {193, "ARRAY_OF_POINTER", Kind::Vector},
                        {209, "ARRAY_OF_LONG", Kind::Vector, Kind::Integer},
                        {202, "ARRAY_OF_FLOAT", Kind::Vector, Kind::Real},
                        {195, "ARRAY_OF_DOUBLE", Kind::Vector, Kind::Double},
                        {instanceTag, "INSTANCE", Kind::Instance},
                        {dictionaryTag, "DICTIONARY_REFERENCE"},
                        {outputTag, "STRING_SESSION"},
                        {anyTag, "ANY"}};

} // namespace

static int64_t tagOf(Kind kind, Kind elementKind) {
  for (const Tag &tag : tags)
    if (tag.kinds.mayBe(kind) && tag.elementKind == elementKind)
      return tag.number;
  return anyTag;
}

int64_t tagOf(const Value &value) {
  if (value.objectAs<Dictionary>())
    return dictionaryTag;
  if (value.objectAs<StringOutput>())
    return outputTag;
  if (value.objectAs<SharedInstance>())
    return instanceTag;
  return tagOf(value.kind(), value.kind() == Kind::Vector ? value.elementKind() : Kind::Null);
}

int64_t tagOf(SqlType type) {
  std::optional<Kind> kind = type.kind();
  return kind ? tagOf(*kind, Kind::Null) : anyTag;
}

static int64_t tagOfValue(const Value &value) { return tagOf(value); }

static std::string titleOf(int64_t number) {
  const Tag *tag = std::ranges::find(tags, number, &Tag::number);
  return std::string(tag == std::end(tags) ? "UNK_DV_TYPE" : tag->title);
}

constexpr Builtin entries[] = {
    {.name = "__tag",
     .alias = "internal_type",
     .parameters = "value",
     .doc = "Virtuoso's number for the value's type. `__tag of type` gives that of a type.",
     .nulls = Nulls::Handled,
     .kernel = lift<tagOfValue>},
    {.name = "dv_type_title",
     .alias = "internal_type_name",
     .parameters = "tag",
     .doc = "The name of the type with that number.",
     .kernel = lift<titleOf>},
};

std::span<const Builtin> tagBuiltins() { return entries; }

} // namespace tutti
