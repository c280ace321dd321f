#include "codegen/lower/Pipeline.h"

#include "runtime/exec/HashTable.h"

namespace tutti::codegen {

static RawValue makeBuffer(uint64_t width) { return Value::make<RowBuffer>(width).leak(); }

static RawValue makeHashTable(uint64_t keyCount, uint64_t width) {
  return Value::make<HashTable>(keyCount, width).leak();
}

static RawValue makeBufferScan(uint64_t head, uint64_t payload) {
  return Value::make<BufferScan>(*ValueView({head, payload})).leak();
}

static Value *appendToBuffer(HeapHeader *buffer) { return objectAt<RowBuffer>(buffer).append(); }

static RawValue findGroup(HeapHeader *table, const Value *keys) {
  auto [row, isNew] = objectAt<HashTable>(table).findOrInsert(keys);
  return {reinterpret_cast<uintptr_t>(row), isNew};
}

static RawValue nextMorsel(Context &context, HeapHeader *source) {
  Result<size_t> count =
      context.cancelRequested ? cancellation() : objectAt<RowSource>(source).next();
  return count ? Value::integer(static_cast<int64_t>(*count)).leak()
               : context.fail(std::move(count.error()));
}

static const Value *rowsOfMorsel(HeapHeader *source) { return objectAt<RowSource>(source).rows(); }

void produce(Emitter &e, const ir::Rel &rel, const Demand &demand, Consumer consume) {
  auto counting = [&] {
    if (!e.b.isReachable())
      return;
    if (ir::RowCounts *counts = e.engine.rowCounts) {
      Word counter = &(*counts)[&rel].rows;
      e.b.store(counter, 0, e.b.add(e.b.load(counter, 0), 1));
    }
    consume();
  };
  std::visit([&](const auto &op) { lowerOperator({e, e.b, rel, demand, counting}, op); }, rel.op);
}

Demand Stage::inputDemand() const {
  VarList used;
  forEachUse(rel, [&](VarId id) { used.push_back(id); });
  VarSet columns(std::move(used));
  columns.insert(demand.columns);
  return {std::move(columns)};
}

VarList Stage::wantedFrom(const ir::Rel &input, const Demand &wanted) {
  return (VarSet(outputsOf(input)) & wanted.columns).list();
}

Operand newObject(low::Builder::Results call) {
  return Emitter::narrow({call.first, call.second, Kind::Object, true}, Kind::Object);
}

Operand newBuffer(Emitter &e, size_t width) {
  return newObject(e.b.call(RUNTIME(makeBuffer), {width}));
}

Operand newHashTable(Emitter &e, size_t keyCount, size_t width) {
  return newObject(e.b.call(RUNTIME(makeHashTable), {keyCount, width}));
}

Operand scanOf(Emitter &e, Operand buffer) {
  return newObject(e.b.call(RUNTIME(makeBufferScan), {buffer.head, buffer.payload}));
}

low::Builder::Results findOrInsert(Emitter &e, Operand table, const Operands &keys) {
  return e.b.call(RUNTIME(findGroup), {table.payload, e.spill(keys)});
}

Operands valuesOf(const Emitter &e, const VarList &columns) {
  Operands values;
  for (VarId column : columns)
    values.push_back(e.values[column]);
  return values;
}

Word appendRow(Emitter &e, Operand buffer, const Operands &values) {
  Word row = e.b.call(RUNTIME(appendToBuffer), {buffer.payload}).first;
  for (size_t i = 0; i < values.size(); ++i)
    if (values[i].type != Kind::Null)
      e.store(row, static_cast<int64_t>(i) * valueSize, e.own(values[i]));
  return row;
}

void bindColumns(Emitter &e, Word row, const VarList &columns, size_t firstIndex) {
  for (size_t i = 0; i < columns.size(); ++i)
    if (columns[i] != ir::noVariable)
      e.values[columns[i]] = e.load(row, static_cast<int64_t>(firstIndex + i) * valueSize,
                                    e.function.typeOf(columns[i]));
}

void forEachRow(Emitter &e, Operand source, size_t width, FunctionRef<void(Word row)> body) {
  forEachRowOfSize(e, source, width * valueSize, body);
}

void forEachRowOfSize(Emitter &e, Operand source, size_t rowSize,
                      FunctionRef<void(Word row)> body) {
  low::Builder &b = e.b;
  Scope scope(e);
  scope.hold(source);
  BlockId morsel = b.newBlock(), nextRow = b.newBlock(low::BlockRole::LoopHeader),
          done = b.newBlock();
  b.enter(morsel);
  Word remaining = b.variable(
      e.succeed(b.call(RUNTIME(nextMorsel), {e.context, source.payload}), Kind::Integer).payload);
  b.jumpIf(Condition::Equal, remaining, 0, done);
  Word row = b.variable(b.call(RUNTIME(rowsOfMorsel), {source.payload}).first);
  b.enter(nextRow);
  body(row);
  b.move(row, b.add(row, rowSize));
  b.move(remaining, b.add(remaining, -1));
  b.branch(Condition::NotEqual, remaining, 0, nextRow, morsel);
  b.enter(done);
}

void consumeSource(Emitter &e, Operand source, const VarList &columns, Consumer consume) {
  forEachRow(e, source, columns.size(), [&](Word row) {
    bindColumns(e, row, columns);
    consume();
  });
}

} // namespace tutti::codegen
