// Values in the low IR, and who owns them.
//
// A value is a head and a payload in two registers; what its type settles is a constant instead.
// An owned operand must be released or handed on exactly once. While other code runs, it is
// *held*: on a stack that every way out, be it an error or a LIMIT, releases on its way.
#pragma once

#include "codegen/engine/Engine.h"
#include "codegen/low/Builder.h"
#include "codegen/lower/RuntimeCalls.h"

namespace tutti::codegen {

using low::BlockId;
using low::Condition;
using low::Op;
using low::Word;

inline constexpr int64_t valueSize = sizeof(Value);
inline constexpr int64_t payloadOffset = offsetof(RawValue, payload);

struct Operand {
  Word head, payload;
  TypeSet type = Kind::Null;
  bool isOwned = false;

  bool needsRelease() const { return isOwned && type.mayBe(types::indirect); }
  Operand borrowed() const { return {head, payload, type}; }
};

using Operands = absl::InlinedVector<Operand, 4>;

class TupleCode;

class Emitter {
public:
  Emitter(const ir::Function &function, Engine &engine, Lowered &output);

  const ir::Function &function;
  Engine &engine;
  low::Builder b;
  const Word context = Word::in(low::contextRegister), frame = Word::in(low::frameRegister);

  /// What each variable of the IR is, where the code being emitted stands. All are borrowed.
  std::vector<Operand> values;
  /// In the source text, of what is being emitted.
  uint32_t offset = ir::Expr::noOffset;

  /// Keeps an object for as long as the code exists.
  template <class T>
  T *keep(T object) {
    auto kept = std::make_shared<T>(std::move(object));
    output.kept.push_back(kept);
    return kept.get();
  }

  struct Outlined {
    std::shared_ptr<low::Function> code;
    std::vector<Word> captured;
    bool hasCountedConstant = false;
  };
  /// Emits the body as a function for a Fragment. It may read this one's registers, but not change
  /// them or jump to its blocks.
  Outlined outline(std::span<const Word> parameters, FunctionRef<void()> body);
  Fragment *addFragment(std::shared_ptr<low::Function> code, size_t rowSize);

  /// If all values of the type have the same.
  static std::optional<uint64_t> knownHead(TypeSet type);
  Operand constant(const Value &value);
  static Operand scalar(Kind kind, Word payload) { return {layout::headOf(kind), payload, kind}; }
  /// Knowing that the value has one of these kinds.
  static Operand narrow(Operand value, TypeSet type);
  /// Registers for assign() to fill. The operand owns what it is given.
  Operand newVariable(TypeSet type);
  void assign(Operand target, Operand source);

  Operand load(Word address, int64_t byteOffset, TypeSet type);
  void store(Word address, int64_t byteOffset, Operand value);
  /// Lays the values out as an array, valid until the next call of this.
  Word spill(std::span<const Operand> list);

  void jumpUnlessKind(Operand value, Kind kind, BlockId target);
  /// Returns the value as it is where the code goes on.
  Operand jumpIfNull(Operand value, BlockId target);

  /// The operand itself if it is owned, else a copy.
  Operand own(Operand value);
  void release(Operand value);

  /// Releases, when it ends, what it was given to hold.
  class Scope {
  public:
    explicit Scope(Emitter &emitter) : emitter(emitter), depth(emitter.held.size()) {}
    Scope(const Scope &) = delete;
    ~Scope();

    /// Returns it borrowed.
    Operand hold(Operand value);
    /// A cell in the frame that starts with this value. Returns a reference to it.
    Operand holdInCell(Operand value);
    /// The value, made safe to use after the scope's end.
    Operand outlive(Operand value);
    /// Stops holding the last operand, which is the caller's again.
    void giveBack(Operand value);
    /// A block that releases all that is held from this scope on, and goes to the target.
    BlockId exitTo(BlockId target) { return emitter.unwind(depth, target); }

  private:
    Emitter &emitter;
    size_t depth;
  };

  /// Where code goes once an error is in the context.
  BlockId failure();
  /// Fails if the call did; otherwise its result, owned.
  Operand succeed(low::Builder::Results call, TypeSet type = Kind::Null);
  void fail(Error error);
  /// If the body fails, it releases what it holds and goes to the block, with the error in the
  /// context.
  void attempt(FunctionRef<void()> body, BlockId ifFailed);
  void checkForCancellation();

  /// A block that releases the operand and goes on. Such blocks are shared.
  BlockId releaseThen(Operand value, BlockId next);

  /// Set by the lowering of blocks: where an error goes once all above `heldByFunction` is
  /// released.
  std::function<BlockId()> failureOfInstruction;
  size_t heldByFunction = 0;
  /// Holds the `offset` of the last failure.
  Word failedAt;

  /// The state of the queries being emitted.
  int queryDepth = 0;
  struct OnceValue {
    Word isComputed;
    Operand value;
    /// Of one that is computed ahead of a pipeline: its error, which waits until a row needs it.
    Operand failure = {};
    Word failedAt = {};
    bool isAhead = false;
  };
  std::map<const ir::Query *, OnceValue> onceValues;
  struct SharedRows {
    ir::VarList columns;
    TupleCode *tuples = nullptr; ///< Null for a RowBuffer.
  };
  std::map<ir::VarId, SharedRows> sharedRows;
  /// Where a fragment's loop is in its morsel, so that a probe can look at the rows to come.
  struct Morsel {
    Word row, remaining;
    size_t rowSize;
    std::map<low::Register, int64_t> payloadOffsets = {}; ///< Of what was loaded from the row.
  };
  Morsel *morsel = nullptr;
  /// The scan needs only the rows whose column has a value of that field.
  struct KeyFilter {
    const ir::Scan *scan;
    ir::TableColumn column;
    Operand tuples;
    size_t field;
  };
  std::vector<KeyFilter> keyFilters;
  std::map<const ir::Scan *, Operand> batchedScans; ///< With their LookupBatches.

  /// Releases what is held above the depth, and goes to the target.
  BlockId unwind(size_t depth, BlockId target);

private:
  Operand contentOf(Operand entry);

  Lowered &output;
  std::vector<Operand> held; ///< A reference stands for the content of its cell.
  /// What an outlined function has of its own.
  struct Local {
    std::map<std::pair<low::Register, BlockId>, BlockId> releases = {};
    std::map<std::pair<uint32_t, BlockId>, BlockId> failures = {};
    int64_t spillOffset = 0;
    size_t spillCapacity = 0;
    Word signals = Word::in(low::contextRegister); ///< The connection's, also for a worker.
    Outlined *outlined = nullptr;
  } local;
};

using Scope = Emitter::Scope;

// Expressions.cpp and Conditions.cpp.

Operand emit(Emitter &e, const ir::Expr &expr);
/// Evaluates left to right. The scope holds the results.
Operands emitOperands(Emitter &e, const ir::ExprList &exprs, Scope &scope);

struct Outcomes {
  BlockId ifTrue, ifFalse, ifNull;
};
void emitBranch(Emitter &e, const ir::Expr &condition, Outcomes targets);
/// Goes on here if the condition holds.
void emitJumpUnless(Emitter &e, const ir::Expr &condition, BlockId target);
/// 1, 0 or NULL, for whichever block `decide` jumps to.
Operand emitTruthValue(Emitter &e, FunctionRef<void(Outcomes)> decide);
Operand emitCase(Emitter &e, const ir::Expr &expr);
Operand emitCoalesce(Emitter &e, const ir::Expr &expr);

// builtins/.

/// The result may borrow from the arguments.
Operand emitBuiltin(Emitter &e, const Builtin &entry, const Operands &arguments);
Operand emitIn(Emitter &e, const ir::Expr &expr);
/// Several steps of arithmetic on doubles, which share one test for overflow.
bool isFormula(const Emitter &e, const ir::Expr &expr);
Operand emitFormula(Emitter &e, const ir::Expr &expr);
/// A double as an integer.
Word emitTruncation(Emitter &e, Word number, BlockId ifOutOfRange);

// Queries.cpp.

/// Computes an invariant subquery now, so that the workers of a pipeline can read its value.
void emitAhead(Emitter &e, const ir::Query &query, Emitter::OnceValue &once);
Operand emitQuery(Emitter &e, const ir::Query &query);

} // namespace tutti::codegen
