// The grammar of SQL and Virtuoso/PL starts here. The build joins this folder's files for lemon.
// It has no conflicts. Actions only build the tree: `b` is the
// TreeBuilder, and an absent list or part is a null pointer.

%include {
#include "frontend/syntax/Automaton.h"
#include "frontend/syntax/TreeBuilder.h"

#include <cstdlib>
#include <vector>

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
  DOUBLE_COLON CAST_TO ARRAY_OF BRACKETS MATCHES PARAMETER AMPERSAND AT_SIGN READ_STATEMENT READ_EXPRESSION READ_MEMBER WEAKEST SIGN.

// From here on every token is a keyword, spelled as its name. First the reserved ones.
%token ALL AND AS BETWEEN CASE CREATE CROSS DECLARE DEFAULT DISTINCT ELSE END EXCEPT EXISTS FALSE FOR
  FROM GROUP HAVING IN INNER INTERSECT INTO IS JOIN LIKE NATURAL NOT NULL ON OR ORDER SELECT TABLE
  THEN TRUE UNION USING VALUES WHEN WHERE WITH.

%fallback ID
  CHARACTERISTICS COLLATE DEALLOCATE DESCRIBE DISCARD OPERATOR ORDINALITY PREPARE RESET SESSION SHOW
  ACTION ADD AFTER AGGREGATE ALTER ALWAYS ANALYZE ANY ARRAY ASC ATTACH ATTRIBUTE BACKUP BEFORE
  BEGIN BITMAP BOOKMARK BOTH BREAK BY CALL CALLED CASCADE CAST CHECK CHECKPOINT CLOSE COLUMN COMMIT
  CONSTRAINT CONSTRUCTOR CONTAINS CONTINUE CONVERT COPY CUBE CURRENT CURSOR DATA DAY DELETE DESC
  DETERMINISTIC DO DROP DYNAMIC EACH ESCAPE EXIT EXPLAIN FETCH FILTER FINAL FIRST FOLLOWING FOREACH
  FOREIGN FOUND FULL FUNCTION GENERATED GOTO GROUPING GROUPS HANDLER HOUR IDENTITY IF INDEX INOUT
  INPUT INSERT INSTANCE INSTEAD INTERVAL ISOLATION KEY KEYSET LANGUAGE LAST LATERAL LEADING LEFT
  LEVEL LIMIT LOCK LONG METHOD MINUTE MODIFIES MODIFY MODULE MONTH NEW NEXT NO NULLS OF OFFSET OLD
  ONLY OPEN OPTION OUT OUTER OVER OVERRIDING PARTITION PASSWORD POSITION PRECEDING PRECISION
  PREVIOUS PRIMARY PRIOR PROCEDURE RANGE READS RECURSIVE REF REFERENCES REFERENCING REFRESH RELEASE
  REMOTE RENAME REPLACE REPLACING RESIGNAL RESTRICT RETURN RETURNING RETURNS RIGHT ROLLBACK ROLLUP
  ROW ROWS SAVEPOINT SCHEMA SECOND SELF SEQUENCE SET SETS SOFT SOME SPECIFIC SQL SQLEXCEPTION
  SQLSTATE SQLWARNING START STATIC TEMPORARY TIME TO TOP TRAILING TRANSACTION TRIGGER TRUNCATE TYPE
  UNBOUNDED UNDER UNIQUE UPDATE USE USER VALUE VARYING VECTORED VIEW WHENEVER WHILE WINDOW WITHOUT
  WORK YEAR ZONE.
%fallback ID ADMIN GRANT PRIVILEGES REVOKE ROLE.

// `((query))` is one query, an ELSE belongs to the nearest IF, and a NOT after a method to that.
%nonassoc WEAKEST.
%nonassoc RP ELSE WITHOUT.
%left UNION EXCEPT.
%left INTERSECT.
%right ASSIGN.
%left OR.
%left AND.
%right NOT.
%left CONCAT AMPERSAND.
%left PLUS MINUS.
%left STAR SLASH PERCENT.
%right SIGN.
%left LBRACKET CAST_TO COLLATE.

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
