// The grammar of SQL and Virtuoso/PL. It has no conflicts. Actions only build the tree: `b` is the
// TreeBuilder, and an absent list or part is a null pointer.

%include {
#include "frontend/syntax/Automaton.h"
#include "frontend/syntax/TreeBuilder.h"

#include <cstdlib>
#include <vector>

#define YYCOVERAGE // Keeps the table of token names.

using namespace tutti;
using namespace tutti::ast;
using Kinds = ExprKind;
}

%name lemon
%token_prefix TK_
%token_type {Token}
%extra_context {TreeBuilder *b}
%stack_size 4000
%stack_overflow { b->tooDeep(b->from(b->consumed)); }
%parse_failure { b->hasGivenUp = true; }

%token ID STRING WIDE_STRING BINARY INTEGER DECIMAL FLOAT LP RP LBRACKET RBRACKET LBRACE RBRACE COMMA
  DOT SEMI COLON ASSIGN ARROW PLUS MINUS STAR SLASH PERCENT CONCAT EQ COMPARISON WITH_OPTIONS WITH_DATA
  DOUBLE_COLON PARAMETER AMPERSAND READ_STATEMENT READ_EXPRESSION READ_MEMBER WEAKEST SIGN.

// From here on every token is a keyword, spelled as its name. First the reserved ones.
%token ALL AND AS BETWEEN CASE CREATE CROSS DECLARE DEFAULT DISTINCT ELSE END EXCEPT EXISTS FALSE FOR
  FROM GROUP HAVING IN INNER INTERSECT INTO IS JOIN LIKE NATURAL NOT NULL ON OR ORDER SELECT TABLE
  THEN TRUE UNION USING VALUES WHEN WHERE WITH.

%fallback ID
  ACTION ADD AFTER AGGREGATE ALTER ALWAYS ANY ARRAY ASC ATTACH ATTRIBUTE BACKUP BEFORE BEGIN BITMAP
  BOOKMARK BOTH BREAK BY CALL CASCADE CAST CHECK CHECKPOINT CLOSE COLUMN COMMIT CONSTRAINT
  CONSTRUCTOR CONTINUE CONVERT COPY CUBE CURRENT CURSOR DATA DAY DELETE DESC DO DROP DYNAMIC EACH
  ESCAPE EXIT FETCH FILTER FIRST FOLLOWING FOREACH FOREIGN FOUND FULL FUNCTION GENERATED GOTO
  GROUPING GROUPS HANDLER HOUR IDENTITY IF INDEX INOUT INSERT INSTANCE INSTEAD INTERVAL ISOLATION
  KEY KEYSET LAST LATERAL LEADING LEFT LEVEL LIMIT LONG METHOD MINUTE MODIFY MODULE MONTH NEW NEXT
  NO NULLS OF OFFSET OLD ONLY OPEN OPTION OUT OUTER OVER OVERRIDING PARTITION PASSWORD POSITION
  PRECEDING PRECISION PREVIOUS PRIMARY PRIOR PROCEDURE RANGE RECURSIVE REF REFERENCES REFERENCING
  RELEASE REMOTE RENAME REPLACE REPLACING RESIGNAL RESTRICT RETURN RETURNING RETURNS RIGHT ROLLBACK
  ROLLUP ROW ROWS SAVEPOINT SECOND SELF SEQUENCE SET SETS SOFT SOME SQLEXCEPTION SQLSTATE SQLWARNING
  START STATIC TEMPORARY TIME TO TOP TRAILING TRANSACTION TRIGGER TRUNCATE TYPE UNBOUNDED UNDER
  UNIQUE UPDATE USE USER VALUE VARYING VECTORED VIEW WHENEVER WHILE WINDOW WITHOUT WORK YEAR ZONE.

// `((query))` is one query, and an ELSE belongs to the nearest IF.
%nonassoc WEAKEST.
%nonassoc RP ELSE.
%left UNION EXCEPT.
%left INTERSECT.
%right ASSIGN.
%left OR.
%left AND.
%right NOT.
%left CONCAT.
%left PLUS MINUS.
%left STAR SLASH PERCENT.
%right SIGN.
%left LBRACKET.

input ::= READ_STATEMENT top_statement(S). { b->parsedStatement = S; }
input ::= READ_EXPRESSION expr(E). { b->parsedExpression = E; }
input ::= READ_MEMBER member(S). { b->parsedStatement = S; }

%type top_statement {Statement *}
top_statement(A) ::= command(A).
top_statement(A) ::= definition(A).
top_statement(A) ::= LBRACE(T) CALL call(C) RBRACE. { A = b->statement(T, Evaluate{C}); }

// Names and types.

%type path {Path *}
path(A) ::= ID(N). { A = b->path(nullptr, N); }
path(A) ::= path(P) DOT ID(N). { A = b->path(P, N); }
path(A) ::= path(P) DOT DOT ID(N). { A = b->path(P, N, true); }

%type names {NameList *}
names(A) ::= ID(N). { A = b->list(b->name(N)); }
names(A) ::= names(L) COMMA ID(N). { A = b->append(L, b->name(N)); }

%type column_list {NameList *}
column_list(A) ::= . { A = nullptr; }
column_list(A) ::= LP names(L) RP. { A = L; }

%type type {Type *}
type(A) ::= ID(T) sizes(S). { A = b->type(b->name(T).text, T, S); }
type(A) ::= qualified_type(P). { A = b->make(Type{P->toString(), P->range}); }
type(A) ::= ID(T) PRECISION. { A = b->type(b->words(T).text, T, nullptr); }
type(A) ::= ID(T) VARYING sizes(S). { A = b->type(b->name(T).text == "nchar" ? "nvarchar" : "varchar", T, S); }
type(A) ::= LONG(T) ID. { A = b->type(b->words(T).text, T, nullptr); }
type(A) ::= ID(T) sizes(S) WITH TIME ZONE. { A = b->type(b->name(T).text + " with time zone", T, S); }
type(A) ::= ID(T) sizes(S) WITHOUT TIME ZONE. { A = b->type(b->name(T).text, T, S); }
type(A) ::= ID(T) sizes interval_fields. { A = b->type(b->name(T).text, T, nullptr); }
type(A) ::= type(T) ARRAY. { A = T; A->spelling = "any"; A->sizes.clear(); }

%type qualified_type {Path *}
qualified_type(A) ::= ID(O) DOT ID(N). { A = b->path(b->path(nullptr, O), N); }
qualified_type(A) ::= ID(Q) DOT DOT ID(N). { A = b->path(b->path(nullptr, Q), N, true); }
qualified_type(A) ::= qualified_type(P) DOT ID(N). { A = b->path(P, N); }

%type sizes {std::vector<int64_t> *}
sizes(A) ::= . { A = nullptr; }
sizes(A) ::= LP INTEGER(N) RP. { A = b->list(b->size(N)); }
sizes(A) ::= LP INTEGER(N) COMMA INTEGER(M) RP. { A = b->append(b->list(b->size(N)), b->size(M)); }

%token_class unit YEAR|MONTH|DAY|HOUR|MINUTE|SECOND.
interval_fields(A) ::= unit(A) sizes.
interval_fields(A) ::= unit(A) sizes TO unit sizes.

%type options {OptionList *}
options(A) ::= option(O). { A = b->list(*O); }
options(A) ::= options(L) COMMA option(O). { A = b->append(L, *O); }

%type option {Option *}
%token_class option_name ID|ORDER|NULL.
option(A) ::= option_name(N). { A = b->make(Option{b->name(N)}); }
option(A) ::= option_name(N) setting(V). { A = b->make(Option{b->name(N), V}); }
option(A) ::= option_name(N) PRIMARY(K) KEY. { A = b->make(Option{b->name(N), b->word(K)}); }

%type setting {Expr *}
setting(A) ::= literal(A).
setting(A) ::= ID|ON(W). { A = b->word(W); }
setting(A) ::= MINUS(T) literal(V). { A = b->operation("neg", T, {V}); }

// Expressions, from the loosest binding to the tightest.

%type expr {Expr *}
expr(A) ::= predicate(A).
expr(A) ::= value(T) ASSIGN(O) expr(V). { A = b->operation("", O, {T, V}, Kinds::Assignment); }
expr(A) ::= expr(L) OR(O) expr(R). { A = b->chain(Kinds::Or, "", O, L, R); }
expr(A) ::= expr(L) AND(O) expr(R). { A = b->chain(Kinds::And, "", O, L, R); }
expr(A) ::= NOT(O) expr(E). { A = b->operation("not", O, {E}); }

%type not {bool}
not(A) ::= . { A = false; }
not(A) ::= NOT. { A = true; }

%type predicate {Expr *}
%token_class comparison EQ|COMPARISON.
predicate(A) ::= value(A).
predicate(A) ::= value(L) comparison(O) value(R). { A = b->comparison(O, L, R); }
predicate(A) ::= value(L) comparison(O) ANY|SOME parenthesised(Q). { A = b->quantified(Kinds::Any, b->comparisonName(O), L, Q); }
predicate(A) ::= value(L) comparison(O) ALL parenthesised(Q). { A = b->quantified(Kinds::All, b->comparisonName(O), L, Q); }
predicate(A) ::= value(V) not(N) IN parenthesised(Q). { A = b->negatedIf(N, b->quantified(Kinds::Any, "eq", V, Q)); }
predicate(A) ::= value(V) not(N) IN(O) LP exprs(L) RP. {
  L->insert(L->begin(), V);
  A = b->negatedIf(N, b->operation("in", O, b->items(L), Kinds::Comparison));
}
predicate(A) ::= value(V) not(N) BETWEEN(O) value(L) AND value(H). { A = b->negatedIf(N, b->operation("", O, {V, L, H}, Kinds::Between)); }
predicate(A) ::= value(V) not(N) LIKE(O) value(P). { A = b->negatedIf(N, b->operation("like", O, {V, P})); }
predicate(A) ::= value(V) not(N) LIKE(O) value(P) ESCAPE value(E). { A = b->negatedIf(N, b->operation("like", O, {V, P, E})); }
predicate(A) ::= predicate(V) IS(O) not(N) NULL. { A = b->negatedIf(N, b->operation("isnull", O, {V})); }
predicate(A) ::= predicate(V) IS(O) not(N) TRUE. { A = b->negatedIf(N, b->truthTest(V, O, true)); }
predicate(A) ::= predicate(V) IS(O) not(N) FALSE. { A = b->negatedIf(N, b->truthTest(V, O, false)); }
predicate(A) ::= predicate(L) IS(O) not(N) DISTINCT FROM value(R). { A = b->negatedIf(!N, b->operation("same", O, {L, R}, Kinds::Comparison)); }

%type value {Expr *}
value(A) ::= value(L) CONCAT(O) value(R). { A = b->chain(Kinds::Operator, "concat", O, L, R); }
value(A) ::= value(L) PLUS(O) value(R). { A = b->operation("add", O, {L, R}); }
value(A) ::= value(L) MINUS(O) value(R). { A = b->operation("sub", O, {L, R}); }
value(A) ::= value(L) STAR(O) value(R). { A = b->operation("mul", O, {L, R}); }
value(A) ::= value(L) SLASH(O) value(R). { A = b->operation("div", O, {L, R}); }
value(A) ::= value(L) PERCENT(O) value(R). { A = b->operation("mod", O, {L, R}); }
value(A) ::= MINUS(O) value(V). [SIGN] { A = b->operation("neg", O, {V}); }
value(A) ::= PLUS(O) value(V). [SIGN] { A = V; A->range.begin = O.begin; }
value(A) ::= value(V) LBRACKET(O) expr(I) RBRACKET. { A = b->operation("aref", O, {V, I}, Kinds::Element); }
value(A) ::= literal(A).
value(A) ::= object(A).
value(A) ::= PARAMETER(T). { A = b->parameter(T); }
value(A) ::= path(P). { A = b->nameExpr(P); }
value(A) ::= LP(T) expr(E) COMMA exprs(L) RP. { L->insert(L->begin(), E); A = b->expr(Kinds::Row, T.begin, b->items(L)); }
value(A) ::= parenthesised(Q). [WEAKEST] { A = b->subquery(Kinds::Subquery, Q->range.begin, Q); }
value(A) ::= EXISTS(T) parenthesised(Q). { A = b->subquery(Kinds::Exists, T.begin, Q); }
value(A) ::= CAST(T) LP expr(E) AS type(Y) RP. { A = b->cast(T, E, Y); }
value(A) ::= CONVERT(T) LP type(Y) COMMA expr(E) RP. { A = b->cast(T, E, Y); }
value(A) ::= POSITION(T) LP value(W) IN value(S) RP. { A = b->operation("locate", T, {W, S}); }
value(A) ::= POSITION(T) LP value(W) COMMA exprs(L) RP. { L->insert(L->begin(), W); A = b->call(b->path(nullptr, T), b->items(L)); }
value(A) ::= ID(F) OF ID(Y). { A = b->tagOf(F, b->words(Y)); }
value(A) ::= ID(F) OF ID(Y) PRECISION. { A = b->tagOf(F, b->words(Y)); }
value(A) ::= ID(F) OF LONG(Y) ID. { A = b->tagOf(F, b->words(Y)); }
value(A) ::= NEXT(T) VALUE FOR path(P). { A = b->operation("nextval", T, {b->constant(Value::string(P->toString()), T)}); }
value(A) ::= ID(Y) STRING(S). { A = b->typedLiteral(Y, S, Y.begin); }
value(A) ::= ID(Y) WITH TIME ZONE STRING(S). { A = b->typedLiteral(Y, S, Y.begin); }
value(A) ::= LBRACE(T) ID(Y) STRING(S) RBRACE. { A = b->typedLiteral(Y, S, T.begin); }
value(A) ::= LBRACE ID call(C) RBRACE. { A = C; }
value(A) ::= INTERVAL(T) STRING(S). { A = b->intervalLiteral(T, S, "second"); }
value(A) ::= INTERVAL(T) STRING(S) interval_fields(U). { A = b->intervalLiteral(T, S, b->spelling(U)); }
value(A) ::= CASE(T) optional_expr(S) arms(L) otherwise(E) END. {
  L->insert(L->begin(), S);
  A = b->expr(Kinds::Case, T.begin, b->items(b->append(L, E)));
}

%type literal {Expr *}
literal(A) ::= INTEGER|DECIMAL|FLOAT|STRING|WIDE_STRING|BINARY(T). { A = b->literal(T); }
literal(A) ::= NULL(T). { A = b->constant(Value(), T); }
literal(A) ::= TRUE(T). { A = b->constant(Value::boolean(true), T); }
literal(A) ::= FALSE(T). { A = b->constant(Value::boolean(false), T); }

%type optional_expr {Expr *}
optional_expr(A) ::= . { A = nullptr; }
optional_expr(A) ::= expr(A).

%type exprs {ExprList *}
exprs(A) ::= expr(E). { A = b->list(E); }
exprs(A) ::= exprs(L) COMMA expr(E). { A = b->append(L, E); }

%type arms {ExprList *}
arms(A) ::= WHEN expr(C) THEN expr(R). { A = b->append(b->list(C), R); }
arms(A) ::= arms(L) WHEN expr(C) THEN expr(R). { A = b->append(b->append(L, C), R); }

%type otherwise {Expr *}
otherwise(A) ::= . { A = nullptr; }
otherwise(A) ::= ELSE expr(E). { A = E; }

// Calls.

%type call {Expr *}
%token_class side BOTH|LEADING|TRAILING.
call(A) ::= path(P) LP RP call_clauses(C). { A = b->call(P, {}, C); }
call(A) ::= path(P) LP STAR(S) RP call_clauses(C). { A = b->call(P, {b->expr(Kinds::Star, S.begin)}, C); }
call(A) ::= path(P) LP arguments(L) order(O) RP call_clauses(C). { C->order = b->items(O); A = b->call(P, b->items(L), C); }
call(A) ::= path(P) LP ALL|DISTINCT(Q) arguments(L) order(O) RP call_clauses(C). {
  C->isDistinct = Q.kind == TK_DISTINCT;
  C->takesAll = Q.kind == TK_ALL;
  C->order = b->items(O);
  A = b->call(P, b->items(L), C);
}
call(A) ::= path(P) LP expr(E) FROM expr(F) RP. { A = b->callWithFrom(P, "", E, F, nullptr); }
call(A) ::= path(P) LP expr(E) FROM expr(F) FOR expr(N) RP. { A = b->callWithFrom(P, "", E, F, N); }
call(A) ::= path(P) LP side(S) optional_expr(E) FROM expr(F) RP. { A = b->callWithFrom(P, b->spelling(S), E, F, nullptr); }

call(A) ::= CALL(T) LP expr(N) RP argument_list(L). { A = b->applied(Kinds::ComputedCall, T.begin, N, nullptr, L); }
call(A) ::= object(O) DOT ID(N) argument_list(L). { A = b->applied(Kinds::Method, O->range.begin, O, b->path(nullptr, N), L); }
call(A) ::= path(P) DOUBLE_COLON ID(N) argument_list(L). { A = b->applied(Kinds::StaticCall, P->range.begin, nullptr, b->path(P, N), L); }

// What a dot may follow. The binder finds the members in a path.
%type object {Expr *}
%type member_of_object {Expr *}
object(A) ::= call(A).
object(A) ::= member_of_object(A).
object(A) ::= LP(T) expr(E) RP. { A = E; A->range = b->from(T); }
object(A) ::= LP(T) expr(E) AS type(Y) RP. { A = b->cast(T, E, Y); A->kind = Kinds::Treat; }
object(A) ::= NEW(T) path(P) argument_list(L). { A = b->applied(Kinds::New, T.begin, nullptr, P, L); }
member_of_object(A) ::= object(O) DOT ID(N). { A = b->applied(Kinds::Member, O->range.begin, O, b->path(nullptr, N), nullptr); }

%type argument_list {ExprList *}
argument_list(A) ::= LP RP. { A = nullptr; }
argument_list(A) ::= LP arguments(L) RP. { A = L; }

%type arguments {ExprList *}
arguments(A) ::= argument(E). { A = b->list(E); }
arguments(A) ::= arguments(L) COMMA argument(E). { A = b->append(L, E); }

%type argument {Expr *}
argument(A) ::= expr(A).
argument(A) ::= ID(N) ARROW expr(E). { A = b->expr(Kinds::Keyword, N.begin, {E}); A->path = b->path(nullptr, N); }

%type call_clauses {CallClauses *}
call_clauses(A) ::= filter(A).
call_clauses(A) ::= filter(A) OVER ID(N). { A->over = b->make(WindowSpec{b->name(N)}); }
call_clauses(A) ::= filter(A) OVER window(W). { A->over = W; }

%type filter {CallClauses *}
filter(A) ::= . { A = b->make<CallClauses>(); }
filter(A) ::= FILTER LP WHERE expr(E) RP. { A = b->make(CallClauses{.filter = E}); }

%type window {WindowSpec *}
window(A) ::= LP partition(P) order(O) frame(F) RP. { A = b->make(WindowSpec{{}, b->items(P), b->items(O), F}); }
window(A) ::= LP ID(N) order(O) frame(F) RP. { A = b->make(WindowSpec{b->name(N), {}, b->items(O), F}); }

%type partition {ExprList *}
partition(A) ::= . { A = nullptr; }
partition(A) ::= PARTITION BY exprs(L). { A = L; }

%type frame {Frame *}
frame(A) ::= . { A = nullptr; }
frame(A) ::= frame_unit(U) frame_edge(F). { A = b->make(Frame{U, F, {FrameBound::CurrentRow, nullptr}}); }
frame(A) ::= frame_unit(U) BETWEEN frame_edge(F) AND frame_edge(T). { A = b->make(Frame{U, F, T}); }

%type frame_unit {FrameUnit}
frame_unit(A) ::= ROWS. { A = FrameUnit::Rows; }
frame_unit(A) ::= RANGE. { A = FrameUnit::Range; }
frame_unit(A) ::= GROUPS. { A = FrameUnit::Groups; }

%type frame_edge {FrameEdge}
frame_edge(A) ::= UNBOUNDED PRECEDING. { A = {FrameBound::Start, nullptr}; }
frame_edge(A) ::= value(V) PRECEDING. { A = {FrameBound::Preceding, V}; }
frame_edge(A) ::= CURRENT ROW. { A = {FrameBound::CurrentRow, nullptr}; }
frame_edge(A) ::= value(V) FOLLOWING. { A = {FrameBound::Following, V}; }
frame_edge(A) ::= UNBOUNDED FOLLOWING. { A = {FrameBound::End, nullptr}; }

%type order {OrderingList *}
order(A) ::= . { A = nullptr; }
order(A) ::= ORDER BY orderings(L). { A = L; }

%type orderings {OrderingList *}
orderings(A) ::= ordering(O). { A = b->list(*O); }
orderings(A) ::= orderings(L) COMMA ordering(O). { A = b->append(L, *O); }

%type ordering {Ordering *}
ordering(A) ::= expr(E) descending(D). { A = b->make(Ordering{E, D}); }
ordering(A) ::= expr(E) descending(D) NULLS FIRST|LAST(P). { A = b->make(Ordering{E, D, P.kind == TK_LAST}); }

%type descending {bool}
descending(A) ::= . { A = false; }
descending(A) ::= ASC|DESC(D). { A = D.kind == TK_DESC; }

// Queries. `bare_query` is any query that is more than a pair of parentheses.

%type query {Query *}
query(A) ::= bare_query(A).
query(A) ::= parenthesised(A).

%type parenthesised {Query *}
parenthesised(A) ::= LP(T) bare_query(Q) RP. { A = b->query(T.begin, Q); }
parenthesised(A) ::= LP(T) parenthesised(Q) RP. { A = Q; A->range = b->from(T); }

%type bare_query {Query *}
bare_query(A) ::= compound(A).
bare_query(A) ::= with_clauses(A).
bare_query(A) ::= with(W) operand(Q). { A = b->withTables(W, Q); }
bare_query(A) ::= with(W) with_clauses(Q). { A = b->withTables(W, Q); }

%type with_clauses {Query *}
with_clauses(A) ::= operand(Q) clause(C). { A = b->withClauses(Q, C); }
with_clauses(A) ::= with_clauses(Q) clause(C). { A = b->withClauses(Q, C); }

%type with {Query *}
with(A) ::= WITH(T) common_table(C). { A = b->make(Query{.range = b->from(T), .with = {*C}}); }
with(A) ::= WITH(T) RECURSIVE common_table(C). { A = b->make(Query{.range = b->from(T), .with = {*C}, .isRecursive = true}); }
with(A) ::= with(A) COMMA common_table(C). { A->with.push_back(*C); }

%type common_table {CommonTable *}
common_table(A) ::= ID(N) column_list(L) AS parenthesised(Q). { A = b->make(CommonTable{{b->name(N), b->items(L)}, Q}); }

%type clause {Query *}
clause(A) ::= ORDER(T) BY orderings(L). { A = b->make(Query{.range = b->from(T), .order = b->items(L)}); }
clause(A) ::= LIMIT(T) value(N). { A = b->make(Query{.range = b->from(T), .limit = N}); }
clause(A) ::= LIMIT(T) ALL. { A = b->make(Query{.range = b->from(T)}); }
clause(A) ::= OFFSET(T) value(N). { A = b->make(Query{.range = b->from(T), .offset = N}); }
clause(A) ::= OFFSET(T) value(N) ROW|ROWS. { A = b->make(Query{.range = b->from(T), .offset = N}); }
clause(A) ::= FETCH(T) FIRST|NEXT value(N) ROW|ROWS ONLY. { A = b->make(Query{.range = b->from(T), .limit = N}); }
clause(A) ::= FETCH(T) FIRST|NEXT ROW|ROWS ONLY. { A = b->make(Query{.range = b->from(T), .limit = b->constant(Value::integer(1), T)}); }
clause(A) ::= FOR(T) UPDATE. { A = b->make(Query{.range = b->from(T), .locksRows = true}); }
clause(A) ::= OPTION|WITH_OPTIONS(T) LP options(L) RP. { A = b->make(Query{.range = b->from(T), .options = b->items(L)}); }

%type operand {Query *}
operand(A) ::= compound(A).
operand(A) ::= parenthesised(A).

%type compound {Query *}
compound(A) ::= operand(L) UNION all(K) operand(R). { A = b->setOperation(SetOperator::Union, K, L, R); }
compound(A) ::= operand(L) EXCEPT all(K) operand(R). { A = b->setOperation(SetOperator::Except, K, L, R); }
compound(A) ::= operand(L) INTERSECT all(K) operand(R). { A = b->setOperation(SetOperator::Intersect, K, L, R); }
compound(A) ::= VALUES(T) rows(L). { A = b->query(T.begin, ValueRows{b->items(L)}); }
compound(A) ::= SELECT(T) distinct(D) top(P) select_list(L) into(I) from(F) where(W) group_by(G) having(H) windows(N). {
  A = b->query(T.begin, Select{D, b->items(L), b->items(I), F, W, b->items(G), H, b->items(N), P.skip, P.count});
}

%type all {bool}
all(A) ::= . { A = false; }
all(A) ::= ALL|DISTINCT(Q). { A = Q.kind == TK_ALL; }

%type distinct {bool}
distinct(A) ::= . { A = false; }
distinct(A) ::= ALL|DISTINCT(Q). { A = Q.kind == TK_DISTINCT; }

%type top {TreeBuilder::Top}
top(A) ::= . { A = {nullptr, nullptr}; }
top(A) ::= TOP INTEGER(N). { A = {nullptr, b->literal(N)}; }
top(A) ::= TOP INTEGER(S) COMMA INTEGER(N). { A = {b->literal(S), b->literal(N)}; }
top(A) ::= TOP LP expr(N) RP. { A = {nullptr, N}; }
top(A) ::= TOP LP expr(S) COMMA expr(N) RP. { A = {S, N}; }

%type rows {std::vector<ExprList *> *}
rows(A) ::= LP row(R) RP. { A = b->list(R); }
rows(A) ::= rows(L) COMMA LP row(R) RP. { A = b->append(L, R); }

%type row {ExprList *}
row(A) ::= expr_or_default(E). { A = b->list(E); }
row(A) ::= row(L) COMMA expr_or_default(E). { A = b->append(L, E); }

%type expr_or_default {Expr *}
expr_or_default(A) ::= expr(A).
expr_or_default(A) ::= DEFAULT(T). { A = b->expr(Kinds::Default, T.begin); }

%type select_list {SelectList *}
select_list(A) ::= select_item(I). { A = b->list(*I); }
select_list(A) ::= select_list(L) COMMA select_item(I). { A = b->append(L, *I); }

%type select_item {SelectItem *}
select_item(A) ::= STAR(T). { A = b->make(SelectItem{b->expr(Kinds::Star, T.begin)}); }
select_item(A) ::= path(P) DOT STAR. { A = b->make(SelectItem{b->nameExpr(P, Kinds::Star)}); }
select_item(A) ::= expr(E). { A = b->make(SelectItem{E}); }
select_item(A) ::= expr(E) ID(N). { A = b->make(SelectItem{E, b->name(N)}); }
select_item(A) ::= expr(E) AS ID(N). { A = b->make(SelectItem{E, b->name(N)}); }

%type into {NameList *}
into(A) ::= . { A = nullptr; }
into(A) ::= INTO names(L). { A = L; }

%type where {Expr *}
where(A) ::= . { A = nullptr; }
where(A) ::= WHERE expr(E). { A = E; }

%type having {Expr *}
having(A) ::= . { A = nullptr; }
having(A) ::= HAVING expr(E). { A = E; }

%type group_by {GroupingList *}
group_by(A) ::= . { A = nullptr; }
group_by(A) ::= GROUP BY groupings(L). { A = L; }

%type groupings {GroupingList *}
groupings(A) ::= grouping(G). { A = b->list(G); }
groupings(A) ::= groupings(L) COMMA grouping(G). { A = b->append(L, G); }

%type grouping {Grouping *}
grouping(A) ::= expr(E). { A = b->make(Grouping{Grouping::Plain, E->range, E}); }
grouping(A) ::= LP(T) RP. { A = b->make(Grouping{Grouping::Plain, b->from(T)}); }
grouping(A) ::= ROLLUP(T) LP groupings(L) RP. { A = b->make(Grouping{Grouping::Rollup, b->from(T), nullptr, b->items(L)}); }
grouping(A) ::= CUBE(T) LP groupings(L) RP. { A = b->make(Grouping{Grouping::Cube, b->from(T), nullptr, b->items(L)}); }
grouping(A) ::= GROUPING(T) SETS LP groupings(L) RP. { A = b->make(Grouping{Grouping::Sets, b->from(T), nullptr, b->items(L)}); }

%type windows {std::vector<NamedWindow> *}
%type window_list {std::vector<NamedWindow> *}
windows(A) ::= . { A = nullptr; }
windows(A) ::= WINDOW window_list(L). { A = L; }
window_list(A) ::= ID(N) AS window(W). { A = b->list(NamedWindow{b->name(N), W}); }
window_list(A) ::= window_list(L) COMMA ID(N) AS window(W). { A = b->append(L, NamedWindow{b->name(N), W}); }

%type from {TableRef *}
from(A) ::= . { A = nullptr; }
from(A) ::= FROM tables(T). { A = T; }

%type tables {TableRef *}
tables(A) ::= joined(A).
tables(A) ::= tables(L) COMMA joined(R). { A = b->join(L, JoinType::Cross, R); }

%type joined {TableRef *}
joined(A) ::= table(A).
joined(A) ::= joined(L) CROSS JOIN table(R). { A = b->join(L, JoinType::Cross, R); }
joined(A) ::= joined(L) NATURAL join_type(J) table(R). { A = b->join(L, J, R); A->isNatural = true; }
joined(A) ::= joined(L) join_type(J) joined(R) ON expr(E). { A = b->join(L, J, R); A->on = E; }
joined(A) ::= joined(L) join_type(J) joined(R) USING LP names(N) RP. { A = b->join(L, J, R); A->usingColumns = b->items(N); }

%type join_type {JoinType}
join_type(A) ::= JOIN. { A = JoinType::Inner; }
join_type(A) ::= INNER JOIN. { A = JoinType::Inner; }
join_type(A) ::= LEFT outer JOIN. { A = JoinType::Left; }
join_type(A) ::= RIGHT outer JOIN. { A = JoinType::Right; }
join_type(A) ::= FULL outer JOIN. { A = JoinType::Full; }
outer ::= .
outer ::= OUTER.

%type table {TableRef *}
table(A) ::= named_table(A).
table(A) ::= path(P) LP RP alias(N). { A = b->table({.range = P->range, .path = P, .arguments = b->make<ExprList>(), .alias = N}); }
table(A) ::= path(P) LP exprs(L) RP alias(N). { A = b->table({.range = P->range, .path = P, .arguments = L, .alias = N}); }
table(A) ::= procedure_table(T) alias(N). { A = T; A->alias = N; }
table(A) ::= LATERAL path(P) LP exprs(L) RP alias(N). { A = b->table({.range = P->range, .path = P, .arguments = L, .alias = N}); }
table(A) ::= parenthesised(Q). [WEAKEST] { A = b->table({.range = Q->range, .query = Q}); }
table(A) ::= parenthesised(Q) given_alias(N) table_options(O). { A = b->table({.range = Q->range, .query = Q, .alias = N, .options = b->items(O)}); }
table(A) ::= LATERAL parenthesised(Q) alias(N). { A = b->table({.range = Q->range, .query = Q, .isLateral = true, .alias = N}); }
table(A) ::= LP joined(J) RP. { A = J; }

%type procedure_table {TableRef *}
procedure_table(A) ::= path(P) LP RP LP table_parts(C) RP. { A = b->table({b->from(P->range.begin), P, b->make<ExprList>(), C}); }
procedure_table(A) ::= path(P) LP exprs(L) RP LP table_parts(C) RP. { A = b->table({b->from(P->range.begin), P, L, C}); }

%type named_table {TableRef *}
named_table(A) ::= path(P) alias(N) table_options(O). { A = b->table({.range = P->range, .path = P, .alias = N, .options = b->items(O)}); }

%type alias {Alias *}
alias(A) ::= . { A = nullptr; }
alias(A) ::= given_alias(A).

%type given_alias {Alias *}
given_alias(A) ::= ID(N) column_list(L). { A = b->make(Alias{b->name(N), b->items(L)}); }
given_alias(A) ::= AS ID(N) column_list(L). { A = b->make(Alias{b->name(N), b->items(L)}); }

%type table_options {OptionList *}
table_options(A) ::= . { A = nullptr; }
table_options(A) ::= TABLE OPTION LP options(L) RP. { A = L; }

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
command(A) ::= TRUNCATE(T) table_word path(P). { A = b->statement(T, Change{ChangeKind::Delete, b->table({.range = P->range, .path = P})}); }
command(A) ::= COMMIT(T) work. { A = b->statement(T, TransactionControl{TransactionControl::Commit}); }
command(A) ::= ROLLBACK(T) work. { A = b->statement(T, TransactionControl{TransactionControl::Rollback}); }
command(A) ::= ROLLBACK(T) work TO savepoint_name(N). { A = b->statement(T, TransactionControl{TransactionControl::RollbackTo, b->name(N)}); }
command(A) ::= SAVEPOINT(T) ID(N). { A = b->statement(T, TransactionControl{TransactionControl::Savepoint, b->name(N)}); }
command(A) ::= RELEASE(T) savepoint_name(N). { A = b->statement(T, TransactionControl{TransactionControl::Release, b->name(N)}); }
command(A) ::= SET(T) ID(N) to expr(V). { A = b->statement(T, Set{b->name(N), V}); }
command(A) ::= SET(T) ID(N) to ON(V). { A = b->statement(T, Set{b->name(N), b->word(V)}); }
command(A) ::= SET(T) TRANSACTION(N) isolation(L). { A = b->statement(T, Set{{"transaction", b->name(N).range}, b->constant(Value::string(L->text), N)}); }

table_word ::= .
table_word ::= TABLE.
work ::= .
work ::= WORK|TRANSACTION.
to ::= .
to ::= EQ|TO.
savepoint_name(A) ::= ID(A).
savepoint_name(A) ::= SAVEPOINT ID(N). { A = N; }

%type isolation {Name *}
isolation(A) ::= ISOLATION LEVEL ID(W). { A = b->make(b->words(W)); }
isolation(A) ::= ISOLATION LEVEL ID(W) ID. { A = b->make(b->words(W)); }

%type insertion {Change *}
insertion(A) ::= insert_target(A) query(Q). { A->source = Q; }
insertion(A) ::= insert_target(A) LP names(L) RP query(Q). { A->columns = b->items(L); A->source = Q; }
insertion(A) ::= insert_target(A) DEFAULT VALUES.

%type insert_target {Change *}
insert_target(A) ::= insert_mode(K) path(P). { A = b->make(Change{K, b->table({.range = P->range, .path = P})}); }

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
definition(A) ::= BEGIN(T) work. { A = b->statement(T, TransactionControl{}); }
definition(A) ::= BEGIN(T) work isolation(L). { A = b->statement(T, TransactionControl{TransactionControl::Begin, *L}); }
definition(A) ::= START(T) TRANSACTION. { A = b->statement(T, TransactionControl{}); }
definition(A) ::= START(T) TRANSACTION isolation(L). { A = b->statement(T, TransactionControl{TransactionControl::Begin, *L}); }
definition(A) ::= USE(T) ID(N). { A = b->statement(T, Use{b->name(N)}); }
definition(A) ::= CHECKPOINT(T). { A = b->statement(T, Checkpoint{}); }
definition(A) ::= BACKUP(T) TO STRING(D). { A = b->statement(T, Backup{b->text(D)}); }
definition(A) ::= COPY(T) path(P) column_list(L) FROM|TO(D) STRING(F) copy_options(O). {
  A = b->statement(T, Copy{D.kind == TK_FROM, P, b->items(L), nullptr, b->text(F), b->items(O)});
}
definition(A) ::= COPY(T) parenthesised(Q) TO STRING(F) copy_options(O). { A = b->statement(T, Copy{false, nullptr, {}, Q, b->text(F), b->items(O)}); }

%type copy_options {OptionList *}
copy_options(A) ::= . { A = nullptr; }
copy_options(A) ::= LP options(L) RP. { A = L; }
copy_options(A) ::= WITH_OPTIONS LP options(L) RP. { A = L; }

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

definition(A) ::= ATTACH(T) TABLE attachment(C). { A = b->statement(T, std::move(*C)); }

%type attachment {Attach *}
attachment(A) ::= path(R) attached_key(K) attached_name(L) FROM STRING(S). { A = b->make(Attach{R, L, b->items(K), b->text(S)}); }
attachment(A) ::= attachment(A) USER STRING(U). { A->user = b->text(U).text; }
attachment(A) ::= attachment(A) PASSWORD STRING(P). { A->password = b->text(P).text; }
attachment(A) ::= attachment(A) REMOTE AS STRING(S). { A->remoteSql = b->text(S); }
attachment(A) ::= attachment(A) ON(T) SELECT. { b->diagnostics.error(b->from(T), sqlstate::notSupported, "ON SELECT is not supported"); }

%type attached_key {NameList *}
attached_key(A) ::= . { A = nullptr; }
attached_key(A) ::= PRIMARY KEY LP names(L) RP. { A = L; }

%type attached_name {Path *}
attached_name(A) ::= . { A = nullptr; }
attached_name(A) ::= AS path(P). { A = P; }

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
type_parts(A) ::= type_head(A).
type_parts(A) ::= type_head(A) AS LP column_definitions(L) RP. { A->members = b->items(L); }
type_parts(A) ::= type_parts(A) TEMPORARY. { A->isTemporary = true; }
type_parts(A) ::= type_parts(A) SELF AS REF. { A->isShared = true; }
type_parts(A) ::= type_parts(A) comma declared_method(M). { A->methods.push_back(M); }

%type column_definitions {std::vector<ColumnDefinition> *}
column_definitions(A) ::= column_definition(C). { A = b->list(*C); }
column_definitions(A) ::= column_definitions(L) COMMA column_definition(C). { A = b->append(L, *C); }

%type declared_method {CreateProcedure *}
%type method {CreateProcedure *}
declared_method(A) ::= method(A).
declared_method(A) ::= OVERRIDING method(M). { A = M; A->overrides = true; }
method(A) ::= METHOD signature(C). { A = C; A->kind = ProcedureKind::Method; }
method(A) ::= INSTANCE|STATIC|CONSTRUCTOR(K) METHOD signature(C). {
  A = C;
  A->kind = ProcedureKind::Method;
  A->method = K.kind == TK_STATIC ? MethodKind::Static : K.kind == TK_CONSTRUCTOR ? MethodKind::Constructor : MethodKind::Instance;
}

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

%code {
namespace tutti {

Automaton::Automaton(TreeBuilder &builder) : state(lemonAlloc(std::malloc, &builder)) {}
Automaton::~Automaton() { lemonFree(state, std::free); }

void Automaton::feed(Token token) { lemon(state, token.kind, token); }

/// The action of a state on a token, without lemon's fallback to a name.
static YYACTIONTYPE actionOf(YYACTIONTYPE state, int kind) {
  if (state > YY_MAX_SHIFT)
    return state;
  int entry = yy_shift_ofst[state] + kind;
  return yy_lookahead[entry] == kind ? yy_action[entry] : yy_default[state];
}

/// Runs the tokens on a copy of the stack, and counts those that are shifted. LALR tables may
/// reduce on a token that they go on to refuse.
static size_t countShifts(const yyParser &parser, std::span<const int> kinds, bool mayFallBack) {
  const yyStackEntry *top = parser.yytos;
  YYACTIONTYPE pushed[YYSTACKDEPTH];
  int count = 0;
  auto currentState = [&] { return count > 0 ? pushed[count - 1] : top->stateno; };
  size_t shifted = 0;
  while (shifted < kinds.size() && kinds[shifted] >= 0 && count < YYSTACKDEPTH) {
    int kind = kinds[shifted];
    YYACTIONTYPE action = actionOf(currentState(), kind);
    if (action == YY_ERROR_ACTION && mayFallBack && yyFallback[kind])
      action = actionOf(currentState(), yyFallback[kind]);
    if (action == YY_ERROR_ACTION)
      break;
    if (action < YY_MIN_REDUCE) {
      ++shifted;
    } else {
      int rule = action - YY_MIN_REDUCE;
      for (int popped = -yyRuleInfoNRhs[rule]; popped > 0; --popped)
        count > 0 ? --count : (--top, 0);
      action = yy_find_reduce_action(currentState(), yyRuleInfoLhs[rule]);
    }
    if (action == YY_ACCEPT_ACTION)
      return kinds.size();
    pushed[count++] = action;
  }
  return shifted;
}

bool Automaton::accepts(int kind) const { return countShifts(*static_cast<yyParser *>(state), {&kind, 1}, false); }
size_t Automaton::reach(std::span<const int> kinds) const { return countShifts(*static_cast<yyParser *>(state), kinds, true); }

int Automaton::tokenCount() { return YYNTOKEN; }
std::string_view Automaton::tokenName(int kind) { return yyTokenName[kind]; }
bool Automaton::isSoftKeyword(int kind) { return yyFallback[kind] != 0; }

} // namespace tutti
}
