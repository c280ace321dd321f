#include "runtime/exec/Batch.h"

#include "runtime/exec/Context.h"

#include <algorithm>
#include <numeric>

namespace tutti {

void Batch::restart(size_t size) {
  laneCount = size;
  slots.clear();
  beforeRetrying.clear();
  traces.clear();
  errors.clear();
  waiting.assign(1, std::vector<uint32_t>(size));
  std::iota(waiting[0].begin(), waiting[0].end(), 0);
}

bool Batch::enter(size_t block) {
  if (block >= waiting.size() || waiting[block].empty())
    return false;
  active = std::exchange(waiting[block], {});
  return true;
}

void Batch::send(std::vector<uint32_t> lanes, size_t block) {
  waiting.resize(std::max(waiting.size(), block + 1));
  std::vector<uint32_t> &there = waiting[block];
  if (there.empty()) {
    there = std::move(lanes);
    return;
  }
  auto first = there.insert(there.end(), lanes.begin(), lanes.end());
  if (first != there.end() && first[0] < first[-1])
    std::inplace_merge(there.begin(), first, there.end());
}

void Batch::branch(const Value &condition, size_t ifTrue, size_t otherwise) {
  Value held = Lanes::spread(condition, active.size());
  const Lanes &truths = *held.objectAs<Lanes>();
  std::vector<uint32_t> passed(active.size()), failed(active.size());
  size_t passes = 0;
  for (size_t i = 0; i < active.size(); ++i) {
    passed[passes] = failed[i - passes] = active[i];
    passes += truths.isTrueAt(i);
  }
  passed.resize(passes);
  failed.resize(active.size() - passes);
  send(std::move(passed), ifTrue);
  send(std::move(failed), otherwise);
}

Value &Batch::slotAt(size_t slot) {
  slots.resize(std::max(slots.size(), slot + 1));
  if (slots[slot].isNull())
    slots[slot] = Lanes::spread(Value::integer(0), laneCount);
  return slots[slot];
}

Lanes &Batch::mutableColumn(size_t slot) {
  Value &held = slotAt(slot);
  if (held.isShared())
    held = held.objectAs<Lanes>()->copy();
  return *held.objectAs<Lanes>();
}

void Batch::setColumn(size_t slot, std::vector<Value> values) {
  slots.resize(std::max(slots.size(), slot + 1));
  slots[slot] = Value::make<Lanes>(std::move(values));
}

Value Batch::load(size_t slot) {
  return active.size() == laneCount ? slotAt(slot) : column(slot).gather(active);
}

void Batch::store(size_t slot, const Value &values) {
  Value held = Lanes::spread(values, active.size());
  if (active.size() == laneCount)
    slotAt(slot) = std::move(held);
  else
    mutableColumn(slot).scatter(active, *held.objectAs<Lanes>());
}

bool Batch::claim(uint32_t lane, int64_t row) {
  if (!beforeRetrying.empty()) {
    auto first = claimedBy.find(row);
    return first == claimedBy.end() || first->second != lane;
  }
  bool isFirst = claimedBy.try_emplace(row, lane).second;
  if (!isFirst)
    deferred.push_back(lane);
  return isFirst;
}

void Batch::forgetClaims() {
  if (!beforeRetrying.empty())
    return;
  claimedBy.clear();
  deferred.clear();
}

bool Batch::retry() {
  if (beforeRetrying.empty()) {
    beforeRetrying = active;
    std::ranges::sort(deferred, std::greater());
    deferred.erase(std::ranges::unique(deferred).begin(), deferred.end());
  }
  if (deferred.empty()) {
    active = std::exchange(beforeRetrying, {});
    return false;
  }
  active = {deferred.back()};
  deferred.pop_back();
  return true;
}

void Batch::beginGroups(const Context &context, bool isOneByOne) {
  traces.resize(laneCount, {context.rowCount, context.lastIdentity});
  grouped = std::exchange(active, {});
  groupStart = 0;
  stretches = {{grouped.size(), isOneByOne ? 1 : grouped.size()}};
}

bool Batch::nextGroup(Context &context) {
  if (active.size() == 1)
    traces[active[0]] = {context.rowCount, context.lastIdentity};
  succeeded.insert(succeeded.end(), active.begin(), active.end());
  groupStart += active.size();
  while (!stretches.empty() && stretches.back().end == groupStart)
    stretches.pop_back();
  if (stretches.empty()) {
    active = std::exchange(succeeded, {});
    return false;
  }
  size_t end = std::min(stretches.back().end, groupStart + stretches.back().size);
  active.assign(grouped.data() + groupStart, grouped.data() + end);
  beforeGroup = context.transaction->mark();
  context.rowCount = traces[active[0]].rowCount;
  context.lastIdentity = traces[active[0]].lastIdentity;
  return true;
}

void Batch::failGroup(Context &context, size_t handler) {
  constexpr size_t parts = 16;
  const Error &error = context.error;
  if (!beforeRetrying.empty())
    active = std::exchange(beforeRetrying, {});
  bool isNobodysFault = error.is(sqlstate::cancelled) || error.is(sqlstate::serializationFailure);
  if (active.size() > 1 && !isNobodysFault) {
    context.transaction->undoTo(beforeGroup);
    stretches.push_back({groupStart + active.size(), std::max<size_t>(active.size() / parts, 1)});
  } else {
    for (uint32_t lane : active)
      errors[lane] = error;
    groupStart += active.size();
    send(active, handler);
  }
  active.clear();
}

void Batch::recall(Context &context, uint32_t lane) const {
  if (auto error = errors.find(lane); error != errors.end())
    context.error = error->second;
  if (!traces.empty()) {
    context.rowCount = traces[lane].rowCount;
    context.lastIdentity = traces[lane].lastIdentity;
  }
}

} // namespace tutti
