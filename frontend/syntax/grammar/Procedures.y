// Procedures. A new one always replaces the old.

definition(A) ::= CREATE(T) or_replace procedure signature(C) block(B). { C->body = B; A = b->statement(T, std::move(*C)); }
definition(A) ::= CREATE(T) or_replace AGGREGATE signature(C) FROM paths(S). {
  C->kind = ProcedureKind::Aggregate;
  C->aggregateSteps = b->items(S);
  A = b->statement(T, std::move(*C));
}

procedure ::= PROCEDURE.
procedure ::= FUNCTION.

%type signature {CreateProcedure *}
signature(A) ::= path(P) LP parameters(L) RP returns(R). { A = b->make(CreateProcedure{ProcedureKind::Plain, P, b->items(L), R}); }

definition(A) ::= CREATE(T) or_replace MODULE path(P) LBRACE members(L) RBRACE. { A = b->statement(T, CreateModule{P, b->items(L)}); }

%type members {StatementList *}
%type member {Statement *}
members(A) ::= . { A = nullptr; }
members(A) ::= members(A) SEMI.
members(A) ::= members(L) member(M). { A = b->append(L, M); }
member(A) ::= PROCEDURE|FUNCTION(T) signature(C) block(B). { C->kind = ProcedureKind::Member; C->body = B; A = b->statement(T, std::move(*C)); }

definition(A) ::= CREATE(T) or_replace TRIGGER path(N) timing(W) event(C) ON path(O) trigger_options(R) block(B). {
  *R = {W, C->event, std::move(C->columns), R->order, R->oldRow, R->newRow};
  A = b->statement(T, CreateProcedure{.kind = ProcedureKind::Trigger, .name = N, .body = B, .owner = O, .trigger = R});
}

%type timing {TriggerTiming}
timing(A) ::= BEFORE. { A = TriggerTiming::Before; }
timing(A) ::= INSTEAD OF. { A = TriggerTiming::InsteadOf; }
timing(A) ::= AFTER. { A = TriggerTiming::After; }

%type event {TriggerClauses *}
event(A) ::= INSERT. { A = b->make(TriggerClauses{.event = TriggerEvent::Insert}); }
event(A) ::= DELETE. { A = b->make(TriggerClauses{.event = TriggerEvent::Delete}); }
event(A) ::= UPDATE column_list(L). { A = b->make(TriggerClauses{.event = TriggerEvent::Update, .columns = b->items(L)}); }
event(A) ::= UPDATE OF names(L). { A = b->make(TriggerClauses{.event = TriggerEvent::Update, .columns = b->items(L)}); }

%type trigger_options {TriggerClauses *}
%type ordered_trigger {TriggerClauses *}
%type referencing {TriggerClauses *}
trigger_options(A) ::= ordered_trigger(A) each_row.
trigger_options(A) ::= referencing(A) each_row.
ordered_trigger(A) ::= . { A = b->make<TriggerClauses>(); }
ordered_trigger(A) ::= ORDER INTEGER(N). { A = b->make(TriggerClauses{.order = b->size(N)}); }
referencing(A) ::= ordered_trigger(A) REFERENCING OLD|NEW(K) as ID(N). { (K.kind == TK_OLD ? A->oldRow : A->newRow) = b->name(N); }
referencing(A) ::= referencing(A) comma OLD|NEW(K) as ID(N). { (K.kind == TK_OLD ? A->oldRow : A->newRow) = b->name(N); }
each_row ::= .
each_row ::= FOR EACH ROW.
as ::= .
as ::= AS.
comma ::= .
comma ::= COMMA.

definition(A) ::= CREATE(T) TYPE type_parts(C). { A = b->statement(T, std::move(*C)); }
definition(A) ::= CREATE(T) or_replace method(M) FOR path(O) block(B). { M->owner = O; M->body = B; A = b->statement(T, std::move(*M)); }
definition(A) ::= ALTER(T) TYPE path(P) type_change(C). { C->type = P; A = b->statement(T, std::move(*C)); }

%type type_head {CreateType *}
%type type_parts {CreateType *}
type_head(A) ::= path(P). { A = b->make(CreateType{P}); }
type_head(A) ::= path(P) UNDER path(S). { A = b->make(CreateType{P, S}); }
type_head(A) ::= type_head(A) LANGUAGE SQL.
type_parts(A) ::= type_head(A).
type_parts(A) ::= type_head(A) AS LP column_definitions(L) RP. { A->members = b->items(L); }
type_parts(A) ::= type_parts(A) TEMPORARY. { A->isTemporary = true; }
type_parts(A) ::= type_parts(A) SELF AS REF. { A->isShared = true; }
type_parts(A) ::= type_parts(A) FINAL.
type_parts(A) ::= type_parts(A) NOT FINAL.
type_parts(A) ::= type_parts(A) comma declared_method(M). [WEAKEST] { A->methods.push_back(M); }

%type column_definitions {std::vector<ColumnDefinition> *}
column_definitions(A) ::= column_definition(C). { A = b->list(*C); }
column_definitions(A) ::= column_definitions(L) COMMA column_definition(C). { A = b->append(L, *C); }

%type declared_method {CreateProcedure *}
%type method {CreateProcedure *}
declared_method(A) ::= method(A).
declared_method(A) ::= OVERRIDING method(M). { A = M; A->overrides = true; }
declared_method(A) ::= declared_method(A) trait.
method(A) ::= METHOD signature(C). { A = C; A->kind = ProcedureKind::Method; }
method(A) ::= INSTANCE|STATIC|CONSTRUCTOR(K) METHOD signature(C). {
  A = C;
  A->kind = ProcedureKind::Method;
  A->method = K.kind == TK_STATIC ? MethodKind::Static : K.kind == TK_CONSTRUCTOR ? MethodKind::Constructor : MethodKind::Instance;
}

// What the author says about a method. The compiler finds out for itself.
trait ::= SPECIFIC ID.
trait ::= DETERMINISTIC.
trait ::= NOT DETERMINISTIC.
trait ::= LANGUAGE|NO|CONTAINS SQL.
trait ::= READS|MODIFIES SQL DATA.
trait ::= CALLED ON NULL INPUT.

%type type_change {AlterType *}
type_change(A) ::= ADD ATTRIBUTE column_definition(C). { A = b->make(AlterType{true, *C}); }
type_change(A) ::= DROP ATTRIBUTE ID(N). { A = b->make(AlterType{false, {b->name(N)}}); }
type_change(A) ::= ADD declared_method(M). { A = b->make(AlterType{true, {}, M}); }
type_change(A) ::= DROP method(M). { A = b->make(AlterType{false, {}, M}); }

%type paths {std::vector<Path *> *}
paths(A) ::= path(P). { A = b->list(P); }
paths(A) ::= paths(L) COMMA path(P). { A = b->append(L, P); }

%type returns {Type *}
returns(A) ::= . { A = nullptr; }
returns(A) ::= RETURNS type(Y). { A = Y; }

%type parameters {std::vector<ast::Parameter> *}
%type parameter_list {std::vector<ast::Parameter> *}
parameters(A) ::= . { A = nullptr; }
parameters(A) ::= parameter_list(A).
parameter_list(A) ::= parameter(P). { A = b->list(*P); }
parameter_list(A) ::= parameter_list(L) COMMA parameter(P). { A = b->append(L, *P); }

%type parameter {ast::Parameter *}
parameter(A) ::= mode(M) ID(N) type(Y). { A = b->make(ast::Parameter{M, b->name(N), Y}); }
parameter(A) ::= mode(M) ID(N) type(Y) ASSIGN|DEFAULT|EQ value(V). { A = b->make(ast::Parameter{M, b->name(N), Y, V}); }

%type mode {ParameterMode}
mode(A) ::= . { A = ParameterMode::In; }
mode(A) ::= IN. { A = ParameterMode::In; }
mode(A) ::= OUT. { A = ParameterMode::Out; }
mode(A) ::= INOUT. { A = ParameterMode::InOut; }

%type block {Statement *}
block(A) ::= LBRACE(T) statements(L) RBRACE. { A = b->statement(T, Block{b->items(L)}); }

%type statements {StatementList *}
statements(A) ::= . { A = nullptr; }
statements(A) ::= statements(L) statement(S). { A = b->append(L, S); }

%type statement {Statement *}
statement(A) ::= block(A).
statement(A) ::= simple(A) SEMI.
statement(A) ::= SEMI(T). { A = b->statement(T, Block{}); }
statement(A) ::= error SEMI(T). { A = b->statement(T, Block{}); }
statement(A) ::= ID(N) COLON statement(S). { A = b->statement(N, Label{b->name(N), S}); }
statement(A) ::= IF(T) LP expr(C) RP statement(S). [WEAKEST] { A = b->statement(T, If{C, S}); }
statement(A) ::= IF(T) LP expr(C) RP statement(S) ELSE statement(E). { A = b->statement(T, If{C, S, E}); }
statement(A) ::= WHILE(T) LP expr(C) RP statement(S). { A = b->statement(T, For{{}, C, {}, S}); }
statement(A) ::= FOR(T) query(Q) DO statement(S). { A = b->statement(T, ForQuery{Q, S}); }
statement(A) ::= FOR(T) LP steps(I) SEMI optional_expr(C) SEMI steps(N) RP statement(S). { A = b->statement(T, For{b->items(I), C, b->items(N), S}); }
statement(A) ::= FOR(T) VECTORED modify LP vectored_variables(L) RP block(B). { A = b->statement(T, ForVectored{b->items(L), B}); }
statement(A) ::= FOREACH(T) LP type(Y) ID(N) IN expr(V) RP DO statement(S). { A = b->statement(T, ForEach{b->name(N), Y, V, S}); }
statement(A) ::= DECLARE(T) CONTINUE|EXIT(K) HANDLER FOR conditions(L) statement(S). {
  A = b->statement(T, DeclareHandler{K.kind == TK_EXIT ? DeclareHandler::Exit : DeclareHandler::Continue, b->items(L), S});
}

// MODIFY warns Virtuoso that the body changes tables. We can see that.
modify ::= .
modify ::= MODIFY.

%type vectored_variables {std::vector<VectoredVariable> *}
%type vectored_variable {VectoredVariable *}
vectored_variables(A) ::= vectored_variable(V). { A = b->list(*V); }
vectored_variables(A) ::= vectored_variables(L) COMMA vectored_variable(V). { A = b->append(L, *V); }
vectored_variable(A) ::= IN ID(N) type(Y) ASSIGN expr(V). { A = b->make(VectoredVariable{b->name(N), Y, V}); }
vectored_variable(A) ::= OUT ID(N) ASSIGN expr(V). { A = b->make(VectoredVariable{b->name(N), nullptr, V}); }

%type steps {StatementList *}
%type step_list {StatementList *}
steps(A) ::= . { A = nullptr; }
steps(A) ::= step_list(A).
step_list(A) ::= step(S). { A = b->list(S); }
step_list(A) ::= step_list(L) COMMA step(S). { A = b->append(L, S); }

%type step {Statement *}
step(A) ::= declaration_or_assignment(A).
step(A) ::= call(C). { A = b->statement(C->range.begin, Evaluate{C}); }

%type declaration_or_assignment {Statement *}
declaration_or_assignment(A) ::= DECLARE(T) names(L) type(Y). { A = b->statement(T, Declare{b->items(L), Y}); }
declaration_or_assignment(A) ::= target(T) ASSIGN|EQ(O) expr(V). { A = b->statement(T->range.begin, Evaluate{b->operation("", O, {T, V}, Kinds::Assignment)}); }

%type target {Expr *}
target(A) ::= path(P). { A = b->nameExpr(P); }
target(A) ::= member_of_object(A).
target(A) ::= target(V) LBRACKET(O) expr(I) RBRACKET. { A = b->operation("aref", O, {V, I}, Kinds::Element); }

%type simple {Statement *}
simple(A) ::= command(A).
simple(A) ::= declaration_or_assignment(A).
simple(A) ::= VECTORED(T). { A = b->statement(T, Vectored{}); }
simple(A) ::= DECLARE(T) ID(N) cursor_kind(K) FOR query(Q). { A = b->statement(T, DeclareCursor{b->name(N), Q, K}); }
simple(A) ::= OPEN(T) ID(N). { A = b->statement(T, CursorCommand{CursorCommand::Open, b->name(N)}); }
simple(A) ::= OPEN(T) ID(N) LP options(L) RP. { A = b->statement(T, CursorCommand{CursorCommand::Open, b->name(N), {}, b->items(L)}); }
simple(A) ::= FETCH(T) ID(N) direction(D) INTO names(L). { A = b->statement(T, CursorCommand{CursorCommand::Fetch, b->name(N), b->items(L), {}, D}); }
simple(A) ::= FETCH(T) ID(N) BOOKMARK expr(B) INTO names(L). { A = b->statement(T, CursorCommand{CursorCommand::Fetch, b->name(N), b->items(L), {}, Scroll::Bookmark, B}); }
simple(A) ::= CLOSE(T) ID(N). { A = b->statement(T, CursorCommand{CursorCommand::Close, b->name(N)}); }
simple(A) ::= RETURN(T) optional_expr(V). { A = b->statement(T, Return{V}); }
simple(A) ::= RESIGNAL(T) optional_expr(V). { A = b->statement(T, Resignal{V}); }
simple(A) ::= GOTO(T) ID(N). { A = b->statement(T, Jump{Jump::Goto, b->name(N)}); }
simple(A) ::= BREAK(T). { A = b->statement(T, Jump{Jump::Break}); }
simple(A) ::= CONTINUE(T). { A = b->statement(T, Jump{Jump::Continue}); }
simple(A) ::= WHENEVER(T) condition(C) GOTO ID(N). { A = b->statement(T, DeclareHandler{DeclareHandler::Goto, {*C}, nullptr, b->name(N)}); }
simple(A) ::= WHENEVER(T) condition(C) DEFAULT. { A = b->statement(T, DeclareHandler{DeclareHandler::Propagate, {*C}}); }

%type cursor_kind {CursorKind}
cursor_kind(A) ::= CURSOR. { A = CursorKind::ForwardOnly; }
cursor_kind(A) ::= STATIC CURSOR. { A = CursorKind::Static; }
cursor_kind(A) ::= KEYSET CURSOR. { A = CursorKind::Keyset; }
cursor_kind(A) ::= DYNAMIC CURSOR. { A = CursorKind::Dynamic; }

%type direction {Scroll}
direction(A) ::= . { A = Scroll::Next; }
direction(A) ::= NEXT. { A = Scroll::Next; }
direction(A) ::= PREVIOUS|PRIOR. { A = Scroll::Previous; }
direction(A) ::= FIRST. { A = Scroll::First; }
direction(A) ::= LAST. { A = Scroll::Last; }

%type conditions {std::vector<Condition> *}
conditions(A) ::= condition(C). { A = b->list(*C); }
conditions(A) ::= conditions(L) COMMA condition(C). { A = b->append(L, *C); }

%type condition {Condition *}
condition(A) ::= NOT FOUND. { A = b->make(Condition{Condition::NotFound}); }
condition(A) ::= SQLWARNING. { A = b->make(Condition{Condition::Warning}); }
condition(A) ::= SQLEXCEPTION. { A = b->make(Condition{Condition::Exception}); }
condition(A) ::= SQLSTATE STRING(S). { A = b->make(Condition{Condition::State, b->text(S).text}); }
condition(A) ::= SQLSTATE VALUE STRING(S). { A = b->make(Condition{Condition::State, b->text(S).text}); }
