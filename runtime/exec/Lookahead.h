// Answers that are fetched before a loop, or a function in a query, asks for them.
//
// The code itself runs row by row, as written. Ahead of it run *probes*: copies without effects,
// one for each of the next rows. A probe that reaches a lookup notes the keys and stops. In the
// next round the first one to get there fetches the answers for all, and each goes on to its next
// lookup. An answer is used only for the very keys that it was fetched for, and only while its
// tables are unchanged, so a probe that guesses wrong costs time and nothing else.
#pragma once

#include "runtime/exec/Context.h"
#include "runtime/storage/Records.h"

#include <absl/container/node_hash_map.h>

#include <tuple>

namespace tutti {

class Cursor;

/// A query of a procedure. The procedure's copies, and their probes, share its answers.
struct Lookup {
  using Identity = std::tuple<const void *, ObjectId, uint32_t>;

  Identity identity; ///< Who compiled it, the procedure, and its number there.
  std::vector<TablePtr> tables;
  size_t keyCount = 0;
};

class Lookahead final : public Object {
public:
  /// Runs a probe on some arguments.
  using Probe = RawValue (*)(void *routine, Context &context, const Value *arguments);

  /// `isRemote` says that a lookup is a round trip, so that even two rows are worth a batch.
  Lookahead(Context &context, bool isRemote, bool mayStopEarly);
  ~Lookahead() override;

  /// Comes before each row. If it is true, queue a probe for each of the next rows, and run them.
  bool isDue();
  /// Says whether there is room for another.
  bool queue(Probe probe, void *routine, std::span<const Value> arguments);
  /// Fails only inside another's probe, which must then wait for that one's next round.
  Status runProbes();
  /// The one that isDue() last said yes for, while this one is probing.
  Lookahead &gathering() const { return *innermost; }

  /// A RowBuffer, or null if the query has to run.
  static const Value *recall(Context &context, const Lookup &lookup, const Value *keys);

  // What a probe asks of the one that is probing.

  /// For keys without an answer. Succeeds if it is time to fetch them.
  Status want(const Lookup &lookup, const Value *keys);
  /// A RowBuffer of the keys to fetch, each after its number.
  const Value &wantedKeys() const { return wanted; }
  /// Each row has the number of its keys, and then the answer's columns.
  Status learn(Cursor &rows);
  /// Fails once the probes have run for too long. One may have been given values that the code
  /// itself never gets, and on which it would not end.
  Status spend();

private:
  /// Stricter than `=`, since 1 and 1.0 may have different answers.
  struct SameKeys {
    size_t operator()(const Row &keys) const;
    bool operator()(const Row &a, const Row &b) const;
  };
  struct Answer {
    Value rows = {};     ///< NULL until it is known.
    size_t wantedIn = 0; ///< The round; zero once it has been tried.
  };
  struct Answers {
    absl::node_hash_map<Row, Answer, SameKeys, SameKeys> byKeys;
    std::vector<std::pair<const Row, Answer> *> waiting;
    bool isStamped = false;
    uint64_t transaction = 0, remoteStamp = 0;
    std::vector<uint64_t> localStamp;
  };
  struct Call {
    Probe probe;
    void *routine;
    Row arguments;
  };

  bool holdStill(const Lookup &lookup, Answers &known);
  Status stamp(const Lookup &lookup, Answers &known);
  /// Keeps the calls that must wait.
  void runRound(Lookahead &root);

  Context &context;
  const bool isRemote;
  size_t window, remaining, rowsSince = 0, pause = 0;
  uint64_t transaction;
  bool isSpoilt = false; ///< Answers were fetched in vain.
  std::vector<Call> calls;
  std::map<Lookup::Identity, Answers> answers;

  Lookahead *innermost = nullptr;
  Error savedError;
  size_t round = 0, keyCount = 0, fuel = 0;
  bool mustWait = false; ///< The running probe has stopped at a lookup.
  Value wanted;
  std::vector<Answer *> fetching;
};

} // namespace tutti
