#include "runtime/builtins/Lift.h"
#include "runtime/values/Arithmetic.h"
#include "runtime/values/Dictionary.h"

namespace tutti {

using Dict = ObjectOf<Dictionary>;

namespace {

/// Where NULL counts as an empty one.
struct DictOrNull {
  static constexpr TypeSet accepts{Kind::Object, Kind::Null};
  static constexpr std::string_view description = Dictionary::description;
  static bool fits(const Value &given) { return given.isNull() || Dict::fits(given); }
  const Value &value;

  Dictionary *operator->() const { return value.objectAs<Dictionary>(); }
};

} // namespace

static Value makeDictionary(std::optional<int64_t>) { return Value::make<Dictionary>(); }

static Value sizeOf(const KeyedValues &values) {
  return Value::integer(static_cast<int64_t>(values.size()));
}

static Result<Value> get(Dict dict, const Value &key, std::optional<Anything> fallback) {
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    const Value *found = values.find(key);
    return found ? dict->transfer(*found) : fallback ? fallback->value : Value();
  });
}

static Result<Value> put(Dict dict, const Value &key, const Value &value) {
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    Value stored = TRY(dict->transfer(value));
    values.findOrInsert(TRY(dict->transfer(key))) = std::move(stored);
    return sizeOf(values);
  });
}

static Result<Value> remove(Dict dict, const Value &key) {
  return dict->access([&](KeyedValues &values) { return Value::boolean(values.remove(key)); });
}

static Result<Value> increment(Dict dict, const Value &key, int64_t step) {
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    Value &count = values.findOrInsert(TRY(dict->transfer(key)));
    count = count.isNull() ? Value::integer(step)
                           : TRY(arithmetic(ArithmeticOp::Add, count, Value::integer(step)));
    return sizeOf(values);
  });
}

static Result<Value> decrement(Dict dict, const Value &key, int64_t step) {
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    if (Value *count = values.find(key)) {
      *count = TRY(arithmetic(ArithmeticOp::Subtract, *count, Value::integer(step)));
      if (!(compare(*count, Value::integer(0)) > 0))
        values.remove(key);
    }
    return sizeOf(values);
  });
}

static Result<Value> size(DictOrNull dict) {
  if (dict.value.isNull())
    return Value::integer(0);
  return dict->access([](KeyedValues &values) { return sizeOf(values); });
}

static Result<Value> zap(Dict dict, std::optional<int64_t>) {
  return dict->access([](KeyedValues &values) {
    Value before = sizeOf(values);
    values.clear();
    return before;
  });
}

template <bool withValues>
static Result<Value> list(DictOrNull dict, std::optional<int64_t> empties) {
  if (dict.value.isNull())
    return Value::vector(0);
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    Value listed = Value::vector(values.size() * (1 + withValues));
    auto out = listed.mutableElements().begin();
    for (const KeyedValues::Entry &entry : values.entries()) {
      if (entry.isRemoved())
        continue;
      *out++ = TRY(dict->transfer(entry.key));
      if (withValues)
        *out++ = TRY(dict->transfer(entry.value));
    }
    if (empties.value_or(0))
      values.clear();
    return listed;
  });
}

static Result<Value> duplicate(Dict dict) {
  Value pairs = TRY(list<true>({dict.value}, 0)), copy = Value::make<Dictionary>();
  for (Rest rest = pairs.elements(); !rest.empty(); rest = rest.subspan(2))
    copy.objectAs<Dictionary>()->unshared().findOrInsert(rest[0]) = rest[1];
  return copy;
}

static Result<Value> rewind(Dict dict) {
  return dict->access([](KeyedValues &values) {
    values.rewind();
    return sizeOf(values);
  });
}

static Result<Value> next(Dict dict, Output key, Output value) {
  Value held = dict.value; // Either variable may be the one that holds the dictionary.
  return dict->access([&](KeyedValues &values) -> Result<Value> {
    const KeyedValues::Entry *entry = values.next();
    if (entry) {
      key.set(TRY(dict->transfer(entry->key)));
      value.set(TRY(dict->transfer(entry->value)));
    }
    return Value::boolean(entry != nullptr);
  });
}

constexpr Builtin entries[] = {
    effect("dict_new", lift<makeDictionary>, "[size]",
           "An empty dictionary. It grows by itself, and its copies are the same dictionary.",
           Kind::Object),
    inlinedAs(Intrinsic::PutByKey,
              effect("dict_put", lift<put>, "dictionary, key, value",
                     "Sets a key's value, and returns the number of keys.", Kind::Integer)),
    inlinedAs(Intrinsic::GetByKey, effect("dict_get", lift<get>, "dictionary, key [, fallback]",
                                          "The key's value, else the fallback or NULL.")),
    effect("dict_remove", lift<remove>, "dictionary, key", "1 if the key was there, else 0.",
           Kind::Integer),
    effect("dict_inc_or_put", lift<increment>, "dictionary, key, step",
           "Adds to a key's count, which starts at 0, and returns the number of keys.",
           Kind::Integer),
    effect("dict_dec_or_remove", lift<decrement>, "dictionary, key, step",
           "Lowers a key's count, removes the key at 0, and returns the number of keys.",
           Kind::Integer),
    effect("dict_size", lift<size>, "dictionary", "The number of keys.", Kind::Integer),
    effect("dict_zap", lift<zap>, "dictionary [, flag]",
           "Removes all keys, and returns their number.", Kind::Integer),
    effect("dict_list_keys", lift<list<false>>, "dictionary [, empty]",
           "The keys, oldest first. Unless `empty` is 0, it then removes them.", Kind::Vector),
    effect("dict_to_vector", lift<list<true>>, "dictionary [, empty]",
           "The same, with each key's value after it.", Kind::Vector),
    effect("dict_duplicate", lift<duplicate>, "dictionary",
           "Another dictionary with the same content.", Kind::Object),
    effect("dict_iter_rewind", lift<rewind>, "dictionary",
           "Starts a walk over the keys, and returns their number.", Kind::Integer),
    effect("dict_iter_next", lift<next>, "dictionary, key, value",
           "Puts the next entry in two variables and returns 1, or returns 0 at the end.",
           Kind::Integer),
};

std::span<const Builtin> dictionaryBuiltins() { return entries; }

} // namespace tutti
