// Transactions, sequences and the state of the connection.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/Cursor.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/Transaction.h"
#include "runtime/storage/Triggers.h"

namespace tutti {

/// A statement is all or nothing, and its triggers are part of it.
static Status refuseInTrigger(Context &context, std::string_view command) {
  if (context.triggerDepth == 0)
    return {};
  return makeError(sqlstate::invalidTransactionState, "a trigger cannot {}", command);
}

static Status commit(Context &context) {
  TRY(refuseInTrigger(context, "commit"));
  return context.transaction->commit();
}

static Status rollback(Context &context) {
  context.transaction->rollback();
  return {};
}

static Status savepoint(Context &context, Text name) {
  context.transaction->setSavepoint(name.bytes());
  return {};
}

static Status rollBackTo(Context &context, Text name) {
  TRY(refuseInTrigger(context, "roll back to a savepoint"));
  return context.transaction->rollBackTo(name.bytes());
}

static Status release(Context &context, Text name) {
  return context.transaction->release(name.bytes());
}

static Result<TablePtr> tableWithId(Context &context, int64_t id) {
  if (TablePtr table = TRY(context.transaction->catalog())->get<Table>(id))
    return table;
  return makeError(sqlstate::unknownTable, "the table has been dropped");
}

static Status lockTable(Context &context, int64_t id) {
  Transaction &transaction = *context.transaction;
  return transaction.unlessDoomed(
      transaction.lockTable(*TRY(tableWithId(context, id)), LockMode::Exclusive));
}

static Result<Value> columnDefault(Context &context, int64_t id, int64_t column) {
  return implicitValue(context, *TRY(tableWithId(context, id)), column);
}

/// Each row of the cursor has the old values, then the new ones, as far as the event has them.
static Status changeView(Context &context, int64_t view, int64_t kind, Vector setColumns,
                         ObjectOf<Cursor> rows) {
  auto event = static_cast<TriggerEvent>(kind);
  ColumnList targets;
  for (const Value &column : setColumns.value.elements())
    targets.push_back(column.asInteger());
  Triggers triggers(context, view);
  if (!triggers.replace(event, targets))
    return makeError(sqlstate::notSupported,
                     "this view is changed only by its triggers, and they are off");
  size_t split =
      event == TriggerEvent::Insert ? 0 : rows->width / (event == TriggerEvent::Update ? 2 : 1);
  Transaction::Mark start = context.transaction->mark();
  int64_t count = 0;
  for (; TRY(rows->advance()); ++count) {
    const Value *row = rows->row();
    if (Status fired =
            triggers.around(event, targets, {row, row + split}, {row + split, row + rows->width},
                            [](bool) { return Status(); });
        !fired) {
      context.transaction->undoTo(start);
      return fired;
    }
  }
  context.rowCount = count;
  return {};
}

namespace {

struct Counter {
  std::string key;
  int64_t start = 0, step = 1;
  bool isDeclared = false;
};

} // namespace

/// One made by CREATE SEQUENCE if there is one; any other springs into being at 0.
/// That has no owner, so anyone may count on, and only dba may set it.
static Result<Counter> counterNamed(Context &context, Text spelling, Privilege needed) {
  constexpr size_t longestName = 400;
  std::string_view text = spelling.bytes();
  if (text.empty() || text.size() > longestName || text[0] == '\0')
    return makeError(sqlstate::invalidArgument, "a sequence's name has 1 to {} bytes", longestName);
  if (auto declared = TRY(context.transaction->catalog())
                          ->find<Sequence>(QualifiedName::parse(text), context.qualifier,
                                           context.rights.author)) {
    TRY(require(context, needed, declared->id));
    return Counter{identitySequence(declared->id), declared->start, declared->increment, true};
  }
  if (needed == Privilege::Update)
    TRY(requireOfAuthor(context, [](const Catalog &catalog, UserId author) {
      return requireDba(catalog, author, "set a sequence that was never created");
    }));
  return Counter{std::string(text)};
}

static Result<int64_t> sequenceNext(Context &context, Text name, std::optional<int64_t> step) {
  Counter counter = TRY(counterNamed(context, name, Privilege::Usage));
  if (step && step != counter.step && (counter.isDeclared || *step < 0))
    TRY(counterNamed(context, name, Privilege::Update));
  return context.transaction->store.sequences.take(counter.key, counter.start,
                                                   step.value_or(counter.step));
}

static Result<int64_t> nextValue(Context &context, Text name) {
  if (!TRY(counterNamed(context, name, Privilege::Usage)).isDeclared)
    return makeError(sqlstate::unknownTable, "there is no sequence '{}'", name.bytes());
  return sequenceNext(context, name, std::nullopt);
}

static Result<int64_t> sequenceSet(Context &context, Text name, int64_t wanted, int64_t mode) {
  enum Mode : uint8_t { Set, Raise, Read };
  if (mode < Set || mode > Read)
    return makeError(sqlstate::invalidArgument, "sequence_set: the mode must be 0, 1 or 2");
  Counter counter =
      TRY(counterNamed(context, name, mode == Read ? Privilege::Usage : Privilege::Update));
  int64_t result = 0;
  TRY(context.transaction->store.sequences.update(
      counter.key, [&](std::optional<int64_t> &next) -> Status {
        int64_t current = next.value_or(counter.start);
        result = mode == Set ? wanted : mode == Raise ? std::max(current, wanted) : current;
        next = mode == Read ? next : result;
        return {};
      }));
  return result;
}

static Result<bool> sequenceRemove(Context &context, Text name) {
  bool existed = false;
  TRY(context.transaction->store.sequences.update(
      TRY(counterNamed(context, name, Privilege::Update)).key,
      [&](std::optional<int64_t> &next) -> Status {
        existed = std::exchange(next, std::nullopt).has_value();
        return {};
      }));
  return existed;
}

static int64_t identityValue(Context &context) { return context.lastIdentity; }
static std::string qualifier(Context &context) { return context.qualifier; }
static std::string user(Context &context) { return context.user.name; }

static Result<Value> procedureExists(Context &context, Text name, std::optional<int64_t>) {
  ProcedurePtr procedure = TRY(context.session->findProcedure(name.bytes(), context.qualifier));
  return procedure ? Value::string(procedure->name.fullName()) : Value();
}

static Result<bool> tableExists(Context &context, Text name) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  QualifiedName wanted = QualifiedName::parse(name.bytes());
  return catalog->find<Table>(wanted, context.qualifier, context.rights.author) ||
         catalog->find<View>(wanted, context.qualifier, context.rights.author);
}

template <class Named>
static Result<std::string> completeName(Context &context, Text name, std::optional<int64_t>) {
  QualifiedName given = QualifiedName::parse(name.bytes());
  auto found = TRY(context.transaction->catalog())
                   ->find<Named>(given, context.qualifier, context.rights.author);
  return (found ? found->name : given.completed(context.qualifier)).fullName();
}

constexpr Builtin entries[] = {
    checkingRights(effect("sequence_next", lift<sequenceNext>, "name [, step]",
                          "The sequence's next number. One that was never created starts at 0.")),
    checkingRights(
        effect("sequence_set", lift<sequenceSet>, "name, number, mode",
               "Sets the next number (mode 0), raises it (1) or leaves it (2), and returns it.")),
    checkingRights(effect("sequence_remove", lift<sequenceRemove>, "name",
                          "Forgets a sequence's count. 1 if it had one, else 0.")),
    checkingRights(
        effect("nextval", lift<nextValue>, "name",
               "The next number of a created sequence. The same as `NEXT VALUE FOR name`.")),
    effect("identity_value", lift<identityValue>, {},
           "The number that this connection last gave an identity column."),
    checkingRights(effect("__proc_exists", lift<procedureExists>, "name [, kind]",
                          "The procedure's full name, or NULL.")),
    checkingRights(effect("table_exists", lift<tableExists>, "name",
                          "1 if there is such a table or view, else 0.")),
    checkingRights(effect("complete_table_name", lift<completeName<Table>>, "name [, mode]",
                          "With its qualifier and owner.")),
    checkingRights(effect("complete_proc_name", lift<completeName<Procedure>>, "name [, mode]",
                          "With its qualifier and owner.")),
    {.name = "get_user", .doc = "The user's name.", .purity = Purity::Stable, .kernel = lift<user>},
    {.name = "dbname",
     .doc = "The current qualifier.",
     .purity = Purity::Stable,
     .kernel = lift<qualifier>},
    {.name = "current_user",
     .alias = "user",
     .doc = "The user's name.",
     .purity = Purity::Stable,
     .kernel = lift<user>},
    effect("commit", lift<commit>),
    effect("rollback", lift<rollback>),
    effect("savepoint", lift<savepoint>),
    effect("rollback_to", lift<rollBackTo>),
    effect("release", lift<release>),
    effect("lock_table", lift<lockTable>),
    effect("change_view", lift<changeView>),
    effect("column_default", lift<columnDefault>),
};

std::span<const Builtin> databaseBuiltins() { return entries; }

} // namespace tutti
