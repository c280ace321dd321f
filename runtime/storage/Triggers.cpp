#include "runtime/storage/Triggers.h"

#include "runtime/exec/Context.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Privileges.h"
#include "runtime/storage/Transaction.h"

#include <algorithm>

namespace tutti {

bool mayFireTriggers(const Catalog &catalog, ObjectId changed, bool mayCascade) {
  std::vector<ObjectId> reached{changed};
  for (size_t i = 0; i < reached.size(); ++i) {
    if (!catalog.partsOf(reached[i]).empty())
      return true;
    for (const Catalog::Referrer &referrer : catalog.referrersOf(reached[i]))
      if (mayCascade && !std::ranges::count(reached, referrer.child->id))
        reached.push_back(referrer.child->id);
  }
  return false;
}

Triggers::Triggers(Context &context, ObjectId relation) : context(context) {
  // If the catalog cannot be read, neither can the table, and that reports it.
  if (Result<const Catalog *> catalog = context.transaction->peekCatalog()) {
    triggers = (*catalog)->partsOf(relation);
    if (!context.options.firesTriggers)
      std::erase_if(triggers, [&](const ProcedurePtr &each) {
        return owns(**catalog, context.options.triggersSetBy, each->id);
      });
  }
  if (triggers.size() > 1)
    std::ranges::stable_sort(triggers, {},
                             [](const ProcedurePtr &each) { return each->trigger.order; });
}

static bool applies(const Trigger &trigger, TriggerTiming timing, TriggerEvent event,
                    const ColumnList &targets) {
  return trigger.timing == timing && trigger.event == event &&
         (trigger.columns.empty() ||
          std::ranges::find_first_of(trigger.columns, targets) != trigger.columns.end());
}

bool Triggers::watch(TriggerEvent event) const {
  return std::ranges::any_of(
      triggers, [&](const ProcedurePtr &each) { return each->trigger.event == event; });
}

bool Triggers::replace(TriggerEvent event, const ColumnList &targets) const {
  return std::ranges::any_of(triggers, [&](const ProcedurePtr &each) {
    return applies(each->trigger, TriggerTiming::InsteadOf, event, targets);
  });
}

Result<bool> Triggers::fire(TriggerTiming timing, TriggerEvent event, const ColumnList &targets,
                            const Row &before, const Row &after) const {
  constexpr uint32_t deepest = 1000;
  Row arguments;
  for (const ProcedurePtr &trigger : triggers) {
    if (!applies(trigger->trigger, timing, event, targets))
      continue;
    if (context.triggerDepth == deepest)
      return makeError(sqlstate::tooDeep, "triggers fire each other more than {} deep, at '{}'",
                       deepest, trigger->name.toString());
    arguments = before;
    arguments.insert(arguments.end(), after.begin(), after.end());
    int64_t identity = context.lastIdentity;
    ++context.triggerDepth;
    uint64_t transaction = context.transaction->number();
    Result<Value> outcome = context.session->call(*trigger, arguments);
    --context.triggerDepth;
    context.lastIdentity = identity;
    TRY(std::move(outcome));
    if (context.transaction->number() != transaction)
      return makeError(sqlstate::invalidTransactionState,
                       "the trigger '{}' rolled back the statement that fired it",
                       trigger->name.toString());
  }
  return !arguments.empty();
}

Status Triggers::around(TriggerEvent event, const ColumnList &targets, const Row &before,
                        const Row &after, FunctionRef<Status(bool)> write) const {
  if (triggers.empty())
    return write(false);
  bool hasFired = TRY(fire(TriggerTiming::Before, event, targets, before, after));
  if (!TRY(fire(TriggerTiming::InsteadOf, event, targets, before, after)))
    TRY(write(hasFired));
  TRY(fire(TriggerTiming::After, event, targets, before, after));
  return {};
}

} // namespace tutti
