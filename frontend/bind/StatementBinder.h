// The statements of a procedure. Every variable is a cell here; promote-cells makes SSA of them.
#pragma once

#include "frontend/bind/Flow.h"

namespace tutti::bind {

class StatementBinder {
public:
  explicit StatementBinder(Context &context) : context(context), flow(context.function) {}

  // Procedures.cpp.
  void bindScriptStatement(const ast::Statement &statement);
  /// Leaves the function itself in the context.
  BoundProcedure bindProcedure(const ast::CreateProcedure &definition, const Procedure &procedure);

private:
  struct Label {
    ir::BlockId block;
    ast::Name firstUse;
    bool isDefined = false;
  };
  struct Loop {
    ir::BlockId next, done;
  };
  /// A cursor's query, with the columns that only the cursor needs after those that it shows.
  struct CursorQuery {
    BoundQuery query;
    std::vector<SortDirection> key = {};
  };

  void beginBody();
  /// Completes the handlers, and reports what only the whole body shows.
  void endBody();
  void bindParameter(const ast::Parameter &parameter);
  void bindTriggerRows(const ast::TriggerClauses &trigger, ObjectId relation);
  void bindAggregate(const ast::CreateProcedure &aggregate);
  void bindCost(const ast::Expr &call);
  void warnOfUnusedVariables();
  void warnOfUnreachableCode();

  // Statements.cpp.
  Local &declare(std::string name, VarId cell);
  VarId declare(const std::string &name) { return declare(name, flow.addCell(name)).cell; }
  ir::Expr bindValue(const ast::Expr &expr);
  /// Adds an effect, after the locks that its queries asked for.
  void add(ir::Expr effect);
  void takeLocks();
  void run(ir::Expr effect, std::optional<ir::BlockId> after = {});
  void test(ir::Expr condition, ir::BlockId ifTrue, ir::BlockId otherwise, ir::BlockId after);
  /// What is declared inside, be it a variable or a handler, ends with it.
  void scoped(FunctionRef<void()> work);
  /// `done` is where the loop ends; it was made by a caller that may have to skip the loop.
  void emitLoop(ir::BlockId done, FunctionRef<ir::Expr()> condition, FunctionRef<void()> body,
                FunctionRef<void()> step);
  void emitForEach(const std::string &name, ir::Expr vector, FunctionRef<void()> body);
  Label &labelNamed(const ast::Name &name);
  void refuse(SqlState state, std::string_view message);

  void bind(const ast::Statement &statement);
  void bindAll(const ast::StatementList &statements);
  /// The grammar keeps definitions out of procedures, and the driver takes them from scripts.
  template <class Definition>
  void bindNode(const Definition &) {
    invariantBroken("a definition has reached the statement binder");
  }
  void bindNode(const ast::Block &block);
  void bindNode(const ast::Evaluate &statement);
  void bindNode(const ast::Declare &declaration);
  void bindNode(const ast::If &statement);
  void bindNode(const ast::For &loop);
  void bindNode(const ast::ForEach &loop);
  void bindNode(const ast::Label &statement);
  void bindNode(const ast::Jump &jump);
  void bindNode(const ast::Return &statement);
  void bindNode(const ast::Resignal &statement);
  void bindNode(const ast::DeclareHandler &declaration);
  void bindNode(const ast::TransactionControl &control);
  void bindNode(const ast::Lock &lock);
  void bindAttached(const ast::CreateProcedure &definition, const Procedure &procedure);
  void bindNode(const ast::Set &setting);

  // Cursors.cpp.
  void bindNode(ast::Query *const &written);
  void bindNode(const ast::Change &change);
  void bindNode(const ast::ForQuery &loop);
  void bindNode(const ast::DeclareCursor &declaration);
  void bindNode(const ast::CursorCommand &command);
  CursorQuery bindCursorQuery(CursorShape &shape, const ast::OptionList &options);
  CursorQuery rebind(const Local &cursor, const ast::OptionList &options = {});
  void emitOpen(const Local &cursor, const ast::OptionList &options);
  void emitScroll(const Local &cursor, const ast::CursorCommand &fetch);
  ir::Expr asCursor(BoundQuery query) const;
  /// Raises NOT FOUND unless the condition holds. This and the next go inside guarded().
  void requireRow(ir::Expr isFound);
  void assignRow(const ast::NameList &targets, std::optional<size_t> width,
                 FunctionRef<ir::Expr(size_t)> field);

  // Vectored.cpp.
  void bindNode(const ast::Vectored &mark);
  void bindNode(const ast::ForVectored &loop);
  /// Returns the cells of the inputs, then those of the outputs.
  VarList bindBatchBody(const ast::ForVectored &loop);

  Context &context;
  Flow flow;
  std::deque<Local> locals;
  std::deque<CursorShape> cursors;
  std::map<std::string, Label> labels;
  std::vector<Loop> loops;
  uint32_t offset = 0; ///< Of the statement being bound.
  enum class Mode : uint8_t { Scalar, VectoredProcedure, ForVectored } mode = Mode::Scalar;
  VarId optionScope = ir::noVariable;
  double declaredRows = 0;
  /// Where each statement outside handlers starts.
  std::vector<std::pair<ir::BlockId, uint32_t>> starts;
  int handlerDepth = 0;
};

} // namespace tutti::bind
