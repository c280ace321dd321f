#include "codegen/lower/KeyedQueries.h"

#include "ir/analysis/Facts.h"
#include "runtime/exec/Cursor.h"
#include "runtime/storage/KeyFinder.h"

namespace tutti::codegen {

namespace {

class OneRow final : public RowSource {
public:
  /// Null for none.
  void set(const Value *row, size_t width) {
    values.resize(width);
    count = row != nullptr;
    std::copy_n(row, count * width, values.begin());
    morsel = values.data();
  }
  Result<size_t> next() override { return std::exchange(count, 0); }

private:
  Row values;
  size_t count = 0;
};

/// The one that a query last gave. It serves again once nothing else holds it.
struct SpareCursor {
  Value cursor;
  OneRow *source = nullptr;
};

} // namespace

/// The payload is the row's address, or zero.
static RawValue findByKey(Context &context, KeyFinder *finder, int64_t key) {
  Result<const Value *> row = finder->find(*context.transaction, key);
  return row ? RawValue{layout::headOf(Kind::Integer), reinterpret_cast<uintptr_t>(*row)}
             : context.fail(std::move(row.error()));
}

static RawValue cursorOverRow(SpareCursor *spare, const Value *row, uint64_t width) {
  if (!spare->source || spare->cursor.isShared() || spare->source->references > 1) {
    Value source = Value::make<OneRow>();
    spare->source = &static_cast<OneRow &>(source.asObject());
    spare->cursor = Value::make<Cursor>(std::move(source), width);
  }
  spare->source->set(row, width);
  static_cast<Cursor &>(spare->cursor.asObject()).restart();
  return Value(spare->cursor).leak();
}

static const ir::Rel &bottomOf(const ir::Rel &rel) {
  const auto *limit = rel.as<ir::Limit>();
  bool passesRow =
      rel.as<ir::Map>() || rel.as<ir::Filter>() ||
      (limit && sameExpr(limit->count, ir::integer(1)) && sameExpr(limit->offset, ir::integer(0)));
  return passesRow ? bottomOf(rel.inputs[0]) : rel;
}

bool isKeyed(const Emitter &e, const ir::Query &query) {
  const auto *scan = bottomOf(query.root).as<ir::Scan>();
  if (!e.function.procedure || e.engine.rowCounts || e.queryDepth > 0 || !scan || !scan->access ||
      scan->rowId != ir::noVariable || scan->access->prefix.size() != 1 || query.columns.empty() ||
      (query.mode != ir::QueryMode::Scalar && query.mode != ir::QueryMode::Cursor))
    return false;
  const Index *index = scan->table->findIndex(scan->access->index);
  bool isPlain = true; // What a call or a subquery does might replace the row that was found.
  walkExprs(query.root, [&](const ir::Expr &expr) { isPlain &= !expr.query; });
  return isPlain && !factsOf(query.root, e.function).isVolatile && index && index->isUnique() &&
         index->columns.size() == 1 &&
         scan->table->columns[index->columns[0]].type.kind() == Kind::Integer &&
         std::ranges::count(scan->columns, index->columns[0], &ir::TableColumn::position) &&
         typeOf(scan->access->prefix[0], e.function).notNull() == Kind::Integer;
}

static void findRow(Emitter &e, const ir::Rel &rel, BlockId missing, Consumer consume) {
  if (const auto *scan = rel.as<ir::Scan>()) {
    ColumnList positions;
    VarList columns;
    for (ir::TableColumn column : scan->columns) {
      positions.push_back(column.position);
      columns.push_back(column.variable);
    }
    KeyFinder *finder = e.keep(KeyFinder(scan->table, scan->access->index, std::move(positions)));
    Operand key = e.jumpIfNull(emit(e, scan->access->prefix[0]), missing);
    Word row =
        e.succeed(e.b.call(RUNTIME(findByKey), {e.context, finder, key.payload}), Kind::Integer)
            .payload;
    e.b.jumpIf(Condition::Equal, row, 0, missing);
    bindColumns(e, row, columns);
    return consume();
  }
  findRow(e, rel.inputs[0], missing, [&] {
    BlockId rejected = e.b.newBlock();
    {
      Scope scope(e);
      if (const auto *map = rel.as<ir::Map>())
        for (const ir::Binding &binding : map->bindings)
          e.values[binding.variable] = scope.hold(emit(e, binding.value));
      if (const auto *filter = rel.as<ir::Filter>())
        for (const ir::Expr &condition : filter->conditions)
          emitJumpUnless(e, condition, rejected);
      consume();
    }
    e.b.enter(rejected);
  });
}

Operand emitKeyed(Emitter &e, const ir::Query &query) {
  bool isCursor = query.mode == ir::QueryMode::Cursor;
  size_t width = query.columns.size();
  Operand result = e.newVariable(isCursor ? TypeSet{Kind::Object, Kind::Null}
                                          : e.function.typeOf(query.columns[0]).orNull());
  e.assign(result, {});
  SpareCursor *spare = e.keep(SpareCursor());
  BlockId done = e.b.newBlock();
  findRow(e, query.root, done, [&] {
    e.assign(result, isCursor
                         ? newObject(e.b.call(RUNTIME(cursorOverRow),
                                              {spare, e.spill(valuesOf(e, query.columns)), width}))
                         : e.own(e.values[query.columns[0]]));
  });
  e.b.enter(done);
  if (!isCursor)
    return result;
  BlockId opened = e.b.newBlock();
  e.b.jumpUnless(Condition::Equal, result.head, 0, opened);
  e.assign(result, newObject(e.b.call(RUNTIME(cursorOverRow), {spare, 0, width})));
  e.b.enter(opened);
  return Emitter::narrow(result, Kind::Object);
}

} // namespace tutti::codegen
