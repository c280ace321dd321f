// The steps that ir/vectorise makes vectored code of. The first argument is always the batch.
#include "runtime/builtins/Lift.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Batch.h"
#include "runtime/exec/RowSource.h"
#include "runtime/storage/Triggers.h"

#include <algorithm>

namespace tutti {

namespace {

/// For FOR VECTORED: cuts arrays into batches. The slots start with the inputs, then the outputs.
class ArrayBatches final : public Batch {
public:
  ArrayBatches(Rest arrays, size_t outputCount, size_t batchSize)
      : Batch(0), inputs(arrays.begin(), arrays.end()), batchSize(batchSize) {
    for (size_t i = 0; i < outputCount; ++i)
      outputs.push_back(Value::vector(length()));
  }

  bool advance() {
    for (size_t i = 0; i < outputs.size() && end > begin; ++i) {
      const Lanes &results = column(inputs.size() + i);
      std::span<Value> out = outputs[i].mutableElements().subspan(begin);
      for (size_t lane = 0; lane < results.size(); ++lane)
        out[lane] = results.at(lane);
    }
    begin = std::exchange(end, std::min(end + batchSize, length()));
    restart(end - begin);
    for (size_t i = 0; i < inputs.size(); ++i)
      setColumn(i, {inputs[i].elements().data() + begin, inputs[i].elements().data() + end});
    return end > begin;
  }

  std::vector<Value> outputs;

private:
  size_t length() const { return inputs[0].elements().size(); }

  std::vector<Value> inputs;
  size_t batchSize, begin = 0, end = 0;
};

/// A row for each active lane: its number, then its values in some slots.
class ActiveRows final : public RowSource {
public:
  ActiveRows(Batch &batch, Rest slots)
      : lanes(batch.activeLanes().begin(), batch.activeLanes().end()) {
    for (const Value &slot : slots)
      columns.push_back(batch.load(slot.asInteger()));
  }

  Result<size_t> next() override {
    size_t count = std::min(lanes.size() - position, morselSize), width = columns.size() + 1;
    values.resize(count * width);
    for (size_t row = 0; row < count; ++row)
      values[row * width] = Value::integer(lanes[position + row]);
    for (size_t i = 0; i < columns.size(); ++i) {
      const Lanes &column = *columns[i].objectAs<Lanes>();
      for (size_t row = 0; row < count; ++row)
        values[row * width + i + 1] = column.at(position + row);
    }
    morsel = values.data();
    position += count;
    return count;
  }

private:
  std::vector<uint32_t> lanes;
  std::vector<Value> columns, values;
  size_t position = 0;
};

struct Rows {
  static constexpr TypeSet accepts = Kind::Object;
  static constexpr std::string_view description = "a batch";
  const Value &value;

  Batch *operator->() const { return &static_cast<Batch &>(value.asObject()); }
  ArrayBatches &ofArrays() const { return static_cast<ArrayBatches &>(value.asObject()); }
};

} // namespace

Result<Value> openActiveRows(Context &, Rest arguments) {
  Rows batch{arguments[0]};
  batch->forgetClaims(); // A change that has to start again reads its rows again.
  return Value::make<ActiveRows>(*batch.operator->(), arguments.subspan(1));
}

static Result<Value> overArrays(Context &context, int64_t outputs, int64_t isOneByOne,
                                Rest arrays) {
  for (const Value &array : arrays) {
    if (array.kind() != Kind::Vector)
      return makeError(sqlstate::invalidArgument, "FOR VECTORED takes vectors, not {}",
                       array.typeName());
    if (array.elements().size() != arrays[0].elements().size())
      return makeError(sqlstate::invalidArgument,
                       "the vectors of FOR VECTORED differ in length: {} and {}",
                       arrays[0].elements().size(), array.elements().size());
  }
  return Value::make<ArrayBatches>(arrays, outputs, isOneByOne ? 1 : context.options.batchSize);
}

static bool advance(Rows batch) { return batch.ofArrays().advance(); }
static Value output(Rows batch, int64_t index) {
  return std::move(batch.ofArrays().outputs[index]);
}

static bool enter(Rows batch, int64_t block) { return batch->enter(block); }

static Status jump(Rows batch, int64_t block) {
  batch->jump(block);
  return {};
}

static Status branch(Rows batch, const Value &condition, int64_t ifTrue, int64_t otherwise) {
  batch->branch(condition, ifTrue, otherwise);
  return {};
}

static Value load(Rows batch, int64_t slot) { return batch->load(slot); }

static Status store(Rows batch, int64_t slot, const Value &values) {
  batch->store(slot, values);
  return {};
}

static Result<Value> compute(Context &context, Rows batch, Text op, const Value &a,
                             const Value &b) {
  size_t count = batch->activeLanes().size();
  return Lanes::compute(context, builtin(op.bytes()), *Lanes::spread(a, count).objectAs<Lanes>(),
                        *Lanes::spread(b, count).objectAs<Lanes>());
}

static Value get(Rows batch, int64_t slot, int64_t lane) { return batch->column(slot).at(lane); }

static Value put(Rows batch, int64_t slot, int64_t lane, const Value &value) {
  batch->mutableColumn(slot).set(lane, value);
  return value;
}

static Value cell(Rows batch, int64_t slot, int64_t lane) {
  return Value::referenceTo(batch->mutableColumn(slot).cell(lane));
}

/// Two keys with one hash only make a lane wait that need not.
static bool claim(Rows batch, int64_t lane, const Value &row) {
  return batch->claim(lane,
                      row.is(Kind::Integer) ? row.asInteger() : static_cast<int64_t>(hash(row)));
}
static bool retry(Rows batch) { return batch->retry(); }

static Status beginGroups(Context &context, Rows batch, int64_t isOneByOne, int64_t changedTable) {
  batch->beginGroups(
      context, isOneByOne || (changedTable && mayFireTriggers(*TRY(context.transaction->catalog()),
                                                              changedTable, true)));
  return {};
}

static bool nextGroup(Context &context, Rows batch) { return batch->nextGroup(context); }

static Status failGroup(Context &context, Rows batch, int64_t handler) {
  batch->failGroup(context, handler);
  return {};
}

static Status recall(Context &context, Rows batch, int64_t lane) {
  batch->recall(context, lane);
  return {};
}

constexpr Builtin entries[] = {
    effect("batch_over", lift<overArrays>, {}, {}, Kind::Object),
    effect("batch_advance", lift<advance>),
    effect("batch_output", lift<output>, {}, {}, Kind::Vector),
    effect("batch_enter", lift<enter>),
    effect("batch_jump", lift<jump>),
    effect("batch_branch", lift<branch>),
    effect("batch_load", lift<load>, {}, {}, Kind::Object),
    effect("batch_store", lift<store>),
    effect("batch_compute", lift<compute>, {}, {}, Kind::Object),
    effect("batch_get", lift<get>),
    effect("batch_put", lift<put>),
    effect("batch_cell", lift<cell>, {}, {}, Kind::Reference),
    effect("batch_claim", lift<claim>),
    effect("batch_retry", lift<retry>),
    effect("batch_begin_groups", lift<beginGroups>),
    effect("batch_next_group", lift<nextGroup>),
    effect("batch_fail_group", lift<failGroup>),
    effect("batch_recall", lift<recall>),
};

std::span<const Builtin> batchBuiltins() { return entries; }

} // namespace tutti
