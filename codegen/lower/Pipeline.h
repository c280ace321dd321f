// Queries are push pipelines. An operator emits a loop over its rows, or asks its input to, and
// has its consumer emit the body; so all between two materialising operators fuses into one loop.
#pragma once

#include "codegen/lower/Emitter.h"
#include "ir/core/Walk.h"
#include "runtime/storage/ScanFilter.h"

namespace tutti::codegen {

using ir::VarId;
using ir::VarList;
using ir::VarSet;

/// Emits what happens to a row, whose columns are in Emitter::values. It falls through when it is
/// done with the row. It may be called more than once.
using Consumer = FunctionRef<void()>;

/// The Sink that a pipeline ends in.
struct Outlet {
  Operand sink;
  Word part; ///< Of the worker that runs the code being emitted.
  const ir::Rel &rel;
  Operands tuplesRead = {};               ///< All workers read them.
  std::vector<Operand *> valuesRead = {}; ///< Each morsel gets a copy of its own.
};

/// A condition that a scan tests, and its operands after the column.
struct ScanTest {
  ColumnTest test;
  std::span<const ir::Expr> values;
};

struct Demand {
  VarSet columns;
  Word atMost = INT64_MAX; ///< No more rows than this will be read.
  /// Set if all from here to a sink may run on several threads.
  Outlet *outlet = nullptr;
  std::vector<ScanTest> tests = {}; ///< Only for a scan.
};

void produce(Emitter &e, const ir::Rel &rel, const Demand &demand, Consumer consume);

/// What an operator is given.
struct Stage {
  Emitter &e;
  low::Builder &b;
  const ir::Rel &rel;
  const Demand &demand;
  Consumer consume;

  /// Null unless they are wanted.
  ir::OperatorCounts *counts() const {
    return e.engine.rowCounts ? &(*e.engine.rowCounts)[&rel] : nullptr;
  }
  /// The demand, with all that the operator itself uses.
  Demand inputDemand() const;
  /// Those of an input's columns that are in the demand.
  static VarList wantedFrom(const ir::Rel &input, const Demand &wanted);
  void produceInput(Consumer body) const { produce(e, rel.inputs[0], inputDemand(), body); }

  // Parallel.cpp.

  /// Whether that is so of the operator's expressions.
  bool runsOnAnyThread() const;
  /// The same as inputDemand(), for an operator that keeps nothing from one row to the next.
  Demand streamedDemand() const;
  /// Where only its invariant subqueries would keep the operator on one thread, computes them
  /// first. The body emits the operator.
  void withSubqueriesAhead(FunctionRef<void()> body) const;
  /// With `mayShare`, the body may run on several threads, each with its own part of the Sink.
  void produceInto(Operand sink, size_t input, Demand wanted, bool mayShare,
                   FunctionRef<void(Word part)> body) const;
};

// In operators/.
void lowerOperator(const Stage &stage, const ir::Values &values);
void lowerOperator(const Stage &stage, const ir::Scan &scan);
void lowerOperator(const Stage &stage, const ir::Generate &generate);
void lowerOperator(const Stage &stage, const ir::Remote &remote);
void lowerOperator(const Stage &stage, const ir::Filter &filter);
void lowerOperator(const Stage &stage, const ir::Map &map);
void lowerOperator(const Stage &stage, const ir::Limit &limit);
void lowerOperator(const Stage &stage, const ir::Union &rows);
void lowerOperator(const Stage &stage, const ir::Join &join);
void lowerOperator(const Stage &stage, const ir::Aggregate &group);
void lowerOperator(const Stage &stage, const ir::Sort &sort);
void lowerOperator(const Stage &stage, const ir::Window &window);
void lowerOperator(const Stage &stage, const ir::Share &share);
void lowerOperator(const Stage &stage, const ir::Reuse &reuse);
void lowerOperator(const Stage &stage, const ir::Recursive &recursive);
void lowerOperator(const Stage &stage, const ir::Modify &modify);
/// Nothing unless the operator is a scan that can test the condition.
std::optional<ScanTest> asScanTest(const ir::Expr &condition, const ir::Rel &rel,
                                   const ir::Function &function);
/// Loops over the left rows of a dependent join, whose right input starts with this scan.
void produceInBatches(const Stage &stage, const ir::Scan &scan, const Demand &ofInputs,
                      Consumer consume);
/// A Map of nothing but this call.
void lowerBatchedCall(const Stage &stage, const ir::Binding &binding);

// Rows in memory. In a list of columns, noVariable is one that nobody reads.

/// The owned result of a runtime call that makes an object, and cannot fail.
Operand newObject(low::Builder::Results call);
Operand newBuffer(Emitter &e, size_t width);
Operand newHashTable(Emitter &e, size_t keyCount, size_t width);
/// The address of the group's row, and whether that is new.
low::Builder::Results findOrInsert(Emitter &e, Operand table, const Operands &keys);

Operands valuesOf(const Emitter &e, const VarList &columns);
/// Copies the values into a new row of a RowBuffer, from its first column on. Returns its address.
Word appendRow(Emitter &e, Operand buffer, const Operands &values);
void bindColumns(Emitter &e, Word row, const VarList &columns, size_t firstIndex = 0);

/// Loops over a RowSource, which it takes over.
void forEachRow(Emitter &e, Operand source, size_t width, FunctionRef<void(Word row)> body);
void forEachRowOfSize(Emitter &e, Operand source, size_t rowSize, FunctionRef<void(Word row)> body);
/// The same for a DivisibleSource, on several threads if the demand has an outlet.
void forEachRowInParallel(Emitter &e, const Demand &demand, Operand source, size_t rowSize,
                          FunctionRef<void(Word row)> body);
void consumeSource(Emitter &e, Operand source, const VarList &columns, Consumer consume);
/// A RowSource over a RowBuffer, which it borrows.
Operand scanOf(Emitter &e, Operand buffer);

} // namespace tutti::codegen
