// Sorting, and window functions, which work on sorted rows.
#include "codegen/lower/Pipeline.h"

namespace tutti::codegen {

static RawValue makeSorter(uint64_t width, const std::vector<SortDirection> *directions,
                           uint64_t wanted) {
  return Value::make<Sorter>(width, *directions, wanted).leak();
}

static RawValue sortRows(HeapHeader *sorter, uint64_t threads) {
  return objectAt<Sorter>(sorter).finish(threads).leak();
}

static RawValue fillWindows(Context &context, const WindowPlan *plan, HeapHeader *rows) {
  return context.yield(computeWindows(context, *plan, objectAt<RowBuffer>(rows)));
}

/// The keys, then the other columns that are needed.
static VarList layOut(const Stage &stage, const std::vector<ir::SortKey> &keys,
                      std::vector<SortDirection> &directions) {
  VarList columns;
  for (ir::SortKey key : keys) {
    columns.push_back(key.variable);
    directions.push_back(key.direction);
  }
  for (VarId column : Stage::wantedFrom(stage.rel.inputs[0], stage.inputDemand()))
    if (!std::ranges::count(keys, column, &ir::SortKey::variable))
      columns.push_back(column);
  return columns;
}

static Operand sortInput(const Stage &stage, Scope &scope, const VarList &columns, size_t width,
                         const std::vector<SortDirection> &directions, Word wanted) {
  Emitter &e = stage.e;
  Operand sorter =
      scope.hold(newObject(e.b.call(RUNTIME(makeSorter), {width + 1, &directions, wanted})));
  stage.produceInto(sorter, 0, stage.inputDemand(), true, [&](Word part) {
    appendRow(e, Emitter::scalar(Kind::Object, part), valuesOf(e, columns));
  });
  return scope.hold(
      newObject(e.b.call(RUNTIME(sortRows), {sorter.payload, e.engine.options.threads})));
}

/// A variable from around the query may have been copied into the rows, but keeps its own value.
static void consumeSorted(const Stage &stage, Operand rows, VarList columns) {
  VarSet own(outputsOf(stage.rel));
  std::ranges::replace_if(columns, [&](VarId id) { return !own.contains(id); }, ir::noVariable);
  columns.push_back(ir::noVariable); // The sorter's own.
  consumeSource(stage.e, scanOf(stage.e, rows), columns, stage.consume);
}

void lowerOperator(const Stage &stage, const ir::Sort &sort) {
  auto &directions = *stage.e.keep(std::vector<SortDirection>());
  VarList columns = layOut(stage, sort.keys, directions);
  Scope scope(stage.e);
  Operand sorted =
      sortInput(stage, scope, columns, columns.size(), directions, stage.demand.atMost);
  consumeSorted(stage, sorted, columns);
}

void lowerOperator(const Stage &stage, const ir::Window &window) {
  Emitter &e = stage.e;
  WindowPlan &plan = *e.keep(WindowPlan{window.partition.size(), {}, {}});
  std::vector<ir::SortKey> keys;
  for (VarId column : window.partition)
    keys.push_back({column, {}});
  keys.insert(keys.end(), window.order.begin(), window.order.end());
  VarList inputs = layOut(stage, keys, plan.directions);
  auto toPosition = [&](VarId &column) {
    auto found = std::ranges::find(inputs, column);
    column = static_cast<uint32_t>((found == inputs.end() ? inputs.insert(found, column) : found) -
                                   inputs.begin());
  };
  plan.calls = window.calls;
  for (auto &call : plan.calls) {
    std::ranges::for_each(call.arguments, toPosition);
    std::ranges::for_each(call.distances, toPosition);
  }
  VarList columns = inputs;
  for (auto &call : plan.calls) {
    columns.push_back(call.result);
    call.result = static_cast<uint32_t>(columns.size() - 1);
  }

  Scope scope(e);
  Operand rows = sortInput(stage, scope, inputs, columns.size(), plan.directions, INT64_MAX);
  e.succeed(e.b.call(RUNTIME(fillWindows), {e.context, &plan, rows.payload}));
  consumeSorted(stage, rows, columns);
}

} // namespace tutti::codegen
