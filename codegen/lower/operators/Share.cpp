// Rows that are read more than once. The relation's variable holds them.
#include "codegen/lower/TupleCode.h"

namespace tutti::codegen {

static uint64_t countRows(HeapHeader *buffer) { return objectAt<RowBuffer>(buffer).size(); }

static VarSet reusedColumns(const ir::Rel &body, VarId relation) {
  VarSet columns;
  auto note = [&](const ir::Rel &rel) {
    if (const auto *reuse = rel.as<ir::Reuse>(); reuse && reuse->relation == relation)
      for (ir::Renaming column : reuse->columns)
        columns.insert(column.from);
  };
  walkRels(body, note);
  walkExprs(body, [&](const ir::Expr &expr) {
    if (expr.query)
      walkRels(expr.query->root, note);
  });
  return columns;
}

void lowerOperator(const Stage &stage, const ir::Share &share) {
  Emitter &e = stage.e;
  Demand reused{reusedColumns(stage.rel.inputs[1], share.relation)};
  VarList columns = reused.columns.list();
  Scope scope(e);
  TupleCode code(e, false);
  e.values[share.relation] = code.collect(stage, 0, reused, columns, scope);
  e.sharedRows[share.relation] = {columns, &code};
  produce(e, stage.rel.inputs[1], stage.demand, stage.consume);
}

void lowerOperator(const Stage &stage, const ir::Reuse &reuse) {
  Emitter &e = stage.e;
  const Emitter::SharedRows &shared = e.sharedRows[reuse.relation];
  auto consume = [&](Word row) {
    for (ir::Renaming column : reuse.columns) {
      size_t field = std::ranges::find(shared.columns, column.from) - shared.columns.begin();
      if (shared.tuples)
        e.values[column.to] = shared.tuples->load(row, field);
      else
        bindColumns(e, row, {column.to}, field);
    }
    stage.consume();
  };
  if (shared.tuples)
    shared.tuples->forEachTuple(e.values[reuse.relation], stage.demand, consume);
  else
    forEachRow(e, scanOf(e, e.values[reuse.relation]), shared.columns.size(), consume);
}

/// Each round's rows are passed on before the next round runs, so a LIMIT ends an endless one.
void lowerOperator(const Stage &stage, const ir::Recursive &recursive) {
  Emitter &e = stage.e;
  low::Builder &b = stage.b;
  const VarList &columns = recursive.rows.columns;
  e.sharedRows[recursive.relation] = {columns};
  Scope scope(e);
  Operand seen = recursive.isDistinct ? scope.hold(newHashTable(e, columns.size(), columns.size()))
                                      : Operand();
  Operand added = e.newVariable(Kind::Object);
  e.assign(added, newBuffer(e, columns.size()));
  scope.hold(added);
  auto addRowsOf = [&](size_t input) {
    const VarList &sources = recursive.rows.sources[input];
    produce(e, stage.rel.inputs[input], {VarSet(sources)}, [&] {
      BlockId known = b.newBlock();
      if (recursive.isDistinct)
        b.jumpIf(Condition::Equal, findOrInsert(e, seen, valuesOf(e, sources)).second, 0, known);
      appendRow(e, added, valuesOf(e, sources));
      b.enter(known);
    });
  };
  addRowsOf(0);

  BlockId round = b.newBlock(), done = b.newBlock();
  b.enter(round);
  b.jumpIf(Condition::Equal, b.call(RUNTIME(countRows), {added.payload}).first, 0, done);
  {
    Scope ofRound(e);
    Operand previous = e.newVariable(Kind::Object);
    e.assign(previous, added);
    e.assign(added, newBuffer(e, columns.size()));
    e.values[recursive.relation] = ofRound.hold(previous);
    consumeSource(e, scanOf(e, previous), columns, stage.consume);
    addRowsOf(1);
  }
  b.jump(round);
  b.enter(done);
}

} // namespace tutti::codegen
