// Joins. The right input goes into a hash table, whose rows are
//
//   keys | link to the next row with these keys | "was matched" | the columns that are needed
//
// Without keys that is one chain, and the join is a nested loop.
#include "codegen/lower/Pipeline.h"
#include "ir/analysis/Facts.h"
#include "ir/analysis/JoinKeys.h"
#include "runtime/exec/HashTable.h"

namespace tutti::codegen {

using ir::JoinKind;

static void linkRows(HeapHeader *table) { objectAt<HashTable>(table).link(); }
static Value *findMatches(HeapHeader *table, const Value *keys) {
  return objectAt<HashTable>(table).find(keys);
}

namespace {

class HashJoin {
public:
  HashJoin(const Stage &stage, const ir::Join &join, const Demand &ofInputs)
      : stage(stage), e(stage.e), b(stage.b), join(join), ofInputs(ofInputs),
        keys(findJoinKeys(stage.rel, e.function)), keyCount(keys.keys.size() + (keys.test ? 2 : 0)),
        firstColumn(keyCount + 1 + (join.kind == JoinKind::Full)) {
    Demand afterMatch = stage.demand;
    for (const ir::Expr *condition : keys.residual)
      afterMatch.columns.insert(freeVariables(*condition));
    if (join.test && !keys.test)
      afterMatch.columns.insert(freeVariables(*join.test));
    columns = Stage::wantedFrom(stage.rel.inputs[1], afterMatch);
  }

  void build(Scope &scope) {
    table = scope.hold(newHashTable(e, keyCount, width()));
    produce(e, stage.rel.inputs[1], ofInputs, [&] { insert(); });
    b.call(RUNTIME(linkRows), {table.payload});
  }

  void probe() {
    switch (join.kind) {
    case JoinKind::Inner:
      return forEachMatch([&](Word) { stage.consume(); });
    case JoinKind::Semi:
    case JoinKind::Anti:
      return probeForExistence();
    case JoinKind::Single:
      return probeForOne();
    case JoinKind::Mark:
      e.values[join.mark] = emitTruthValue(
          e, [&](Outcomes targets) { keys.test ? markByKey(targets) : markByTest(targets); });
      return stage.consume();
    default:
      return probeOuter();
    }
  }

  void consumeUnmatched() {
    forEachRow(e, scanOf(e, table), width(), [&](Word row) {
      BlockId matched = b.newBlock();
      b.jumpUnless(Condition::Equal, b.load(row, payloadOf(keyCount + 1)), 0, matched);
      for (VarId column : outputsOf(stage.rel.inputs[0]))
        e.values[column] = {};
      bindColumns(e, row, columns, firstColumn);
      stage.consume();
      b.enter(matched);
    });
  }

private:
  size_t width() const { return firstColumn + columns.size(); }
  static int64_t payloadOf(size_t index) {
    return static_cast<int64_t>(index) * valueSize + payloadOffset;
  }

  /// With a hashed test, two more keys say: a row with this value, or any row at all.
  static Operands withValue(Operand value) { return {Emitter::scalar(Kind::Integer, 0), value}; }
  static Operands anyRow() { return {Emitter::scalar(Kind::Integer, 1), {}}; }

  void insert() {
    Scope scope(e);
    Operands values;
    for (ir::JoinKey key : keys.keys)
      values.push_back(scope.hold(emit(e, *key.right)));
    BlockId skipped = b.newBlock();
    for (size_t i = 0; i < values.size() && join.kind != JoinKind::Full; ++i)
      if (!keys.keys[i].nullsMatch)
        e.jumpIfNull(values[i], skipped);
    auto append = [&](const Operands &moreKeys) {
      Operands row = values;
      row.insert(row.end(), moreKeys.begin(), moreKeys.end());
      row.resize(firstColumn);
      for (VarId column : columns)
        row.push_back(e.values[column]);
      appendRow(e, table, row);
    };
    if (keys.test) {
      Scope ofTest(e);
      append(withValue(ofTest.hold(emit(e, *keys.test->right))));
      if (typeOf(*keys.test->left, e.function).isNullable())
        append(anyRow());
    } else {
      append({});
    }
    b.enter(skipped);
  }

  /// A register with the first row of the left row's chain, or zero.
  Word findChain(const Operands &moreKeys) {
    Word chain = b.variable(0);
    BlockId none = b.newBlock();
    for (const ir::Expr *guard : keys.guards)
      emitJumpUnless(e, *guard, none);
    {
      Scope scope(e);
      Operands values;
      for (ir::JoinKey key : keys.keys)
        values.push_back(scope.hold(emit(e, *key.left)));
      BlockId hasNull = b.newBlock();
      for (size_t i = 0; i < values.size(); ++i)
        if (!keys.keys[i].nullsMatch)
          e.jumpIfNull(values[i], hasNull);
      values.insert(values.end(), moreKeys.begin(), moreKeys.end());
      b.move(chain, b.call(RUNTIME(findMatches), {table.payload, e.spill(values)}).first);
      b.enter(hasNull);
    }
    b.enter(none);
    return chain;
  }

  /// Starts the loop at `next`. Goes on with a matching row in `row`, or jumps to `exhausted`.
  void emitNextMatch(Word chain, Word row, BlockId next, BlockId exhausted) {
    b.enter(next);
    b.jumpIf(Condition::Equal, chain, 0, exhausted);
    e.checkForCancellation();
    b.move(row, chain);
    b.move(chain, b.load(row, payloadOf(keyCount)));
    bindColumns(e, row, columns, firstColumn);
    for (const ir::Expr *condition : keys.residual)
      emitJumpUnless(e, *condition, next);
  }

  void forEachMatch(FunctionRef<void(Word row)> body, const Operands &moreKeys = {}) {
    Word chain = findChain(moreKeys), row = b.newRegister();
    BlockId next = b.newBlock(low::BlockRole::LoopHeader), exhausted = b.newBlock();
    emitNextMatch(chain, row, next, exhausted);
    body(row);
    b.jump(next);
    b.enter(exhausted);
  }

  void jumpIfAnyMatch(BlockId target, const Operands &moreKeys = {}) {
    forEachMatch([&](Word) { b.jump(target); }, moreKeys);
  }

  void probeForExistence() {
    BlockId found = b.newBlock(), done = b.newBlock();
    jumpIfAnyMatch(join.kind == JoinKind::Semi ? found : done);
    b.jump(join.kind == JoinKind::Semi ? done : found);
    b.enter(found);
    stage.consume();
    b.enter(done);
  }

  /// What a left row without a match is joined with. So the consumer is emitted only once.
  Word rowOfNulls() { return e.keep(std::vector<Value>(width()))->data(); }

  void probeForOne() {
    Word nulls = rowOfNulls(), found = b.variable(nulls);
    forEachMatch([&](Word row) {
      b.jumpUnless(Condition::Equal, found, nulls, b.aside([&] { e.fail(severalRows()); }));
      b.move(found, row);
    });
    bindColumns(e, found, columns, firstColumn);
    stage.consume();
  }

  void probeOuter() {
    Word chain = findChain({}), row = b.newRegister(), isJoined = b.variable(0);
    BlockId next = b.newBlock(low::BlockRole::LoopHeader), exhausted = b.newBlock(),
            joined = b.newBlock(), done = b.newBlock();
    emitNextMatch(chain, row, next, exhausted);
    if (join.kind == JoinKind::Full)
      b.store(row, payloadOf(keyCount + 1), 1);
    b.jump(joined);
    b.enter(exhausted);
    b.jumpUnless(Condition::Equal, isJoined, 0, done);
    b.move(row, rowOfNulls());
    b.enter(joined);
    b.move(isJoined, 1);
    bindColumns(e, row, columns, firstColumn);
    stage.consume();
    b.jump(next);
    b.enter(done);
  }

  void markByTest(Outcomes targets) {
    Word sawNull = join.test ? b.variable(0) : Word(0);
    forEachMatch([&](Word) {
      if (!join.test)
        return b.jump(targets.ifTrue);
      BlockId unknown = b.newBlock(), next = b.newBlock();
      emitBranch(e, *join.test, {targets.ifTrue, next, unknown});
      b.enter(unknown);
      b.move(sawNull, 1);
      b.enter(next);
    });
    b.branch(Condition::Equal, sawNull, 0, targets.ifFalse, targets.ifNull);
  }

  /// `x IN (...)` is true if x is there, and unknown if a NULL is, or if x is NULL and anything is.
  void markByKey(Outcomes targets) {
    BlockId isNull = b.newBlock();
    {
      Scope scope(e);
      Operand value = e.jumpIfNull(scope.hold(emit(e, *keys.test->left)), isNull);
      jumpIfAnyMatch(scope.exitTo(targets.ifTrue), withValue(value));
    }
    if (typeOf(*keys.test->right, e.function).isNullable())
      jumpIfAnyMatch(targets.ifNull, withValue({}));
    b.jump(targets.ifFalse);
    b.enter(isNull);
    if (b.isReachable())
      jumpIfAnyMatch(targets.ifNull, anyRow());
    b.jump(targets.ifFalse);
  }

  const Stage &stage;
  Emitter &e;
  low::Builder &b;
  const ir::Join &join;
  const Demand &ofInputs;
  ir::JoinKeys keys;
  size_t keyCount, firstColumn;
  VarList columns;
  Operand table;
};

} // namespace

/// The right input runs inside the left one's loop, and nothing is kept.
static void nestLoops(const Stage &stage, const ir::Join &join, const Demand &ofInputs) {
  Emitter &e = stage.e;
  low::Builder &b = stage.b;
  Scope scope(e);
  BlockId found = b.newBlock(), done = b.newBlock();
  produce(e, stage.rel.inputs[1], ofInputs, [&] {
    BlockId rejected = b.newBlock();
    for (const ir::Expr &condition : join.conditions)
      emitJumpUnless(e, condition, rejected);
    if (join.kind == JoinKind::Inner)
      stage.consume();
    else
      b.jump(scope.exitTo(join.kind == JoinKind::Semi ? found : done));
    b.enter(rejected);
  });
  b.jump(join.kind == JoinKind::Anti ? found : done);
  b.enter(found);
  stage.consume();
  b.enter(done);
}

void lowerOperator(const Stage &stage, const ir::Join &join) {
  Emitter &e = stage.e;
  Demand ofInputs = stage.inputDemand();
  if (join.isDependent) {
    ofInputs.columns.insert(freeVariables(stage.rel.inputs[1]));
    produce(e, stage.rel.inputs[0], ofInputs, [&] {
      if (join.kind == JoinKind::Inner || join.kind == JoinKind::Semi ||
          join.kind == JoinKind::Anti)
        return nestLoops(stage, join, ofInputs);
      Scope scope(e);
      HashJoin hashJoin(stage, join, ofInputs);
      hashJoin.build(scope);
      hashJoin.probe();
    });
    return;
  }
  Scope scope(e);
  HashJoin hashJoin(stage, join, ofInputs);
  hashJoin.build(scope);
  produce(e, stage.rel.inputs[0], ofInputs, [&] { hashJoin.probe(); });
  if (join.kind == JoinKind::Full)
    hashJoin.consumeUnmatched();
}

} // namespace tutti::codegen
