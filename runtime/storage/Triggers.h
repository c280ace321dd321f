#pragma once

#include "runtime/storage/Records.h"
#include "runtime/support/FunctionRef.h"

namespace tutti {

class Catalog;
struct Context;

/// Whether a change of the table may, if need be through the foreign keys that refer to it.
bool mayFireTriggers(const Catalog &catalog, ObjectId changed, bool mayCascade);

/// The triggers of a table or view, as one statement fires them. None under SET TRIGGERS OFF.
class Triggers {
public:
  Triggers(Context &context, ObjectId relation);

  bool isEmpty() const { return triggers.empty(); }
  bool watch(TriggerEvent event) const;
  /// Whether INSTEAD OF triggers take the place of the change. `targets` are the columns that an
  /// update sets.
  bool replace(TriggerEvent event, const ColumnList &targets = {}) const;

  /// For one row: the BEFORE triggers, then `write` or what replaces it, then the AFTER triggers.
  /// `write` is told whether a trigger has run, which may have changed the row. It may change
  /// `after`.
  Status around(TriggerEvent event, const ColumnList &targets, const Row &before, const Row &after,
                FunctionRef<Status(bool hasFired)> write) const;

private:
  Result<bool> fire(TriggerTiming timing, TriggerEvent event, const ColumnList &targets,
                    const Row &before, const Row &after) const;

  Context &context;
  std::vector<ProcedurePtr> triggers; ///< In the order of firing.
};

} // namespace tutti
