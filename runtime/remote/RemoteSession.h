// The part of a transaction that lies at data sources.
//
// It uses one connection to each. Under read committed that only reads, in autocommit, until the
// first lock or change opens a *branch*: a transaction at the source.
//
// A savepoint there costs a round trip, and most marks are never returned to. So time is cut into
// *epochs*, a mark holds the one that it was taken in, and a branch gets a savepoint only when it
// is about to change while someone holds an epoch that no savepoint covers.
#pragma once

#include "runtime/remote/RemotePool.h"
#include "runtime/storage/Transaction.h"

#include <list>
#include <map>

namespace tutti {

class DeferredChanges;

class RemoteSession {
public:
  RemoteSession(Transaction &transaction, const std::atomic<uint64_t> *cancelRequested);
  RemoteSession(const RemoteSession &) = delete;
  ~RemoteSession() { undoTo(nullptr); }

  enum class Access : uint8_t {
    Read, ///< It is done again if the source had closed a connection from the pool.
    Lock,
    Change,        ///< One statement, which the source undoes if it fails.
    ChangeInParts, ///< Some of it may stay if it fails.
  };
  /// Runs the work on the transaction's connection to the source.
  Status use(const DataSource &source, Access access,
             FunctionRef<Status(const odbc::ConnectionPtr &)> work);
  Result<odbc::StatementPtr> run(const DataSource &source, Access access, const SqlText &sql);
  /// For an error that a statement gives after it has started.
  void noteFailure(const odbc::ConnectionPtr &link, const Error &error);

  /// Whether it reads in a transaction at the source.
  bool hasBranch(const DataSource &source);
  bool hasChanges() const;
  /// Grows with each change, and with each that is undone.
  uint64_t stamp() const { return changeStamp; }
  int64_t roundTrips() const;

  /// While it lives, the changes that are sent are of this table. Any other may be of any table.
  class Changing {
  public:
    Changing(RemoteSession &session, const TablePtr &table, bool onlyInserts)
        : session(session), outer(std::exchange(session.changing, {table, onlyInserts})) {}
    Changing(const Changing &) = delete;
    ~Changing() { session.changing = outer; }

  private:
    RemoteSession &session;
    std::pair<TablePtr, bool> outer;
  };
  /// Asks the source once.
  Ties tiesOf(const TablePtr &table);
  /// Whether changing one table may show in another, or else, unless `onlyInserts`, depend on it.
  bool mayAffect(const TablePtr &changed, const TablePtr &other, bool onlyInserts);
  /// Through this transaction, since it had the stamp.
  bool mayHaveChanged(const TablePtr &table, uint64_t since);

  DeferredChanges *deferring = nullptr; ///< Of the loop that holds its changes back, if one does.
  /// It has taken a change, or is sending some. Undoing either spoils it.
  void noteDeferred(const TablePtr &table, bool onlyInserts);
  void noteSending();
  /// Whether every source could go back to a mark that is taken now.
  bool canUndoFromHere() const;

  using Epoch = std::shared_ptr<const uint64_t>;
  const Epoch &epoch() const { return current; }
  /// Null is the start of the transaction. If a source cannot go back, the transaction can only be
  /// rolled back from then on.
  void undoTo(const Epoch &mark);
  /// One source after the other. It returns those that had changes, and names them if a later one
  /// fails.
  Result<std::vector<std::string>> commit();

private:
  /// The state of a branch before all that it did from `epoch` on.
  struct Savepoint {
    uint64_t epoch;
    size_t changes;
    bool isStart; ///< Of the branch, which needs no savepoint at the source.
  };

  struct Link {
    std::string source;
    odbc::ConnectionPtr connection;
    std::optional<std::chrono::steady_clock::duration> idleFor = {}; ///< Until it has answered.
    std::optional<uint64_t> branchSince = {};
    bool hasWorked = false; ///< A statement of the branch has succeeded.
    size_t changes = 0;
    std::vector<Savepoint> savepoints = {};
    std::optional<Error> loss = {}; ///< Why changes that should stand are gone, or the reverse.
  };

  Link &linkTo(const DataSource &source);
  Status connect(Link &link, const DataSource &source);
  void drop(Link &link);
  Status openBranch(Link &link, const DataSource &source);
  void closeEpochIfHeld();
  bool isHeld(uint64_t from, uint64_t before) const;
  Status prepareForChange(Link &link);
  void rollBack(Link &link);
  void undo(Link &link, uint64_t mark);

  Transaction &transaction;
  RemotePool &pool;
  const std::atomic<uint64_t> *cancelRequested;
  std::list<Link> links;
  int64_t tripsOfDropped = 0;
  uint64_t changeStamp = 0, stampOfUntraced = 0;
  std::pair<TablePtr, bool> changing;
  std::map<std::pair<TablePtr, bool>, uint64_t> stampsOfTables;
  std::map<TablePtr, Ties> ties;
  uint64_t epochOfDeferred = 0;
  Epoch current = std::make_shared<uint64_t>(0);
  std::vector<std::weak_ptr<const uint64_t>> closed;
};

} // namespace tutti
