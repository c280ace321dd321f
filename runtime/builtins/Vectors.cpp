// Vectors, and the functions that treat a string as a vector of character codes.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/Objects.h"

#include <algorithm>

namespace tutti {

namespace {

struct Sequence {
  static constexpr TypeSet accepts = types::bytes | Kind::Vector;
  static constexpr std::string_view description = "a vector or a string";
  const Value &value;

  bool isVector() const { return value.kind() == Kind::Vector; }
  int64_t length() const {
    return isVector() ? static_cast<int64_t>(value.elementCount()) : Text{value}.length();
  }
};

struct Measurable {
  static constexpr TypeSet accepts = Sequence::accepts.orNull();
  static constexpr std::string_view description = Sequence::description;
  static bool fits(const Value &given) {
    return given.is(accepts) || given.objectAs<StringOutput>();
  }
  const Value &value;
};

} // namespace

static Value makeVector(Rest elements) { return Value::vectorOf(elements); }

static Status checkSize(int64_t size) {
  if (size < 0 || static_cast<size_t>(size) > layout::maxVectorSize)
    return makeError(size < 0 ? sqlstate::invalidArgument : sqlstate::limitExceeded,
                     "a vector has 0 to {} elements, not {}", layout::maxVectorSize, size);
  return {};
}

static Result<Value> makeArray(int64_t size, Text type) {
  constexpr std::pair<std::string_view, Kind> elementTypes[] = {{"any", Kind::Null},
                                                                {"long", Kind::Integer},
                                                                {"float", Kind::Real},
                                                                {"double", Kind::Double}};
  TRY(checkSize(size));
  for (auto [name, kind] : elementTypes)
    if (name == type.bytes())
      return Value::zeros(size, kind);
  return makeError(sqlstate::invalidArgument,
                   "make_array: the type must be 'any', 'long', 'float' or 'double'");
}

static int64_t lengthOf(Measurable measured) {
  if (const auto *output = measured.value.objectAs<StringOutput>())
    return std::ssize(output->text);
  return measured.value.isNull() ? 0 : Sequence{measured.value}.length();
}

static Status checkIndex(Sequence sequence, int64_t index) {
  if (index < 0 || index >= sequence.length())
    return makeError(sqlstate::indexOutOfRange, "index {} is outside a {} of length {}", index,
                     sequence.isVector() ? "vector" : "string", sequence.length());
  return {};
}

static Result<Value> getElement(Sequence sequence, int64_t index) {
  TRY(checkIndex(sequence, index));
  if (sequence.isVector())
    return sequence.value.element(index);
  Text text{sequence.value};
  std::string_view rest = text.bytes().substr(text.offsetOf(index));
  return Value::integer(text.isWide() ? decodeUtf8(rest).code : static_cast<uint8_t>(rest[0]));
}

static Status setCharacter(Value &string, int64_t index, const Value &element) {
  int64_t code = TRY(toInteger(element));
  Text text{string};
  if (code < 0 || code > (text.isWide() ? 0x10ffff : 0xff))
    return makeError(sqlstate::invalidArgument, "{} is not a character code", code);
  if (!text.isWide()) {
    string.mutableBytes()[index] = static_cast<char>(code);
    return {};
  }
  std::string changed(text.bytes().substr(0, text.offsetOf(index)));
  appendUtf8(changed, static_cast<char32_t>(code));
  string = text.like(changed.append(text.bytes().substr(text.offsetOf(index + 1))));
  return {};
}

static Status store(Value &container, Rest indexes, Value element) {
  if (!container.is(Sequence::accepts))
    return makeError(sqlstate::invalidArgument, "cannot assign to an element of {}",
                     nameOf(container.kind()));
  int64_t index = TRY(toInteger(indexes[0]));
  TRY(checkIndex({container}, index));
  if (container.kind() != Kind::Vector) {
    if (indexes.size() > 1)
      return makeError(sqlstate::invalidArgument, "a character has no elements");
    return setCharacter(container, index, element);
  }
  if (indexes.size() > 1)
    return store(container.mutableElements()[index], indexes.subspan(1), std::move(element));
  if (container.elementKind() != Kind::Null)
    element = TRY(cast(element, SqlType::of(container.elementKind())));
  container.setElement(index, std::move(element));
  return {};
}

/// `indexes` and `more` are neighbours in one argument list, which ends with the element.
static Result<Value> setElement(Value &container, const Value &indexes, const Value &, Rest more) {
  Rest path(&indexes, more.size() + 1);
  const Value &element = *(path.data() + path.size());
  if (std::ranges::any_of(path, &Value::isNull))
    return makeError(sqlstate::invalidArgument, "an index cannot be NULL");
  TRY(store(container, path, element));
  return element;
}

static Result<Value> subsequence(Sequence sequence, int64_t from, std::optional<int64_t> end) {
  int64_t to = std::min(end.value_or(INT64_MAX), sequence.length());
  if (from < 0 || from > to)
    return makeError(sqlstate::invalidSubstring,
                     "subseq: {} to {} is not a range in a length of {}", from, to,
                     sequence.length());
  if (!sequence.isVector())
    return Text{sequence.value}.slice(from, to);
  Value part = Value::emptyVector(to - from);
  part.appendElementsOf(sequence.value, from, to - from);
  return part;
}

static Result<Value> vectorConcat(Rest parts) {
  int64_t size = 0;
  for (const Value &part : parts) {
    if (!part.is({Kind::Vector, Kind::Null}))
      return makeError(sqlstate::invalidArgument, "vector_concat: {} is not a vector",
                       nameOf(part.kind()));
    size += lengthOf({part});
  }
  TRY(checkSize(size));
  Value joined = Value::emptyVector(size);
  for (const Value &part : parts)
    if (!part.isNull())
      joined.appendElementsOf(part, 0, part.elementCount());
  return joined;
}

static Result<int64_t> position(const Value &wanted, Vector vector, std::optional<int64_t> start,
                                std::optional<int64_t> step) {
  if (start.value_or(1) < 1 || step.value_or(1) < 1)
    return makeError(sqlstate::invalidArgument, "position: the start and the step count from 1");
  Rest elements = vector.value.elements();
  for (size_t i = start.value_or(1) - 1; i < elements.size(); i += step.value_or(1))
    if (notDistinct(elements[i], wanted))
      return static_cast<int64_t>(i + 1);
  return 0;
}

static bool equalInAnyCase(const Value &a, const Value &b) {
  return a.is(types::text) && b.is(types::text) ? equalsIgnoringCase(a.bytes(), b.bytes())
                                                : notDistinct(a, b);
}

template <bool (*matches)(const Value &, const Value &)>
static Result<Value> getKeyword(const Value &key, const Value &vector,
                                std::optional<Anything> fallback) {
  if (!vector.is({Kind::Vector, Kind::Null}))
    return makeError(sqlstate::invalidArgument, "get_keyword: {} is not a vector",
                     vector.typeName());
  Rest pairs = vector.isNull() ? Rest() : vector.elements();
  if (pairs.size() % 2)
    return makeError(sqlstate::invalidArgument, "get_keyword: the vector's length is odd");
  for (size_t i = 0; i < pairs.size(); i += 2)
    if (matches(pairs[i], key))
      return pairs[i + 1];
  return fallback ? fallback->value : Value();
}

constexpr Builtin entries[] = {
    {.name = "vector",
     .parameters = "value, ...",
     .doc = "A vector of the arguments.",
     .nulls = Nulls::Handled,
     .kernel = lift<makeVector>,
     .result = Kind::Vector},
    {.name = "make_array",
     .parameters = "size, type",
     .doc = "A vector of zeros. The type is 'any', or 'long', 'float' or 'double', to which "
            "elements are then converted.",
     .purity = Purity::PureMayFail,
     .kernel = lift<makeArray>,
     .result = Kind::Vector},
    {.name = "length",
     .alias = "char_length",
     .parameters = "sequence",
     .doc = "Elements of a vector, bytes of a string, characters of a wide string; 0 for NULL.",
     .nulls = Nulls::Handled,
     .kernel = lift<lengthOf>,
     .intrinsic = Intrinsic::Length,
     .remote = {{{Dialect::Postgres, "COALESCE(OCTET_LENGTH($1), 0)", Kind::String},
                 {Dialect::MariaDb, "COALESCE(OCTET_LENGTH(CONVERT($1 USING utf8mb4)), 0)",
                  Kind::String},
                 {Dialect::Sqlite, "COALESCE(LENGTH(CAST($1 AS BLOB)), 0)", Kind::String}}}},
    {.name = "aref",
     .parameters = "sequence, index",
     .doc = "An element of a vector or a character code of a string, counting from 0. The same "
            "as `sequence[index]`.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<getElement>,
     .resultRule =
         [](std::span<const TypeSet> given) {
           return given[0].mayBe(Kind::Vector) ? TypeSet::any() : Kind::Integer;
         },
     .intrinsic = Intrinsic::GetElement},
    {.name = "aset",
     .parameters = "variable, index, ..., value",
     .doc = "Changes an element in place. The same as `variable[index] := value`.",
     .purity = Purity::Volatile,
     .nulls = Nulls::Handled,
     .kernel = lift<setElement>,
     .resultRule = [](std::span<const TypeSet> given) { return given.back(); },
     .intrinsic = Intrinsic::SetElement},
    {.name = "subseq",
     .parameters = "sequence, from [, to]",
     .doc = "The elements from `from` up to, but not including, `to`, counting from 0.",
     .purity = Purity::PureMayFail,
     .kernel = lift<subsequence>,
     .resultRule = [](std::span<const TypeSet> given) { return given[0] & Sequence::accepts; },
     .intrinsic = Intrinsic::Subsequence},
    {.name = "vector_concat",
     .parameters = "vector, ...",
     .doc = "The elements of all the vectors, skipping NULL.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<vectorConcat>,
     .result = Kind::Vector},
    {.name = "position",
     .parameters = "value, vector [, start, step]",
     .doc = "Where the value first occurs, counting from 1, or 0.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<position>},
    {.name = "get_keyword",
     .parameters = "key, pairs [, fallback]",
     .doc = "The value after the key in a vector of keys and values, else the fallback or NULL.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<getKeyword<notDistinct>>},
    {.name = "get_keyword_ucase",
     .parameters = "key, pairs [, fallback]",
     .doc = "The same, whatever the case of the key.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<getKeyword<equalInAnyCase>>},
};

std::span<const Builtin> vectorBuiltins() { return entries; }

} // namespace tutti
