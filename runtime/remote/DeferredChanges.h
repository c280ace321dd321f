// A loop's changes of attached tables, held back so that they can be sent together.
//
// The loop goes on as if each had succeeded. It keeps a *checkpoint*: its variables at the start
// of a round, and a mark in the transaction. If a change fails when it is sent, all since the
// checkpoint is undone, and the loop runs those rounds again, sending each change at once. So the
// error is raised by the statement that causes it, after just the effects that precede it.
//
// The loop *settles* before it does anything that cannot be undone, and on every way out.
#pragma once

#include "runtime/remote/RemoteQuery.h"
#include "runtime/storage/Modification.h"

namespace tutti {

class DeferredChanges final : public Object {
public:
  explicit DeferredChanges(Context &context) : context(context) {}
  ~DeferredChanges() override;

  // What the loop does at the start of each round.

  /// Sends the changes if they are many. True if the variables must be taken from saved().
  bool mustGoBack();
  bool wantsCheckpoint();
  void begin(std::span<const Value> variables);
  Value saved(size_t index) const;

  /// Sends all, and holds nothing back until the next round. If it is false, the loop must go to
  /// the start of a round.
  bool settle();

  // What the statements do. Those two say whether they have taken the change.

  Result<bool> addRows(const ChangePlan &plan, std::vector<Row> &rows);
  Result<bool> addStatement(const RemoteQuery &query, const Row &parameters);
  /// Sends what a statement on these tables could notice; without tables, all.
  Status sendBefore(std::span<const TablePtr> tables = {});
  /// Something that it has taken or sent was undone with another statement.
  void spoil() { hasFailed = true; }

private:
  /// Rows for one INSERT, or the parameters of one statement.
  struct Group {
    const ChangePlan *plan = nullptr;
    const RemoteQuery *query = nullptr;
    std::vector<Row> rows = {};

    const TablePtr &target() const { return plan ? plan->table : query->tables[0]; }
    std::span<const TablePtr> tables() const {
      return plan ? std::span(&plan->table, 1) : std::span(query->tables);
    }
    bool onlyInserts() const { return plan && plan->kind != ChangeKind::InsertReplacing; }
    bool isCountKnown() const { return plan && plan->kind != ChangeKind::InsertSoft; }
    bool takes(const Group &more) const;
  };

  bool isActive() const;
  bool commute(const Group &a, const Group &b) const;
  Result<bool> add(Group change);
  Status send(const Group &group, std::span<const Row> rows);
  Status sendAll();
  void end();

  Context &context;
  std::vector<Group> groups;
  size_t lastGroup = 0, rowCount = 0;
  int64_t lastCount = 0; ///< How many rows the last change touched.

  Transaction::Mark checkpoint;
  Row variables;
  int64_t rowCountBefore = 0;
  uint64_t stampBefore = 0;
  size_t rounds = 0, statements = 0, sendings = 0; ///< Since the checkpoint.
  bool hasFailed = false, isGoingBack = false;
  size_t pause = 0, lastPause = 0; ///< Rounds that run as written.
};

} // namespace tutti
