#pragma once

#include "runtime/exec/Lanes.h"
#include "runtime/storage/Transaction.h"

#include <unordered_map>

namespace tutti {

/// The rows that vectored code runs on, which we call lanes. Each variable has a slot, with a value
/// for each lane. Each lane waits at one block of the code; a block runs once for all that wait
/// there, which are then the active ones.
class Batch : public Object {
public:
  explicit Batch(size_t size) { restart(size); }

  /// With so many lanes, all waiting at block 0, and 0 in every slot.
  void restart(size_t size);

  /// Makes those that wait at the block the active ones, and says whether there are any.
  bool enter(size_t block);
  void jump(size_t block) { send(std::move(active), block); }
  void branch(const Value &condition, size_t ifTrue, size_t otherwise);
  /// In ascending order.
  std::span<const uint32_t> activeLanes() const { return active; }

  /// Lanes with a value for each active one.
  Value load(size_t slot);
  void store(size_t slot, const Value &values);
  /// Of all lanes.
  const Lanes &column(size_t slot) { return *slotAt(slot).objectAs<Lanes>(); }
  Lanes &mutableColumn(size_t slot);
  void setColumn(size_t slot, std::vector<Value> values);

  /// One UPDATE must change a row once for each lane that finds it. So only the first lane may
  /// claim it, and the others run again afterwards, one by one.
  bool claim(uint32_t lane, int64_t row);
  void forgetClaims();
  /// Makes the next such lane the active one. After the last, all are active again.
  bool retry();

  /// A statement that a handler guards, or whose traces in the connection are read later, runs on
  /// the active lanes in groups: at first all of them in one, unless it cannot be tried twice.
  void beginGroups(const Context &context, bool isOneByOne);
  /// Makes the next group the active lanes. After the last, those that did not fail are.
  bool nextGroup(Context &context);
  /// The group is undone, and tried again in parts. A single lane takes the error with it to the
  /// block.
  void failGroup(Context &context, size_t handler);
  /// Puts back the error, row count and identity that the lane last had.
  void recall(Context &context, uint32_t lane) const;

private:
  struct Traces {
    int64_t rowCount, lastIdentity;
  };
  /// The lanes up to `end` go in groups of `size`.
  struct Stretch {
    size_t end, size;
  };

  Value &slotAt(size_t slot);
  void send(std::vector<uint32_t> lanes, size_t block);

  size_t laneCount = 0;
  std::vector<Value> slots;
  std::vector<std::vector<uint32_t>> waiting;
  std::vector<uint32_t> active;

  std::unordered_map<int64_t, uint32_t> claimedBy;
  std::vector<uint32_t> deferred;       ///< Descending, once the retries have begun.
  std::vector<uint32_t> beforeRetrying; ///< Empty unless they have.

  std::vector<uint32_t> grouped, succeeded;
  size_t groupStart = 0;
  Transaction::Mark beforeGroup;
  std::vector<Stretch> stretches;
  std::vector<Traces> traces;
  std::unordered_map<uint32_t, Error> errors;
};

} // namespace tutti
