#include "runtime/exec/Tuples.h"

#include "runtime/builtins/Aggregates.h"
#include "runtime/values/Compare.h"

#include <atomic>
#include <mutex>

namespace tutti {

static TupleHeader *headerAt(char *tuple) { return reinterpret_cast<TupleHeader *>(tuple); }

static Value &stateIn(void *tuple, const TupleLayout &layout, size_t aggregate) {
  return *reinterpret_cast<Value *>(static_cast<char *>(tuple) +
                                    layout.fields[layout.keyCount + aggregate].offset);
}

/// Most tables hold a row or two, so blocks start small.
static size_t nextBlockSize(size_t previous, size_t needed) {
  return std::max(std::clamp<size_t>(previous * 4, 256, WorkBlock::large), needed);
}

void TuplePart::endRun() {
  if (runStart != next)
    runs.push_back({task, std::exchange(runStart, next), next});
}

char *TuplePart::grow() {
  endRun();
  const WorkBlock &block = blocks.emplace_back(nextBlockSize(blockSize, layout.size));
  blockSize = block.size();
  end = block.data() + blockSize / layout.size * layout.size;
  return runStart = next = block.data();
}

RawValue TuplePart::keep(RawValue words) {
  constexpr size_t longestCopied = 4096;
  ValueView value(words);
  if (!value->is(types::bytes) || (value->isCounted() && value->bytes().size() > longestCopied)) {
    holdsCounted = true;
    return counted.emplace_back(*value).raw();
  }
  std::string_view text = value->bytes();
  if (text.size() > textRoom.size()) {
    const WorkBlock &block = blocks.emplace_back(nextBlockSize(textBlockSize, text.size()));
    textRoom = {block.data(), textBlockSize = block.size()};
  }
  char *copy = textRoom.data();
  std::memcpy(copy, text.data(), text.size());
  textRoom = textRoom.subspan(text.size());
  return Value::borrowedString({copy, text.size()}, value->kind()).leak();
}

void TuplePart::allocateSlots(size_t count) {
  directory = {};
  directory = WorkBlock(count * sizeof(void *));
  slots = reinterpret_cast<TupleHeader **>(directory.data());
  mask = count - 1;
}

void TuplePart::resetSlots(size_t count) {
  allocateSlots(count);
  std::fill_n(slots, count, nullptr);
}

TupleHeader *TuplePart::addGroup(uint32_t hash) {
  // While it is small, collisions cost more than empty slots do.
  constexpr size_t fewSlots = 1 << 14, manySlots = 1 << 20;
  if (++groups * (mask < fewSlots ? 8 : 1) > mask + 1 && layout.keyCount > 0) {
    endRun();
    resetSlots((mask + 1) * (mask < manySlots ? 4 : 2));
    for (TupleRun run : runs)
      for (char *tuple = run.begin; tuple != run.end; tuple += layout.size)
        link(headerAt(tuple));
  }
  TupleHeader *group = headerAt(next == end ? grow() : next);
  std::memset(std::exchange(next, next + layout.size), 0, layout.size);
  *group = {nullptr, hash, task};
  link(group);
  return group;
}

Tuples::Tuples(const TupleLayout &layout, bool holdsGroups)
    : first(layout), layout(layout), holdsGroups(holdsGroups) {}

Tuples::~Tuples() {
  if (layout.aggregates.empty() || !holdsCounted())
    return;
  finish();
  forEach([&](char *tuple) {
    for (size_t i = 0; i < layout.aggregates.size(); ++i)
      std::destroy_at(&stateIn(tuple, layout, i));
  });
}

void Tuples::addParts(size_t wanted) {
  while (others.size() + 1 < wanted)
    others.push_back(std::make_unique<TuplePart>(layout));
}

void *Tuples::enter(size_t worker, uint32_t task) {
  TuplePart &own = part(worker);
  own.endRun();
  own.task = task;
  if (holdsGroups && !own.slots) {
    own.resetSlots(layout.keyCount ? 32 : 1);
    if (layout.keyCount == 0)
      own.addGroup(0);
  }
  return static_cast<TupleCursor *>(&own);
}

bool Tuples::holdsCounted() const {
  return first.holdsCounted || std::ranges::any_of(others, &TuplePart::holdsCounted);
}

void Tuples::finish() {
  runs.clear();
  for (size_t worker = 0; worker <= others.size(); ++worker) {
    part(worker).endRun();
    runs.insert(runs.end(), part(worker).runs.begin(), part(worker).runs.end());
  }
  if (!others.empty())
    std::ranges::stable_sort(runs, {}, &TupleRun::task);
  count = 0;
  for (TupleRun run : runs)
    count += (run.end - run.begin) / layout.size;
}

void Tuples::linkRange(size_t firstSlot, size_t slotCount) {
  constexpr size_t batch = 64;
  std::fill_n(first.slots + firstSlot, slotCount, nullptr);
  TupleHeader *waiting[batch];
  for (size_t i = runs.size(); i-- > 0;) {
    for (char *tuple = runs[i].end; tuple != runs[i].begin;) {
      size_t own = 0;
      for (size_t seen = 0; seen < batch && tuple != runs[i].begin; ++seen) {
        waiting[own] = headerAt(tuple -= layout.size);
        own += (waiting[own]->hash & first.mask) - firstSlot < slotCount;
      }
      for (TupleHeader *each : std::span(waiting, own))
        __builtin_prefetch(static_cast<void *>(&first.slots[each->hash & first.mask]));
      for (TupleHeader *each : std::span(waiting, own))
        first.link(each);
    }
  }
}

/// Each thread reads all tuples, and links those of its own slots.
void Tuples::link(size_t threads) {
  constexpr size_t fewTuples = 1 << 14, mostThreads = 8;
  finish();
  size_t slots =
      layout.keyCount ? std::bit_ceil(count < fewTuples ? count * 4 : count + count / 4) : 1;
  size_t shares = slots <= fewTuples * 4 ? 1 : std::bit_floor(std::min(threads, mostThreads));
  first.allocateSlots(slots);
  static_cast<void>(runAtOnce(shares, threads, [&](size_t, size_t share) {
    linkRange(slots / shares * share, slots / shares);
    return Status();
  }));
}

Status Tuples::mergeGroup(TupleHeader *group, TuplePart &other, bool &makesCounted) const {
  auto isTwin = [&](const TupleHeader *candidate) {
    return candidate->hash == group->hash &&
           std::ranges::all_of(std::span(layout.fields).first(layout.keyCount),
                               [&](TupleField key) {
                                 return notDistinct(*ValueView(key.readFrom(group)),
                                                    *ValueView(key.readFrom(candidate)));
                               });
  };
  TupleHeader *twin = other.slots[group->hash & other.mask];
  while (twin && !isTwin(twin))
    twin = twin->next;
  if (!twin || twin->task == TupleHeader::merged)
    return {};
  if (twin->task < group->task)
    std::swap(group, twin);
  twin->task = TupleHeader::merged;
  for (size_t i = 0; i < layout.aggregates.size(); ++i) {
    Value &state = stateIn(group, layout, i), &more = stateIn(twin, layout, i);
    // A count is just the payload, under the head of NULL.
    if (layout.aggregates[i]->accumulation == Accumulation::Count)
      state = Value::adopt({0, state.raw().payload + more.raw().payload});
    else
      TRY(layout.aggregates[i]->accumulate(state, more));
    makesCounted |= state.isCounted();
  }
  return {};
}

Status Tuples::mergeGroups(size_t threads) {
  finish();
  for (size_t worker = 0; worker < others.size(); ++worker) {
    const TuplePart &own = part(worker);
    for (size_t later = worker + 1; later <= others.size(); ++later) {
      std::atomic<bool> madeCounted = false;
      auto mergeRun = [&](size_t, size_t run) -> Status {
        Status outcome;
        bool makesCounted = false;
        for (char *tuple = own.runs[run].begin; outcome && tuple != own.runs[run].end;
             tuple += layout.size)
          if (headerAt(tuple)->task != TupleHeader::merged)
            outcome = mergeGroup(headerAt(tuple), part(later), makesCounted);
        if (makesCounted)
          madeCounted = true;
        return outcome;
      };
      Status outcome =
          runTasks(part(later).slots ? own.runs.size() : 0, holdsCounted() ? 1 : threads, mergeRun);
      first.holdsCounted |= madeCounted;
      TRY(std::move(outcome));
    }
  }
  return {};
}

const KeySet &Tuples::keysOf(size_t field, size_t threads) {
  if (auto known = keySets.find(field); known != keySets.end())
    return known->second;
  auto forEachKey = [&, place = layout.fields[field]](TupleRun run, const auto &visit) {
    for (const char *tuple = run.begin; tuple != run.end; tuple += layout.size)
      if (RawValue key = place.readFrom(tuple); key.head)
        visit(static_cast<int64_t>(key.payload));
  };
  std::mutex merging;
  int64_t least = INT64_MAX, greatest = INT64_MIN;
  static_cast<void>(runTasks(runs.size(), threads, [&](size_t, size_t run) {
    int64_t low = INT64_MAX, high = INT64_MIN;
    forEachKey(runs[run], [&](int64_t key) {
      low = std::min(low, key);
      high = std::max(high, key);
    });
    std::scoped_lock lock(merging);
    least = std::min(least, low);
    greatest = std::max(greatest, high);
    return Status();
  }));
  KeySet &keys = keySets.try_emplace(field, least, greatest, count).first->second;
  std::vector<KeySet> ofHelpers;
  static_cast<void>(runTasks(
      runs.size(), keys.bytes() < count * layout.size / 4 ? threads : 1,
      [&](size_t worker, size_t run) {
        KeySet &own = worker ? ofHelpers[worker - 1] : keys;
        forEachKey(runs[run], [&](int64_t key) { own.insert(key); });
        return Status();
      },
      [&](size_t workers) {
        while (ofHelpers.size() + 1 < workers)
          ofHelpers.emplace_back(least, greatest, count);
      }));
  for (const KeySet &more : ofHelpers)
    keys.insertAll(more);
  return keys;
}

void TupleScan::beginTask(size_t task) {
  nextRun = task;
  runsEnd = task + 1;
}

Result<size_t> TupleScan::next() {
  if (left.begin == left.end && nextRun < runsEnd)
    left = tuples.runs[nextRun++];
  size_t count = std::min<size_t>((left.end - left.begin) / tuples.layout.size, morselSize);
  morsel = reinterpret_cast<const Value *>(left.begin);
  left.begin += count * tuples.layout.size;
  return count;
}

} // namespace tutti
