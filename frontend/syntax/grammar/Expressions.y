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
predicate(A) ::= value(L) comparison(O) ANY|SOME LP expr(E) RP. { A = b->quantified(Kinds::Any, b->comparisonName(O), L, b->elementsOf(E)); }
predicate(A) ::= value(L) comparison(O) ALL LP expr(E) RP. { A = b->quantified(Kinds::All, b->comparisonName(O), L, b->elementsOf(E)); }
predicate(A) ::= value(V) MATCHES(O) value(P). { A = b->matching(O, V, P); }
predicate(A) ::= value(V) OPERATOR LP ID DOT MATCHES(O) RP value(P). { A = b->matching(O, V, P); }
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
value(A) ::= value(L) AMPERSAND(O) value(R). { A = b->operation("bit_and", O, {L, R}); }
value(A) ::= value(V) CAST_TO(O) cast_type(Y). { A = b->postfixCast(V, O, Y); }
value(A) ::= value(V) COLLATE collation(C). { A = b->collated(V, C); }
value(A) ::= MINUS(O) value(V). [SIGN] { A = b->operation("neg", O, {V}); }
value(A) ::= PLUS(O) value(V). [SIGN] { A = V; A->range.begin = O.begin; }
value(A) ::= value(V) LBRACKET(O) expr(I) RBRACKET. { A = b->operation("aref", O, {V, I}, Kinds::Element); }
value(A) ::= value(V) LBRACKET(O) expr(E) COMMA exprs(L) RBRACKET. { L->insert(L->begin(), E); A = b->array(V, O, b->items(L)); }
value(A) ::= path(P) BRACKETS(O). { A = b->array(b->nameExpr(P), O, {}); }
value(A) ::= ARRAY_OF(T) parenthesised(Q). { A = b->arrayOf(T, Q); }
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

// What may follow `::`. PostgreSQL's clients put `pg_catalog.` before names.
%type cast_type {Type *}
cast_type(A) ::= ID(T) sizes(S). [WEAKEST] { A = b->type(b->name(T).text, T, S); }
cast_type(A) ::= ID(O) DOT ID(T) sizes(S). { A = b->type(b->name(O).text + '.' + b->name(T).text, O, S); }
cast_type(A) ::= ID(T) PRECISION. { A = b->type(b->words(T).text, T, nullptr); }
cast_type(A) ::= ID(T) VARYING sizes(S). { A = b->type("varchar", T, S); }
cast_type(A) ::= ID(T) sizes(S) WITH TIME ZONE. { A = b->type(b->name(T).text + " with time zone", T, S); }
cast_type(A) ::= ID(T) sizes(S) WITHOUT TIME ZONE. { A = b->type(b->name(T).text, T, S); }
cast_type(A) ::= cast_type(A) BRACKETS. { A->spelling = "any"; A->sizes.clear(); }

collation(A) ::= ID(A).
collation(A) ::= DEFAULT(A).
collation(A) ::= ID DOT ID(N). { A = N; }

%type literal {Expr *}
literal(A) ::= INTEGER|DECIMAL|FLOAT|STRING|WIDE_STRING|BINARY(T). { A = b->literal(T); }
literal(A) ::= NULL(T). { A = b->constant(Value(), T); }
literal(A) ::= TRUE(T). { A = b->constant(Value::boolean(true), T); A->text = "truth"; }
literal(A) ::= FALSE(T). { A = b->constant(Value::boolean(false), T); A->text = "truth"; }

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
