// Rows as generated code lays them out for joins and groups. A value whose kind is known takes one
// word, and long text is copied beside the tuples and borrowed from there. So a tuple owns nothing,
// and several threads can read it.
#pragma once

#include "runtime/exec/KeySet.h"
#include "runtime/exec/Parallel.h"

#include <absl/container/inlined_vector.h>

#include <cstring>
#include <map>
#include <vector>

namespace tutti {

struct AggregateFunction;

/// What a tuple of a hash table starts with.
struct TupleHeader {
  static constexpr uint32_t merged = UINT32_MAX;

  TupleHeader *next; ///< In its slot's chain.
  uint32_t hash;
  uint32_t task; ///< Of a group: where it was first seen, or that another has taken it in.
};

struct TupleField {
  uint32_t offset = 0;
  uint64_t head = 0; ///< Zero if the tuple has it, before the payload.

  RawValue readFrom(const void *tuple) const {
    const auto *words =
        reinterpret_cast<const uint64_t *>(static_cast<const char *>(tuple) + offset);
    return head ? RawValue{head, words[0]} : RawValue{words[0], words[1]};
  }
};

struct TupleLayout {
  uint32_t size = 0;
  size_t keyCount = 0;
  std::vector<TupleField> fields = {};
  /// Of groups: the fields after the keys are their states, which do own their values.
  std::vector<const AggregateFunction *> aggregates = {};
};

/// What generated code reads and writes of a part.
struct TupleCursor {
  char *next = nullptr, *end = nullptr;
  TupleHeader **slots = nullptr;
  uint64_t mask = 0;
};

/// Tuples that lie side by side, and came of one task.
struct TupleRun {
  uint32_t task;
  char *begin, *end;
};

/// One worker's tuples, and a hash table over them. It has cache lines of its own.
class alignas(64) TuplePart : public TupleCursor {
public:
  explicit TuplePart(const TupleLayout &layout) : layout(layout) {}

  /// For when `next` has reached `end`. Returns the new `next`.
  char *grow();
  /// The same value, valid as long as the part.
  RawValue keep(RawValue value);
  /// A new tuple of zeros, in the hash table.
  TupleHeader *addGroup(uint32_t hash);

  /// Whether some value has a reference count, which two threads must not touch.
  bool holdsCounted = false;

private:
  friend class Tuples;

  void endRun();
  void allocateSlots(size_t count);
  void resetSlots(size_t count);
  void link(TupleHeader *tuple) { tuple->next = std::exchange(slots[tuple->hash & mask], tuple); }

  const TupleLayout &layout;
  uint32_t task = 0;
  char *runStart = nullptr;
  size_t groups = 0;
  absl::InlinedVector<TupleRun, 2> runs;
  absl::InlinedVector<WorkBlock, 2> blocks;
  size_t blockSize = 0, textBlockSize = 0;
  std::span<char> textRoom;
  std::vector<Value> counted;
  WorkBlock directory;
};

class Tuples final : public Sink {
public:
  /// The layout must outlive it.
  Tuples(const TupleLayout &layout, bool holdsGroups);
  ~Tuples() override;

  void addParts(size_t count) override;
  void *enter(size_t worker, uint32_t task) override;

  // One of these comes after the last tuple.
  void finish();
  /// Makes the first part's hash table one of all tuples. A chain has them in their order.
  void link(size_t threads);
  /// Of the groups that have the same keys, the earliest takes in the others.
  Status mergeGroups(size_t threads);

  size_t size() const { return count; }
  bool holdsCounted() const;
  /// Of a field that has only integers, or the like, and NULLs.
  const KeySet &keysOf(size_t field, size_t threads);

private:
  friend class TupleScan;

  TuplePart &part(size_t worker) { return worker ? *others[worker - 1] : first; }
  template <class Visit>
  void forEach(const Visit &visit) const {
    for (TupleRun run : runs)
      for (char *tuple = run.begin; tuple != run.end; tuple += layout.size)
        visit(tuple);
  }
  void linkRange(size_t firstSlot, size_t slotCount);
  Status mergeGroup(TupleHeader *group, TuplePart &other, bool &makesCounted) const;

  TuplePart first;
  std::vector<std::unique_ptr<TuplePart>> others;
  const TupleLayout &layout;
  bool holdsGroups;
  absl::InlinedVector<TupleRun, 2> runs; ///< Of all parts, in order.
  size_t count = 0;
  std::map<size_t, KeySet> keySets;
};

/// Its morsels are tuples. The caller keeps them alive.
class TupleScan final : public DivisibleSource {
public:
  explicit TupleScan(const Tuples &tuples) : tuples(tuples), runsEnd(tuples.runs.size()) {}

  Result<size_t> next() override;
  size_t taskCount() const override { return tuples.runs.size(); }
  void beginTask(size_t task) override;
  std::unique_ptr<DivisibleSource> clone() const override {
    return std::make_unique<TupleScan>(tuples);
  }

private:
  const Tuples &tuples;
  size_t nextRun = 0, runsEnd;
  TupleRun left = {};
};

} // namespace tutti
