#include "runtime/exec/Lookahead.h"

#include "runtime/exec/Cursor.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Decimal.h"

#include <absl/hash/hash.h>

#include <algorithm>

namespace tutti {

/// What a loop that may end at any row fetches at first, and how that grows.
constexpr size_t cautiousWindow = 1024, growth = 8;
/// A join over one of our own tables costs several scans of it, so the first rows run as written,
/// and a few keys are not worth one.
constexpr size_t localWarmUp = 32, fewestLocalKeys = 16;

/// It has no state, so no handler takes it.
static Error endOfProbe() { return {}; }

/// Held here, such a value cannot change, so its address stands for it.
static bool isComparedByAddress(const Value &value) {
  return !value.is(types::bytes | Kind::Decimal);
}

size_t Lookahead::SameKeys::operator()(const Row &keys) const {
  size_t all = 0;
  for (const Value &key : keys)
    all = absl::Hash<std::pair<size_t, uint64_t>>()({all, key.isNull() ? 0
                                                          : isComparedByAddress(key)
                                                              ? key.raw().payload
                                                              : hash(key)});
  return all;
}

bool Lookahead::SameKeys::operator()(const Row &a, const Row &b) const {
  return std::ranges::equal(a, b, [](const Value &x, const Value &y) {
    if (x.kind() != y.kind() || x.isNull())
      return x.kind() == y.kind();
    if (isComparedByAddress(x))
      return x.raw().head == y.raw().head && x.raw().payload == y.raw().payload;
    return notDistinct(x, y) &&
           (!x.is(Kind::Decimal) || decimal::scaleOf(x) == decimal::scaleOf(y));
  });
}

Lookahead::Lookahead(Context &context, bool isRemote, bool mayStopEarly)
    : context(context), isRemote(isRemote), window(mayStopEarly ? cautiousWindow : SIZE_MAX),
      remaining(isRemote ? 0 : localWarmUp), transaction(context.transaction->number()) {
  context.transaction->lookaheads.push_back(this);
}

Lookahead::~Lookahead() {
  std::erase(context.transaction->lookaheads, this);
  if (context.transaction->probing == this)
    context.transaction->probing = nullptr;
}

bool Lookahead::isDue() {
  Transaction &current = *context.transaction;
  bool hasEnded = transaction != current.number();
  if (!hasEnded && !isSpoilt && remaining > 0)
    return --remaining, ++rowsSince, false;
  if (hasEnded || isSpoilt)
    window = std::max<size_t>(rowsSince, 1); // As many as the last answers lasted for.
  else if (rowsSince >= window)
    window *= growth;
  window = std::min(window, context.options.batchSize);
  transaction = current.number();
  rowsSince = 1;
  remaining = window - 1;
  answers.clear();
  keyCount = 0;
  // A change may show in a table under another name. Each such surprise earns a longer pause.
  if (std::exchange(isSpoilt, false) && window < growth) {
    remaining = pause = std::min(growth * (pause + 1), context.options.batchSize);
    return false;
  }
  // A serializable transaction would come to depend on rows that it never asks for.
  if (window < (isRemote ? 2 : fewestLocalKeys) || current.isolation == Isolation::Serializable)
    return false;
  if (!current.probing) {
    constexpr size_t stepsPerRow = 1000, fewestSteps = 1'000'000;
    current.probing = this;
    savedError = context.error;
    fuel = std::max(window * stepsPerRow, fewestSteps);
  }
  current.probing->innermost = this;
  return true;
}

bool Lookahead::queue(Probe probe, void *routine, std::span<const Value> arguments) {
  Row &kept = calls.emplace_back(Call{probe, routine, {}}).arguments;
  std::ranges::transform(arguments, std::back_inserter(kept), Cursor::fork);
  return calls.size() < window;
}

void Lookahead::runRound(Lookahead &root) {
  std::erase_if(calls, [&](const Call &call) {
    root.mustWait = false;
    if (root.spend())
      static_cast<void>(context.take(call.probe(call.routine, context, call.arguments.data())));
    return !root.mustWait;
  });
}

Status Lookahead::runProbes() {
  constexpr size_t mostRounds = 64;
  Lookahead &root = *context.transaction->probing;
  if (&root != this) {
    runRound(root);
    root.mustWait = !std::exchange(calls, {}).empty();
    return root.mustWait ? endOfProbe() : Status();
  }
  // The last probe that is left could fetch only for itself.
  for (round = 1; round <= mostRounds && calls.size() > 1; ++round)
    runRound(root);
  calls.clear();
  wanted = {};
  context.error = std::move(savedError);
  context.transaction->probing = nullptr;
  return {};
}

Status Lookahead::spend() {
  if (fuel == 0 || context.cancelRequested)
    return endOfProbe();
  --fuel;
  return {};
}

static Result<std::vector<uint64_t>> stampOfLocalTables(Transaction &transaction,
                                                        const Lookup &lookup) {
  std::vector<uint64_t> stamp;
  for (const TablePtr &table : lookup.tables) {
    if (table->remote)
      continue;
    TRY(transaction.beginQuery());
    TRY(transaction.appendStamp(table->id, stamp));
  }
  return stamp;
}

Status Lookahead::stamp(const Lookup &lookup, Answers &known) {
  Transaction &current = *context.transaction;
  known.localStamp = TRY(stampOfLocalTables(current, lookup));
  known.transaction = current.number();
  known.remoteStamp = current.remotes().stamp();
  known.isStamped = true;
  return {};
}

bool Lookahead::holdStill(const Lookup &lookup, Answers &known) {
  Transaction &current = *context.transaction;
  Result<std::vector<uint64_t>> local = stampOfLocalTables(current, lookup);
  bool isSame =
      local && *local == known.localStamp && known.transaction == current.number() &&
      std::ranges::none_of(lookup.tables, [&](const TablePtr &table) {
        return table->remote && current.remotes().mayHaveChanged(table, known.remoteStamp);
      });
  if (isSame) {
    known.remoteStamp = current.remotes().stamp();
    return true;
  }
  for (auto &[keys, answer] : known.byKeys)
    answer.rows = {};
  known.isStamped = false;
  isSpoilt = true;
  return false;
}

const Value *Lookahead::recall(Context &context, const Lookup &lookup, const Value *keys) {
  for (Lookahead *each : context.transaction->lookaheads) {
    auto known = each->answers.find(lookup.identity);
    if (known == each->answers.end() || !known->second.isStamped)
      continue;
    auto found = known->second.byKeys.find(Row(keys, keys + lookup.keyCount));
    if (found != known->second.byKeys.end() && !found->second.rows.isNull() &&
        each->holdStill(lookup, known->second))
      return &found->second.rows;
  }
  return nullptr;
}

Status Lookahead::want(const Lookup &lookup, const Value *given) {
  constexpr size_t keysPerRow = 16; // Probes with loops of their own may want many.
  Answers &known = answers[lookup.identity];
  Row keys(given, given + lookup.keyCount);
  auto found = known.byKeys.find(keys);
  if (found == known.byKeys.end()) {
    if (keyCount >= keysPerRow * context.options.batchSize)
      return endOfProbe();
    ++keyCount;
    found = known.byKeys.emplace(keys, Answer{.wantedIn = round}).first;
    known.waiting.push_back(&*found);
  }
  if (size_t since = found->second.wantedIn; since == 0 || since == round) {
    mustWait = since != 0;
    return endOfProbe();
  }

  // The query that fetches was compiled for the kinds that these keys have.
  wanted = Value::make<RowBuffer>(lookup.keyCount + 1);
  fetching.clear();
  std::erase_if(known.waiting, [&](std::pair<const Row, Answer> *entry) {
    if (!std::ranges::equal(entry->first, keys, {}, &Value::kind, &Value::kind))
      return false;
    Value *row = static_cast<RowBuffer &>(wanted.asObject()).append();
    row[0] = Value::integer(std::ssize(fetching));
    std::ranges::copy(entry->first, row + 1);
    entry->second.wantedIn = 0;
    fetching.push_back(&entry->second);
    return true;
  });
  bool isLocal = std::ranges::none_of(
      lookup.tables, [](const TablePtr &table) { return table->remote.has_value(); });
  if (isLocal && fetching.size() < fewestLocalKeys)
    return endOfProbe();
  // What is stamped before it is read can only look older than it is.
  return known.isStamped && holdStill(lookup, known) ? Status() : stamp(lookup, known);
}

Status Lookahead::learn(Cursor &rows) {
  for (Answer *answer : fetching)
    answer->rows = Value::make<RowBuffer>(rows.width - 1);
  while (TRY(rows.advance())) {
    Value &buffer = fetching[rows.row()[0].asInteger()]->rows;
    std::copy_n(rows.row() + 1, rows.width - 1,
                static_cast<RowBuffer &>(buffer.asObject()).append());
  }
  return {};
}

} // namespace tutti
