// Joins. The right input goes into a hash table, whose tuples are
//
//   keys | "was matched" | the other columns that are needed
//
// Without keys that is one chain, and the join is a nested loop. The side that is read first
// narrows the scans of the other by its keys, where rows without a match have no use.
#include "codegen/lower/TupleCode.h"
#include "ir/analysis/Facts.h"
#include "ir/analysis/IndexMatch.h"
#include "ir/analysis/JoinKeys.h"
#include "ir/analysis/KeyTargets.h"

namespace tutti::codegen {

using ir::JoinKind;

static void *linkTuples(HeapHeader *table, uint64_t threads) {
  objectAt<Tuples>(table).link(threads);
  return objectAt<Tuples>(table).enterAlone();
}

/// The scans beneath `input` are narrowed by the values of the field, until the caller drops that.
static void addKeyFilters(Emitter &e, const ir::Rel &input, VarId column, Operand tuples,
                          size_t field) {
  for (ir::KeyTarget target : findKeyTargets(input, column, e.function))
    e.keyFilters.push_back({target.scan, target.column, tuples, field});
}

namespace {

class HashJoin {
public:
  HashJoin(const Stage &stage, const ir::Join &join, const Demand &ofInputs)
      : stage(stage), e(stage.e), b(stage.b), join(join), ofInputs(ofInputs),
        keys(findJoinKeys(stage.rel, e.function)), code(e, true) {
    Demand afterMatch = stage.demand;
    for (const ir::Expr *condition : keys.residual)
      afterMatch.columns.insert(freeVariables(*condition));
    if (join.test && !keys.test)
      afterMatch.columns.insert(freeVariables(*join.test));
    for (ir::JoinKey key : keys.keys)
      code.addKey(typeOf(*key.right, e.function), typeOf(*key.left, e.function));
    if (keys.test) {
      code.addKey(Kind::Integer, {});
      code.addKey(typeOf(*keys.test->right, e.function).orNull(),
                  typeOf(*keys.test->left, e.function));
    }
    matchedField = join.kind == JoinKind::Full ? code.addField(Kind::Integer) : 0;
    for (VarId column : Stage::wantedFrom(stage.rel.inputs[1], afterMatch)) {
      auto key = std::ranges::find_if(
          keys.keys, [&](ir::JoinKey each) { return sameExpr(*each.right, ir::variable(column)); });
      columns.emplace_back(column, key == keys.keys.end() ? code.addField(e.function.typeOf(column))
                                                          : key - keys.keys.begin());
    }
  }

  void build(Scope &scope) {
    table = scope.hold(code.create());
    stage.produceInto(table, 1, ofInputs, true, [&](Word part) { insert(part); });
    directory = code.directoryOf(
        b.call(RUNTIME(linkTuples), {table.payload, e.engine.options.threads}).first);
  }

  void buildAndProbe() {
    Scope scope(e);
    size_t outerFilters = e.keyFilters.size();
    build(scope);
    bool dropsUnmatched = join.kind == JoinKind::Inner || join.kind == JoinKind::Semi;
    for (size_t i = 0; i < keys.keys.size() && dropsUnmatched; ++i)
      if (ir::JoinKey key = keys.keys[i];
          canNarrow(*key.left, *key.right, key.nullsMatch, e.function))
        addKeyFilters(e, stage.rel.inputs[0], key.left->variable, table, i);
    probeWith(
        [&](const Demand &wanted) { produce(e, stage.rel.inputs[0], wanted, [&] { probe(); }); });
    e.keyFilters.resize(outerFilters);
    if (join.kind == JoinKind::Full)
      consumeUnmatched();
  }

  void keepLeftThenBuild() {
    Scope scope(e);
    VarList kept = Stage::wantedFrom(stage.rel.inputs[0], ofInputs);
    TupleCode left(e, false);
    Operand rows = left.collect(stage, 0, ofInputs, kept, scope);

    size_t outerFilters = e.keyFilters.size();
    for (ir::JoinKey key : keys.keys)
      if (auto field = std::ranges::find(kept, key.left->variable);
          key.left->is(ir::ExprKind::Variable) && field != kept.end() &&
          canNarrow(*key.right, *key.left, key.nullsMatch, e.function))
        addKeyFilters(e, stage.rel.inputs[1], key.right->variable, rows, field - kept.begin());
    build(scope);
    e.keyFilters.resize(outerFilters);
    probeWith([&](const Demand &wanted) {
      left.forEachTuple(rows, wanted, [&](Word tuple) {
        for (size_t i = 0; i < kept.size(); ++i)
          e.values[kept[i]] = left.load(tuple, i);
        probe();
      });
    });
  }

  void probe() {
    Scope ofKeys(e);
    computeLeftKeys(ofKeys);
    if (!keys.test)
      code.prefetch(directory, leftKeys);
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

private:
  void probeWith(FunctionRef<void(const Demand &)> produceLeft) {
    Demand wanted = stage.streamedDemand();
    if (join.kind == JoinKind::Full) // It writes to the table.
      wanted.outlet = nullptr;
    if (wanted.outlet)
      wanted.outlet->tuplesRead.push_back(table);
    produceLeft(wanted);
    if (wanted.outlet)
      wanted.outlet->tuplesRead.pop_back();
  }

  void consumeUnmatched() {
    code.forEachTuple(table, {}, [&](Word row) {
      BlockId matched = b.newBlock();
      b.jumpUnless(Condition::Equal, code.load(row, matchedField).payload, 0, matched);
      for (VarId column : outputsOf(stage.rel.inputs[0]))
        e.values[column] = {};
      bindRight(row);
      stage.consume();
      b.enter(matched);
    });
  }

  void bindRight(Word row) {
    for (auto [column, field] : columns)
      e.values[column] = code.load(row, field);
  }

  /// With a hashed test, two more keys say: a row with this value, or any row at all.
  static Operands withValue(Operand value) { return {Emitter::scalar(Kind::Integer, 0), value}; }
  static Operands anyRow() { return {Emitter::scalar(Kind::Integer, 1), {}}; }

  void insert(Word part) {
    Scope scope(e);
    Operands values;
    for (ir::JoinKey key : keys.keys)
      values.push_back(scope.hold(emit(e, *key.right)));
    BlockId skipped = b.newBlock();
    for (size_t i = 0; i < values.size() && join.kind != JoinKind::Full; ++i)
      if (!keys.keys[i].nullsMatch)
        values[i] = e.jumpIfNull(values[i], skipped);
    auto append = [&](const Operands &moreKeys) {
      Operands row = values;
      row.insert(row.end(), moreKeys.begin(), moreKeys.end());
      row = code.normalise(row);
      Word tuple = code.append(part);
      b.store(tuple, offsetof(TupleHeader, hash), code.hash(row));
      if (join.kind == JoinKind::Full)
        row.push_back(Emitter::scalar(Kind::Integer, 0));
      for (auto [column, field] : columns)
        if (field >= row.size())
          row.push_back(e.values[column]);
      for (size_t field = 0; field < row.size(); ++field)
        code.store(part, tuple, field, row[field]);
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

  /// Sets `leftKeys`, which mean something only where `canMatch` is not zero.
  void computeLeftKeys(Scope &scope) {
    auto needsHolding = [&](const ir::Expr &key) {
      return !key.isLeaf() && typeOf(key, e.function).mayBe(types::indirect);
    };
    leftKeys.clear();
    for (ir::JoinKey key : keys.keys) {
      Operand value = key.left->isLeaf()
                          ? emit(e, *key.left)
                          : e.newVariable(typeOf(*key.left, e.function) |
                                          (needsHolding(*key.left) ? Kind::Null : TypeSet()));
      if (!key.left->isLeaf())
        e.assign(value, {});
      leftKeys.push_back(scope.hold(value));
    }
    BlockId none = b.newBlock();
    Word isSought = b.variable(0);
    for (const ir::Expr *guard : keys.guards)
      emitJumpUnless(e, *guard, none);
    for (size_t i = 0; i < leftKeys.size(); ++i)
      if (!keys.keys[i].left->isLeaf())
        e.assign(leftKeys[i], e.own(emit(e, *keys.keys[i].left)));
    for (size_t i = 0; i < leftKeys.size(); ++i)
      if (!keys.keys[i].nullsMatch)
        leftKeys[i] = e.jumpIfNull(leftKeys[i], none);
    canMatch = b.isTargeted(none) ? isSought : Word(1);
    b.move(isSought, 1);
    b.enter(none);
  }

  struct Search {
    Operands keys;
    Word chain, row;
    BlockId next, exhausted;
  };

  /// Starts a loop at `next`. Goes on with a matching row, or jumps to `exhausted`.
  Search emitSearch(const Operands &moreKeys = {}) {
    Search search{leftKeys, b.variable(0), b.newRegister(), b.newBlock(low::BlockRole::LoopHeader),
                  b.newBlock()};
    search.keys.insert(search.keys.end(), moreKeys.begin(), moreKeys.end());
    search.keys = code.normalise(search.keys);
    b.jumpIf(Condition::Equal, canMatch, 0, search.next);
    b.move(search.chain, code.chainOf(directory, code.hash(search.keys)));
    b.enter(search.next);
    b.jumpIf(Condition::Equal, search.chain, 0, search.exhausted);
    e.checkForCancellation();
    b.move(search.row, search.chain);
    b.move(search.chain, b.load(search.row, offsetof(TupleHeader, next)));
    code.jumpUnlessKeysMatch(search.row, search.keys, search.next);
    bindRight(search.row);
    for (const ir::Expr *condition : keys.residual)
      emitJumpUnless(e, *condition, search.next);
    return search;
  }

  void forEachMatch(FunctionRef<void(Word row)> body, const Operands &moreKeys = {}) {
    Search search = emitSearch(moreKeys);
    body(search.row);
    b.jump(search.next);
    b.enter(search.exhausted);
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
  Word rowOfNulls() {
    return e.keep(std::vector<uint64_t>(code.size() / sizeof(uint64_t)))->data();
  }

  void probeForOne() {
    Word nulls = rowOfNulls(), found = b.variable(nulls);
    forEachMatch([&](Word row) {
      b.jumpUnless(Condition::Equal, found, nulls, b.aside([&] { e.fail(severalRows()); }));
      b.move(found, row);
    });
    bindRight(found);
    stage.consume();
  }

  void probeOuter() {
    Word isJoined = b.variable(0);
    BlockId joined = b.newBlock(), done = b.newBlock();
    auto [sought, chain, row, next, exhausted] = emitSearch();
    if (join.kind == JoinKind::Full)
      b.store(row, code.offsetOf(matchedField), 1);
    b.jump(joined);
    b.enter(exhausted);
    b.jumpUnless(Condition::Equal, isJoined, 0, done);
    b.move(row, rowOfNulls());
    b.enter(joined);
    b.move(isJoined, 1);
    bindRight(row);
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
  TupleCode code;
  size_t matchedField = 0;
  std::vector<std::pair<VarId, size_t>> columns; ///< With their fields.
  Operand table;
  TupleCode::Directory directory;
  Operands leftKeys;
  Word canMatch;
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
    auto joinRow = [&] {
      if (join.kind == JoinKind::Inner || join.kind == JoinKind::Semi ||
          join.kind == JoinKind::Anti)
        return nestLoops(stage, join, ofInputs);
      Scope scope(e);
      HashJoin hashJoin(stage, join, ofInputs);
      hashJoin.build(scope);
      hashJoin.probe();
    };
    const ir::Scan *scan = join.readsLeftFirst ? lookupScanOf(stage.rel) : nullptr;
    return scan ? produceInBatches(stage, *scan, ofInputs, joinRow)
                : produce(e, stage.rel.inputs[0], ofInputs, joinRow);
  }
  HashJoin hashJoin(stage, join, ofInputs);
  if (join.readsLeftFirst && join.kind != JoinKind::Full)
    hashJoin.keepLeftThenBuild();
  else
    hashJoin.buildAndProbe();
}

} // namespace tutti::codegen
