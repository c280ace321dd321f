// Commands: the statements that may stand in a script and in a procedure.

%type command {Statement *}
command(A) ::= query(Q). { A = b->statement(Q->range.begin, Q); }
command(A) ::= call(C). { A = b->statement(C->range.begin, Evaluate{C}); }
command(A) ::= CALL(T) call(C). { A = b->statement(T, Evaluate{C}); }
command(A) ::= INSERT(T) insertion(C) returning(R). { C->returning = b->items(R); A = b->statement(T, std::move(*C)); }
command(A) ::= UPDATE(T) named_table(N) SET assignments(L) where(W) returning(R). {
  A = b->statement(T, Change{ChangeKind::Update, N, {}, nullptr, b->items(L), W, b->items(R)});
}
command(A) ::= DELETE(T) FROM named_table(N) where(W) returning(R). {
  A = b->statement(T, Change{.kind = ChangeKind::Delete, .target = N, .where = W, .returning = b->items(R)});
}
command(A) ::= UPDATE(T) named_table(N) SET assignments(L) WHERE CURRENT OF ID(C) returning(R). {
  A = b->statement(T, Change{ChangeKind::Update, N, {}, nullptr, b->items(L), nullptr, b->items(R), b->name(C)});
}
command(A) ::= DELETE(T) FROM named_table(N) WHERE CURRENT OF ID(C) returning(R). {
  A = b->statement(T, Change{.kind = ChangeKind::Delete, .target = N, .returning = b->items(R), .cursor = b->name(C)});
}
command(A) ::= TRUNCATE(T) table_word table_name(N). { A = b->statement(T, Change{ChangeKind::Delete, N}); }
command(A) ::= LOCK(T) TABLE table_names(L). { A = b->statement(T, Lock{b->items(L)}); }
command(A) ::= LOCK(T) TABLE table_names(L) IN ID(M) ID(W). { A = b->statement(T, Lock{b->items(L), b->isExclusive(M, W)}); }
command(A) ::= COMMIT(T) work. { A = b->statement(T, TransactionControl{TransactionControl::Commit}); }
command(A) ::= ROLLBACK(T) work. { A = b->statement(T, TransactionControl{TransactionControl::Rollback}); }
command(A) ::= ROLLBACK(T) work TO savepoint_name(N). { A = b->statement(T, TransactionControl{TransactionControl::RollbackTo, b->name(N)}); }
command(A) ::= SAVEPOINT(T) ID(N). { A = b->statement(T, TransactionControl{TransactionControl::Savepoint, b->name(N)}); }
command(A) ::= RELEASE(T) savepoint_name(N). { A = b->statement(T, TransactionControl{TransactionControl::Release, b->name(N)}); }
command(A) ::= SET(T) ID(N) to expr(V). { A = b->statement(T, Set{b->name(N), V}); }
command(A) ::= SET(T) ID(N) to ON(V). { A = b->statement(T, Set{b->name(N), b->word(V)}); }

%type table_names {std::vector<TableRef *> *}
table_names(A) ::= table_name(N). { A = b->list(N); }
table_names(A) ::= table_names(L) COMMA table_name(N). { A = b->append(L, N); }

table_word ::= .
table_word ::= TABLE.
work ::= .
work ::= WORK|TRANSACTION.
to ::= .
to ::= EQ|TO.
savepoint_name(A) ::= ID(A).
savepoint_name(A) ::= SAVEPOINT ID(N). { A = N; }

%type insertion {Change *}
insertion(A) ::= insert_target(A) query(Q). { A->source = Q; }
insertion(A) ::= insert_target(A) LP names(L) RP query(Q). { A->columns = b->items(L); A->source = Q; }
insertion(A) ::= insert_target(A) DEFAULT VALUES.

%type insert_target {Change *}
insert_target(A) ::= insert_mode(K) table_name(N). { A = b->make(Change{K, N}); }

%type insert_mode {ChangeKind}
insert_mode(A) ::= INTO. { A = ChangeKind::Insert; }
insert_mode(A) ::= SOFT. { A = ChangeKind::InsertSoft; }
insert_mode(A) ::= REPLACING. { A = ChangeKind::InsertReplacing; }

%type assignments {std::vector<Assignment> *}
assignments(A) ::= ID(N) EQ expr_or_default(E). { A = b->list(Assignment{b->name(N), E}); }
assignments(A) ::= assignments(L) COMMA ID(N) EQ expr_or_default(E). { A = b->append(L, Assignment{b->name(N), E}); }

%type returning {SelectList *}
returning(A) ::= . { A = nullptr; }
returning(A) ::= RETURNING select_list(L). { A = L; }

// Definitions, and the other statements that only a script may hold.

%type definition {Statement *}
definition(A) ::= USE(T) ID(N). { A = b->statement(T, Use{b->name(N)}); }
definition(A) ::= EXPLAIN(T) command(C). { A = b->statement(T, Explain{C}); }
definition(A) ::= EXPLAIN(T) ANALYZE command(C). { A = b->statement(T, Explain{C, true}); }
definition(A) ::= DESCRIBE(T) path(P). { A = b->statement(T, b->description(P)); }
definition(A) ::= CHECKPOINT(T). { A = b->statement(T, Checkpoint{}); }
definition(A) ::= BACKUP(T) TO STRING(D). { A = b->statement(T, Backup{b->text(D)}); }
definition(A) ::= COPY(T) path(P) column_list(L) FROM|TO(D) STRING(F) copy_options(O). {
  A = b->statement(T, Copy{D.kind == TK_FROM, P, b->items(L), nullptr, b->text(F), b->items(O)});
}
definition(A) ::= COPY(T) parenthesised(Q) TO STRING(F) copy_options(O). { A = b->statement(T, Copy{false, nullptr, {}, Q, b->text(F), b->items(O)}); }
definition(A) ::= COPY(T) path(P) column_list(L) FROM|TO(D) ID(F) copy_options(O). {
  A = b->statement(T, Copy{D.kind == TK_FROM, P, b->items(L), nullptr, b->stream(F, D), b->items(O), true});
}
definition(A) ::= COPY(T) parenthesised(Q) TO(D) ID(F) copy_options(O). { A = b->statement(T, Copy{false, nullptr, {}, Q, b->stream(F, D), b->items(O), true}); }

%type copy_options {OptionList *}
copy_options(A) ::= . { A = nullptr; }
copy_options(A) ::= LP options(L) RP. { A = L; }
copy_options(A) ::= WITH_OPTIONS LP options(L) RP. { A = L; }
copy_options(A) ::= bare_options(A).
copy_options(A) ::= WITH bare_options(L). { A = L; }

// The older form, as in `WITH CSV HEADER DELIMITER AS ';'`.
%type bare_options {OptionList *}
%type bare_option {Option *}
bare_options(A) ::= bare_option(O). { A = b->list(*O); }
bare_options(A) ::= bare_options(L) bare_option(O). { A = b->append(L, *O); }
bare_option(A) ::= ID(N). { A = b->make(Option{b->name(N)}); }
bare_option(A) ::= ID(N) as STRING(V). { A = b->make(Option{b->name(N), b->literal(V)}); }
bare_option(A) ::= NULL(N) as STRING(V). { A = b->make(Option{b->name(N), b->literal(V)}); }

%type if_not_exists {bool}
if_not_exists(A) ::= . { A = false; }
if_not_exists(A) ::= IF NOT EXISTS. { A = true; }

%type if_exists {bool}
if_exists(A) ::= . { A = false; }
if_exists(A) ::= IF EXISTS. { A = true; }

%type or_replace {bool}
or_replace(A) ::= . { A = false; }
or_replace(A) ::= OR REPLACE. { A = true; }

definition(A) ::= CREATE(T) TABLE if_not_exists(I) path(P) LP table_parts(C) RP. { C->name = P; C->ifNotExists = I; A = b->statement(T, std::move(*C)); }
definition(A) ::= CREATE(T) TABLE if_not_exists(I) path(P) AS query(Q) with_data(D). {
  A = b->statement(T, CreateTable{.name = P, .ifNotExists = I, .query = Q, .withData = D});
}

%type with_data {bool}
with_data(A) ::= . { A = true; }
with_data(A) ::= WITH_DATA DATA. { A = true; }
with_data(A) ::= WITH_DATA NO DATA. { A = false; }
with_data(A) ::= WITHOUT DATA. { A = false; }

%type table_parts {CreateTable *}
table_parts(A) ::= column_definition(C). { A = b->make(CreateTable{.columns = {*C}}); }
table_parts(A) ::= table_constraint(C). { A = b->make(CreateTable{.constraints = {C}}); }
table_parts(A) ::= table_parts(A) COMMA column_definition(C). { A->columns.push_back(*C); }
table_parts(A) ::= table_parts(A) COMMA table_constraint(C). { A->constraints.push_back(C); }

%type column_definition {ColumnDefinition *}
column_definition(A) ::= ID(N) type(Y). { A = b->make(ColumnDefinition{b->name(N), Y}); }
column_definition(A) ::= column_definition(A) column_constraint(C). { A->constraints.push_back(C); }
column_definition(A) ::= column_definition(A) CONSTRAINT ID(N) column_constraint(C). { C->name = b->name(N); A->constraints.push_back(C); }

%type column_constraint {Constraint *}
column_constraint(A) ::= NOT(T) NULL. { A = b->constraint(Constraint::NotNull, T); }
column_constraint(A) ::= NULL(T). { A = b->constraint(Constraint::Null, T); }
column_constraint(A) ::= default(A).
column_constraint(A) ::= PRIMARY(T) KEY layout. { A = b->constraint(Constraint::PrimaryKey, T); }
column_constraint(A) ::= UNIQUE(T). { A = b->constraint(Constraint::Unique, T); }
column_constraint(A) ::= check(A).
column_constraint(A) ::= references(A).
column_constraint(A) ::= identity(A).
column_constraint(A) ::= GENERATED ALWAYS AS identity(I). { A = I; }
column_constraint(A) ::= GENERATED BY DEFAULT AS identity(I). { A = I; }

%type default {Constraint *}
default(A) ::= DEFAULT(T) value(V). { A = b->constraint(Constraint::Default, T); A->value = V; }

%type check {Constraint *}
check(A) ::= CHECK(T) LP expr(E) RP. { A = b->constraint(Constraint::Check, T); A->value = E; }

%type identity {Constraint *}
identity(A) ::= IDENTITY(T). { A = b->constraint(Constraint::Identity, T); }
identity(A) ::= IDENTITY(T) LP sequence_options(L) RP. { A = b->constraint(Constraint::Identity, T); A->options = b->items(L); }

%type sequence_options {OptionList *}
sequence_options(A) ::= . { A = nullptr; }
sequence_options(A) ::= sequence_options(A) COMMA.
sequence_options(A) ::= sequence_options(L) ID(N) preposition setting(V). { A = b->append(L, Option{b->name(N), V}); }
preposition ::= .
preposition ::= WITH|BY.

// Every table is stored by column, so the request for that changes nothing.
layout ::= .
layout ::= COLUMN.

%type references {Constraint *}
references(A) ::= REFERENCES(T) path(P) column_list(L). { A = b->constraint(Constraint::ForeignKey, T); A->parent = P; A->parentColumns = b->items(L); }
references(A) ::= references(A) ON UPDATE reference_action(R). { A->onUpdate = R; }
references(A) ::= references(A) ON DELETE reference_action(R). { A->onDelete = R; }

%type reference_action {ReferenceAction}
reference_action(A) ::= NO ACTION. { A = ReferenceAction::NoAction; }
reference_action(A) ::= RESTRICT. { A = ReferenceAction::Restrict; }
reference_action(A) ::= CASCADE. { A = ReferenceAction::Cascade; }
reference_action(A) ::= SET NULL. { A = ReferenceAction::SetNull; }
reference_action(A) ::= SET DEFAULT. { A = ReferenceAction::SetDefault; }

%type table_constraint {Constraint *}
%type unnamed_constraint {Constraint *}
table_constraint(A) ::= unnamed_constraint(A).
table_constraint(A) ::= CONSTRAINT ID(N) unnamed_constraint(C). { A = C; A->name = b->name(N); }
unnamed_constraint(A) ::= check(A).
unnamed_constraint(A) ::= PRIMARY(T) KEY LP key_columns(L) RP layout. { A = b->constraint(Constraint::PrimaryKey, T); A->columns = b->items(L); }
unnamed_constraint(A) ::= UNIQUE(T) LP key_columns(L) RP. { A = b->constraint(Constraint::Unique, T); A->columns = b->items(L); }
unnamed_constraint(A) ::= FOREIGN(T) KEY LP names(L) RP references(R). { A = R; A->range = b->from(T); A->columns = b->items(L); }

// An index finds rows and never orders a result, so its direction changes nothing.
%type key_columns {NameList *}
key_columns(A) ::= ID(N) descending. { A = b->list(b->name(N)); }
key_columns(A) ::= key_columns(L) COMMA ID(N) descending. { A = b->append(L, b->name(N)); }

definition(A) ::= CREATE(T) index_kind(U) INDEX if_not_exists(I) ID(N) ON path(P) LP key_columns(L) RP. {
  A = b->statement(T, CreateIndex{b->name(N), P, b->items(L), U, I});
}

%type index_kind {bool}
index_kind(A) ::= . { A = false; }
index_kind(A) ::= UNIQUE|BITMAP|COLUMN(K). { A = K.kind == TK_UNIQUE; }

definition(A) ::= CREATE(T) or_replace(R) VIEW if_not_exists(I) path(P) column_list(L) AS query(Q). { A = b->statement(T, CreateView{P, b->items(L), Q, R, I}); }
definition(A) ::= CREATE(T) or_replace(R) PROCEDURE VIEW path(P) AS procedure_table(C). { A = b->statement(T, CreateView{P, {}, nullptr, R, false, C}); }
definition(A) ::= CREATE(T) SEQUENCE if_not_exists(I) path(P) sequence_options(L). { A = b->statement(T, CreateSequence{P, I, b->items(L)}); }
definition(A) ::= ALTER(T) TABLE path(P) alteration(C). { C->table = P; A = b->statement(T, std::move(*C)); }

%type alteration {AlterTable *}
alteration(A) ::= ADD layout if_not_exists(I) column_definition(C). { A = b->make(AlterTable{.action = AlterTable::AddColumn, .column = *C, .isConditional = I}); }
alteration(A) ::= ADD table_constraint(C). { A = b->make(AlterTable{.action = AlterTable::AddConstraint, .constraint = C}); }
alteration(A) ::= MODIFY layout column_definition(C). { A = b->make(AlterTable{AlterTable::ModifyColumn, *C}); }
alteration(A) ::= altered_column(A) TYPE type(Y). { A->column.type = Y; }
alteration(A) ::= altered_column(A) SET DATA TYPE type(Y). { A->column.type = Y; }
alteration(A) ::= altered_column(A) SET default(C). { A->column.constraints = {C}; }
alteration(A) ::= altered_column(A) SET(T) NOT NULL. { A->column.constraints = {b->constraint(Constraint::NotNull, T)}; }
alteration(A) ::= altered_column(A) DROP(T) NOT NULL. { A->column.constraints = {b->constraint(Constraint::Null, T)}; }
alteration(A) ::= altered_column(A) DROP DEFAULT. { A->action = AlterTable::DropDefault; }
alteration(A) ::= DROP layout if_exists(I) ID(N). { A = b->make(AlterTable{.action = AlterTable::DropColumn, .column = {b->name(N)}, .isConditional = I}); }
alteration(A) ::= DROP CONSTRAINT if_exists(I) ID(N). { A = b->make(AlterTable{.action = AlterTable::DropConstraint, .column = {b->name(N)}, .isConditional = I}); }
alteration(A) ::= REFRESH. { A = b->make(AlterTable{AlterTable::Refresh}); }
alteration(A) ::= RENAME path(P). { A = b->make(AlterTable{.newName = P}); }
alteration(A) ::= RENAME TO path(P). { A = b->make(AlterTable{.newName = P}); }
alteration(A) ::= RENAME COLUMN ID(N) TO ID(M). { A = b->make(AlterTable{AlterTable::RenameColumn, {b->name(N)}, nullptr, b->path(nullptr, M)}); }

%type altered_column {AlterTable *}
altered_column(A) ::= ALTER layout ID(N). { A = b->make(AlterTable{AlterTable::ModifyColumn, {b->name(N)}}); }

definition(A) ::= DROP(T) object_kind(K) if_exists(I) path(P) cascades(C). { A = b->statement(T, Drop{K, P, I, C}); }
definition(A) ::= DROP(T) INDEX if_exists(I) path(P). { A = b->statement(T, Drop{ObjectKind::Index, P, I}); }
definition(A) ::= DROP(T) INDEX if_exists(I) path(P) on path(O). { A = b->statement(T, Drop{ObjectKind::Index, P, I, false, O}); }
on ::= .
on ::= ON.

%type object_kind {ObjectKind}
object_kind(A) ::= TABLE. { A = ObjectKind::Table; }
object_kind(A) ::= VIEW. { A = ObjectKind::View; }
object_kind(A) ::= PROCEDURE|FUNCTION|AGGREGATE. { A = ObjectKind::Procedure; }
object_kind(A) ::= SEQUENCE. { A = ObjectKind::Sequence; }
object_kind(A) ::= MODULE. { A = ObjectKind::Module; }
object_kind(A) ::= TRIGGER. { A = ObjectKind::Trigger; }
object_kind(A) ::= TYPE. { A = ObjectKind::Type; }

%type cascades {bool}
cascades(A) ::= . { A = false; }
cascades(A) ::= CASCADE|RESTRICT(C). { A = C.kind == TK_CASCADE; }

definition(A) ::= ATTACH(T) attachment(C). { A = b->statement(T, std::move(*C)); }
definition(A) ::= ATTACH(T) procedure signature(C) attached_name(L) FROM STRING(S). {
  C->remoteName = std::exchange(C->name, L);
  C->source = b->text(S);
  A = b->statement(T, std::move(*C));
}

%type attachment {Attach *}
attachment(A) ::= SCHEMA attached_name(L) FROM STRING(S). { A = b->make(Attach{.localName = L, .source = b->text(S), .isSchema = true}); }
attachment(A) ::= SCHEMA path(R) attached_name(L) FROM STRING(S). { A = b->make(Attach{.remoteName = R, .localName = L, .source = b->text(S), .isSchema = true}); }
attachment(A) ::= TABLE path(R) attached_key(K) attached_name(L) FROM STRING(S). { A = b->make(Attach{R, L, b->items(K), b->text(S)}); }
attachment(A) ::= attachment(A) USER STRING(U). { A->user = b->text(U).text; }
attachment(A) ::= attachment(A) PASSWORD STRING(P). { A->password = b->text(P).text; }
attachment(A) ::= attachment(A) REMOTE AS STRING(S). { A->remoteSql = b->text(S); }
attachment(A) ::= attachment(A) ON SELECT. { A->isDescribedBySelect = true; }

%type attached_key {NameList *}
attached_key(A) ::= . { A = nullptr; }
attached_key(A) ::= PRIMARY KEY LP names(L) RP. { A = L; }

%type attached_name {Path *}
attached_name(A) ::= . { A = nullptr; }
attached_name(A) ::= AS path(P). { A = P; }
