// Building and sorting vectors in place, and arrays of one kind.
#include "runtime/builtins/Lift.h"
#include "runtime/support/FunctionRef.h"

#include <algorithm>
#include <numeric>

namespace tutti {

static int64_t lengthOf(const Value &vector) { return static_cast<int64_t>(vector.elementCount()); }

static bool canGrow(const Value &vector, size_t added) {
  return vector.raw().head == layout::vectorHead &&
         vector.elementCount() + added <= layout::maxVectorSize;
}

[[gnu::cold]] static Error cannotGrow(const Value &vector) {
  if (vector.raw().head == layout::vectorHead)
    return makeError(sqlstate::limitExceeded, "a vector has at most {} elements",
                     layout::maxVectorSize);
  return makeError(sqlstate::invalidArgument, "the variable holds {}; start it with vectorbld_init",
                   vector.typeName());
}

static Status start(Value &vector) {
  constexpr size_t firstCapacity = 15;
  vector = Value::emptyVector(firstCapacity);
  return {};
}

static Result<int64_t> append(Value &vector, Rest elements) {
  if (!canGrow(vector, elements.size()))
    return cannotGrow(vector);
  vector.appendElements(elements);
  return lengthOf(vector);
}

static Result<int64_t> appendAll(Value &vector, Rest parts) {
  for (const Value &part : std::vector(parts.begin(), parts.end())) {
    if (!part.is({Kind::Vector, Kind::Null}))
      return makeError(sqlstate::invalidArgument, "vectorbld_concat_acc: {} is not a vector",
                       part.typeName());
    if (part.isNull())
      continue;
    if (!canGrow(vector, part.elementCount()))
      return cannotGrow(vector);
    vector.appendElementsOf(part, 0, part.elementCount());
  }
  return append(vector, {});
}

static Result<int64_t> lengthSoFar(const Value &vector) {
  if (!canGrow(vector, 0))
    return cannotGrow(vector);
  return lengthOf(vector);
}

/// `variable := vector_concat (variable, vector (elements))`, without the copy.
static Result<int64_t> extend(Value &variable, Rest elements) {
  if (canGrow(variable, elements.size()))
    return append(variable, elements);
  Value parts[] = {variable, Value::vectorOf(elements)};
  variable = TRY(builtin("vector_concat").evaluate(parts));
  return lengthOf(variable);
}

/// `variable := vector_concat (variable, parts)`, likewise.
static Result<int64_t> extendByAll(Value &variable, Rest parts) {
  if (parts.size() == 1 && parts[0].kind() == Kind::Vector &&
      canGrow(variable, parts[0].elementCount())) {
    variable.appendElementsOf(parts[0], 0, parts[0].elementCount());
    return lengthOf(variable);
  }
  std::vector<Value> all{variable};
  all.insert(all.end(), parts.begin(), parts.end());
  variable = TRY(builtin("vector_concat").evaluate(all));
  return lengthOf(variable);
}

template <Kind kind>
static Result<Value> arrayOf(Rest elements) {
  Value array = Value::vector(elements.size(), kind);
  for (size_t i = 0; i < elements.size(); ++i)
    array.mutableElements()[i] = TRY(cast(elements[i], SqlType::of(kind)));
  return array;
}

/// Stable. Moves groups of `width` elements, by the key that `keyOf` finds in each.
static void sortGroups(Value &vector, size_t width, bool ascends,
                       FunctionRef<const Value *(const Value *group)> keyOf) {
  std::span<Value> elements = vector.mutableElements();
  struct Group {
    const Value *key;
    Value *first;
  };
  std::vector<Group> groups;
  for (size_t i = 0; i < elements.size(); i += width)
    groups.push_back({keyOf(&elements[i]), &elements[i]});
  std::ranges::stable_sort(groups, [&](Group a, Group b) {
    return ascends ? collate(*a.key, *b.key) < 0 : collate(*b.key, *a.key) < 0;
  });
  std::vector<Value> sorted;
  sorted.reserve(elements.size());
  for (Group group : groups)
    std::move(group.first, group.first + width, std::back_inserter(sorted));
  std::ranges::move(sorted, elements.begin());
}

static Result<int64_t> sortFlat(Value &vector, int64_t width, int64_t key, int64_t ascends) {
  if (vector.kind() != Kind::Vector)
    return makeError(sqlstate::invalidArgument, "cannot sort {}", vector.typeName());
  int64_t size = lengthOf(vector);
  if (key < 0 || key >= width || size % width != 0)
    return makeError(sqlstate::invalidArgument,
                     "cannot sort {} elements in groups of {}, with the key at {}", size, width,
                     key);
  sortGroups(vector, width, ascends, [&](const Value *group) { return group + key; });
  return size / width;
}

static Result<int64_t> sortRows(Value &rows, int64_t key, int64_t ascends) {
  auto hasKey = [&](const Value &row) {
    return row.kind() == Kind::Vector && key >= 0 && key < lengthOf(row);
  };
  if (rows.kind() != Kind::Vector || !std::ranges::all_of(rows.elements(), hasKey))
    return makeError(sqlstate::invalidArgument,
                     "the rows to sort must be vectors that have an element {}", key);
  sortGroups(rows, 1, ascends, [&](const Value *row) { return &row->elements()[key]; });
  return lengthOf(rows);
}

constexpr Builtin typedArray(std::string_view name, Kernel kernel, std::string_view doc) {
  return {.name = name,
          .parameters = "number, ...",
          .doc = doc,
          .purity = Purity::PureMayFail,
          .nulls = Nulls::Handled,
          .kernel = kernel,
          .result = Kind::Vector};
}

constexpr Builtin entries[] = {
    effect("vectorbld_init", lift<start>, "variable", "Starts an empty vector."),
    inlinedAs(Intrinsic::Append, effect("vectorbld_acc", lift<append>, "variable, value, ...",
                                        "Appends the values in place.")),
    effect("vectorbld_concat_acc", lift<appendAll>, "variable, vector, ...",
           "Appends the elements of the vectors in place."),
    effect("vectorbld_length", lift<lengthSoFar>, "variable", "The number of elements so far."),
    effect("vectorbld_final", lift<lengthSoFar>, "variable",
           "Ends the building. The variable has been an ordinary vector all along."),
    effect("gvector_sort", lift<sortFlat>, "variable, width, key, ascending",
           "Sorts groups of `width` elements in place, by the one at `key` in each. Stable."),
    effect("gvector_digit_sort", lift<sortFlat>, "variable, width, key, ascending", "The same."),
    effect("rowvector_digit_sort", lift<sortRows>, "variable, key, ascending",
           "Sorts a vector of vectors in place, by the element at `key` in each. Stable."),
    typedArray("lvector", lift<arrayOf<Kind::Integer>>, "An array of integers."),
    typedArray("fvector", lift<arrayOf<Kind::Real>>, "An array of reals."),
    typedArray("dvector", lift<arrayOf<Kind::Double>>, "An array of doubles."),
    inlinedAs(Intrinsic::Append, effect("vector_extend", lift<extend>)),
    effect("vector_extend_by_all", lift<extendByAll>),
};

std::span<const Builtin> arrayBuiltins() { return entries; }

} // namespace tutti
