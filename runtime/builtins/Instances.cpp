// Instances of user-defined types. Element 0 is the type's id; each member has a slot after it.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/Objects.h"

#include <absl/container/inlined_vector.h>

namespace tutti {

static Result<const UserType *> typeWithId(Context &context, int64_t id) {
  if (const UserType *type = TRY(context.transaction->peekCatalog())->peek<UserType>(id))
    return type;
  return makeError(sqlstate::unknownMember, "the instance's type has been dropped");
}

static Result<const UserType *> typeOf(Context &context, const Value &value) {
  if (ObjectId id = typeIdOf(value))
    return typeWithId(context, id);
  return makeError(sqlstate::invalidArgument, "{} is not an instance of a user-defined type",
                   value.typeName());
}

/// From a type's name, or from one of its instances.
static Result<const UserType *> typeMeant(Context &context, const Value &value) {
  if (!value.is(types::text))
    return typeOf(context, value);
  if (const UserType *type = TRY(context.transaction->peekCatalog())
                                 ->find<UserType>(QualifiedName::parse(value.bytes()),
                                                  context.qualifier, context.rights.author)
                                 .get())
    return type;
  return makeError(sqlstate::unknownMember, "there is no type '{}'", value.bytes());
}

static Result<uint32_t> slotOf(Context &context, const Value &instance, std::string_view name) {
  const UserType *type = TRY(typeOf(context, instance));
  if (const Member *member = TRY(context.transaction->peekCatalog())->findMember(*type, name))
    return member->slot;
  return makeError(sqlstate::unknownMember, "the type '{}' has no member '{}'",
                   type->name.toString(), name);
}

static const Value &slotsOf(const Value &instance) {
  const auto *shared = instance.objectAs<SharedInstance>();
  return shared ? shared->instance : instance;
}

static Value &slotsOf(Value &instance) {
  return const_cast<Value &>(slotsOf(std::as_const(instance)));
}

/// Gives the members that are younger than the instance their defaults. In a new one, all are.
static Status addMissingMembers(Context &context, Value &instance) {
  if (stackIsLow())
    return makeError(sqlstate::tooDeep, "the defaults of members nest too deeply");
  CatalogPtr catalog = TRY(context.transaction->catalog());
  size_t known = slotsOf(instance).elements().size();
  std::vector<Value> added;
  for (const UserType *owner = TRY(typeOf(context, instance)); owner;
       owner = catalog->peek<UserType>(owner->supertype)) {
    for (const Member &member : owner->members) {
      if (member.slot < known)
        continue;
      added.resize(std::max(added.size(), member.slot + 1 - known));
      if (member.defaultValue)
        added[member.slot - known] = TRY(context.session->evaluate(*member.defaultValue));
    }
  }
  slotsOf(instance).appendElements(added);
  return {};
}

static Result<Value *> memberIn(Context &context, Value &instance, std::string_view name) {
  uint32_t slot = TRY(slotOf(context, instance, name));
  if (slot >= slotsOf(instance).elements().size())
    TRY(addMissingMembers(context, instance));
  return &slotsOf(instance).mutableElements()[slot];
}

static Result<Value> getMember(Context &context, const Value &instance, Text name) {
  if (uint32_t slot = TRY(slotOf(context, instance, name.bytes()));
      slot < slotsOf(instance).elements().size())
    return slotsOf(instance).elements()[slot];
  Value completed = instance;
  return *TRY(memberIn(context, completed, name.bytes()));
}

/// A step is the name of a member, or an index.
static Status assignPart(Context &context, Value &whole, Rest steps, Value part) {
  Value *place = &whole;
  for (; !steps.empty(); steps = steps.subspan(1)) {
    if (steps[0].is(types::text)) {
      place = TRY(memberIn(context, *place, steps[0].bytes()));
      continue;
    }
    Value arguments[] = {Value::referenceTo(*place), steps[0], std::move(part)};
    if (steps.size() == 1) {
      TRY(builtin(Intrinsic::SetElement).evaluate(arguments));
      return {};
    }
    part = std::move(arguments[2]);
    if (place->kind() != Kind::Vector || steps[0].isNull() || steps[0].asInteger() < 0 ||
        steps[0].asInteger() >= std::ssize(place->elements()))
      return makeError(sqlstate::indexOutOfRange, "{} has no such element", place->typeName());
    place = &place->mutableElements()[steps[0].asInteger()];
  }
  *place = std::move(part);
  return {};
}

static Result<Value> setPart(Context &context, Value &whole, Rest stepsAndPart) {
  Value part = stepsAndPart.back();
  TRY(assignPart(context, whole, stepsAndPart.first(stepsAndPart.size() - 1), part));
  return part;
}

static Result<Value> withMember(Context &context, const Value &instance, Text name,
                                const Value &member) {
  Value changed = instance;
  TRY(assignPart(context, changed, {&name.value, 1}, member));
  return changed;
}

/// How well the arguments suit the declared types; nothing if their number is wrong.
static std::optional<int> fitOf(const Catalog &catalog, const Method &method, Rest arguments) {
  if (arguments.size() != method.parameters.size())
    return std::nullopt;
  int fit = 0;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const Parameter &parameter = method.parameters[i];
    const Value &given = valueOf(arguments[i]);
    if (std::optional<Kind> kind = parameter.type.kind())
      fit += given.kind() == *kind ? 3 : given.is(familyOf(*kind)) ? 2 : 0;
    else if (parameter.userType)
      fit += typeIdOf(given) == parameter.userType                    ? 3
             : catalog.isSubtype(typeIdOf(given), parameter.userType) ? 2
                                                                      : 0;
    else
      fit += 1;
  }
  return fit;
}

/// The best fit; of equals, that of the type nearest to this one. Constructors are not inherited.
static const Method *findMethod(const Catalog &catalog, const UserType &type, MethodKind kind,
                                std::string_view name, Rest arguments) {
  const Method *best = nullptr;
  std::optional<int> bestFit;
  for (const UserType *owner = &type; owner;
       owner = kind == MethodKind::Constructor ? nullptr
                                               : catalog.peek<UserType>(owner->supertype)) {
    for (const Method &method : owner->methods) {
      if (method.kind != kind || !equalsIgnoringCase(method.name, name))
        continue;
      if (std::optional<int> fit = fitOf(catalog, method, arguments); fit > bestFit)
        std::tie(best, bestFit) = std::pair(&method, fit);
    }
  }
  return best;
}

/// `self` is null for a static method.
static Result<Value> invoke(Context &context, const UserType &type, MethodKind kind,
                            std::string_view name, const Value *self, Rest arguments) {
  TRY(require(context, Privilege::Execute, type.id));
  CatalogPtr catalog = TRY(context.transaction->catalog());
  const Method *method = findMethod(*catalog, type, kind, name, arguments);
  if (!method && kind == MethodKind::Constructor && arguments.empty())
    return Value();
  if (!method && kind == MethodKind::Instance &&
      findMethod(*catalog, type, MethodKind::Static, name, arguments))
    return invoke(context, type, MethodKind::Static, name, nullptr, arguments);
  if (!method)
    return makeError(sqlstate::unknownMember, "the type '{}' has no {} '{}' that takes {}",
                     type.name.toString(),
                     kind == MethodKind::Constructor ? "constructor" : "method", name,
                     counted(arguments.size(), "argument"));
  const Procedure *body = catalog->peek<Procedure>(method->body);
  if (!body)
    return makeError(sqlstate::unknownMember,
                     "the method '{}' of '{}' is declared, but CREATE METHOD has given it no body",
                     name, type.name.toString());
  absl::InlinedVector<Value, 4> all(arguments.begin(), arguments.end());
  if (self)
    all.insert(all.begin(), *self);
  return callProcedure(context, *body, all);
}

static Result<Value> construct(Context &context, int64_t id, Arguments arguments) {
  CatalogPtr keepsType = TRY(context.transaction->catalog());
  const UserType *type = TRY(typeWithId(context, id));
  TRY(require(context, Privilege::Execute, type->id)); // Before the defaults run.
  Value instance = Value::instance(type->id);
  TRY(addMissingMembers(context, instance));
  if (type->isShared)
    instance = Value::make<SharedInstance>(std::move(instance));
  Value self = Value::referenceTo(instance);
  TRY(invoke(context, *type, MethodKind::Constructor, type->name.name, &self, arguments.all));
  return instance;
}

static Result<Value> treat(Context &context, const Value &instance, int64_t id) {
  const UserType *actual = TRY(typeOf(context, instance));
  if (TRY(context.transaction->peekCatalog())->isSubtype(actual->id, id))
    return instance;
  return makeError(sqlstate::invalidCast, "an instance of '{}' is not one of '{}'",
                   actual->name.toString(), TRY(typeWithId(context, id))->name.toString());
}

/// The first argument is the instance. With a type other than 0, that type's own method runs.
static Result<Value> callMethod(Context &context, int64_t as, Text name, Arguments arguments) {
  const Value &self = valueOf(arguments.all[0]);
  if (self.isNull())
    return Value();
  if (as)
    TRY(treat(context, self, as));
  return invoke(context, *TRY(as ? typeWithId(context, as) : typeOf(context, self)),
                MethodKind::Instance, name.bytes(), arguments.all.data(), arguments.all.subspan(1));
}

static Result<Value> callStatic(Context &context, int64_t id, Text name, Arguments arguments) {
  return invoke(context, *TRY(typeWithId(context, id)), MethodKind::Static, name.bytes(), nullptr,
                arguments.all);
}

static Result<Value> instanceOf(Context &context, const Value &subject,
                                std::optional<Anything> other) {
  const UserType *type = TRY(typeMeant(context, subject));
  if (!other)
    return Value::string(type->name.fullName());
  ObjectId wanted = TRY(typeMeant(context, other->value))->id;
  return Value::boolean(TRY(context.transaction->peekCatalog())->isSubtype(type->id, wanted));
}

static Result<bool> definesMember(Context &context, const Value &subject, Text name) {
  const UserType *type = TRY(typeMeant(context, subject));
  return TRY(context.transaction->peekCatalog())->findMember(*type, name.bytes()) != nullptr;
}

static Result<bool> implementsMethod(Context &context, const Value &subject, Text name) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  for (const UserType *type = TRY(typeMeant(context, subject)); type;
       type = catalog->peek<UserType>(type->supertype))
    for (const Method &method : type->methods)
      if (equalsIgnoringCase(method.name, name.bytes()))
        return true;
  return false;
}

static bool isAvailable(Context &context, Text name) {
  return static_cast<bool>(typeMeant(context, name.value));
}

/// Reads the catalog, and nothing else that changes.
constexpr Builtin lookup(std::string_view name, Kernel kernel, std::string_view parameters = {},
                         std::string_view doc = {}, Nulls nulls = Nulls::Propagate) {
  return {.name = name,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::StableMayFail,
          .nulls = nulls,
          .kernel = kernel};
}

constexpr Builtin entries[] = {
    lookup("udt_get", lift<getMember>, "instance, member", "The same as `instance.member`."),
    effect("udt_set", lift<withMember>, "instance, member, value",
           "The instance with that member changed."),
    checkingRights(lookup(
        "udt_instance_of", lift<instanceOf>, "instance_or_type [, type]",
        "1 if it is of that type or a subtype, else 0. Without a type, the name of its own.")),
    checkingRights(lookup("udt_defines_field", lift<definesMember>, "instance_or_type, member",
                          "1 if it has that member, else 0.")),
    checkingRights(lookup("udt_implements_method", lift<implementsMethod>,
                          "instance_or_type, method",
                          "1 if it has a method of that name, else 0.")),
    checkingRights(lookup("udt_is_available", lift<isAvailable>, "type",
                          "1 if there is such a type, else 0.")),
    lookup("treat", lift<treat>),
    effect("set_part", lift<setPart>),
    runningAnyCode(checkingRights(effect("construct", lift<construct>))),
    runningAnyCode(checkingRights(effect("call_method", lift<callMethod>))),
    runningAnyCode(checkingRights(effect("call_static", lift<callStatic>))),
};

std::span<const Builtin> instanceBuiltins() { return entries; }

} // namespace tutti
