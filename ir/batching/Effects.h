#pragma once

#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

/// What statements, and the procedures that they call, may do. Triggers are not looked into.
struct Effects {
  std::vector<TablePtr> lookedUp; ///< By lookups.
  std::vector<TablePtr> read;     ///< By any query, apart from a change's own target.
  std::vector<TablePtr> changed;
  std::vector<TablePtr> deferrable; ///< Those of the changes that can be held back.
  /// For each query and change that has to run by itself, its tables and why.
  std::vector<std::pair<std::string, std::string>> slowReads, slowChanges;

  // Each of these is empty, or says what it is that they do.
  std::string irreversible; ///< A rollback does not undo it.
  std::string unbounded;    ///< It may do anything, or waits for others.

  bool isPredictable = true; ///< A probe gets the same result.
};

class EffectFinder {
public:
  /// `explains` asks for `slowReads`.
  explicit EffectFinder(PassContext &context, bool explains = false)
      : context(context), explains(explains) {}

  void add(const Expr &statement, const Function &function);
  Effects effects;

private:
  void note(const Expr &statement, const Function &function);
  void noteChange(const Rel &rel, const Modify &modify);

  PassContext &context;
  bool explains;
  std::vector<const Function *> callees;
  size_t calleesSeen = 0;
};

Effects effectsOf(const Expr &statement, const Function &function, PassContext &context);

/// Whether a probe may call it: it changes nothing but the probe's own cursors.
bool suitsProbes(const Builtin &entry);

/// The cells that it may change, and those whose cursors it may move.
VarSet cellsWrittenBy(const Expr &statement);

/// Also under another name.
bool containsTable(std::span<const TablePtr> tables, const Table &wanted);
std::string namesOf(std::span<const TablePtr> tables);

/// Whether its variables are still in cells, as the binder leaves them.
bool usesOnlyCells(const Function &function);

} // namespace tutti::ir
