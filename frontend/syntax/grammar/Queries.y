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
// Every table of the query is locked, whichever columns are named.
clause(A) ::= FOR(T) UPDATE OF paths. { A = b->make(Query{.range = b->from(T), .locksRows = true}); }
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
  A = b->query(T.begin, Select{D, b->items(L), b->items(I), F, W, b->items(G), H, b->items(N), P.skip, P.count, b->hintsAfter(T)});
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
table(A) ::= path(P) LP exprs(L) RP WITH ORDINALITY(O) alias(N). { A = b->numbered(b->table({.range = P->range, .path = P, .arguments = L}), O, N); }
table(A) ::= procedure_table(T) alias(N). { A = T; A->alias = N; }
table(A) ::= LATERAL path(P) LP exprs(L) RP alias(N). { A = b->table({.range = P->range, .path = P, .arguments = L, .alias = N}); }
table(A) ::= parenthesised(Q). [WEAKEST] { A = b->table({.range = Q->range, .query = Q}); }
table(A) ::= parenthesised(Q) given_alias(N) table_options(O). { A = b->table({.range = Q->range, .query = Q, .alias = N, .options = b->items(O)}); }
table(A) ::= LATERAL parenthesised(Q) alias(N). { A = b->table({.range = Q->range, .query = Q, .isLateral = true, .alias = N}); }
table(A) ::= LP joined(J) RP. { A = J; }

%type procedure_table {TableRef *}
procedure_table(A) ::= path(P) LP RP LP table_parts(C) RP. { A = b->table({b->from(P->range.begin), P, {}, b->make<ExprList>(), C}); }
procedure_table(A) ::= path(P) LP exprs(L) RP LP table_parts(C) RP. { A = b->table({b->from(P->range.begin), P, {}, L, C}); }

%type named_table {TableRef *}
named_table(A) ::= table_name(A) alias(N) table_options(O). { A->alias = N; A->options = b->items(O); }

%type table_name {TableRef *}
table_name(A) ::= path(P). { A = b->table({.range = P->range, .path = P}); }
table_name(A) ::= path(P) AT_SIGN ID(S). { A = b->table({.range = P->range, .path = P, .link = b->name(S)}); }
table_name(A) ::= path(P) AT_SIGN STRING(S). { A = b->table({.range = P->range, .path = P, .link = b->text(S)}); }

%type alias {Alias *}
alias(A) ::= . { A = nullptr; }
alias(A) ::= given_alias(A).

%type given_alias {Alias *}
given_alias(A) ::= ID(N) column_list(L). { A = b->make(Alias{b->name(N), b->items(L)}); }
given_alias(A) ::= AS ID(N) column_list(L). { A = b->make(Alias{b->name(N), b->items(L)}); }

%type table_options {OptionList *}
table_options(A) ::= . { A = nullptr; }
table_options(A) ::= TABLE OPTION LP options(L) RP. { A = L; }
