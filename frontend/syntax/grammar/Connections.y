// Statements about the connection and its transactions.

definition(A) ::= BEGIN(T) work. { A = b->statement(T, TransactionControl{}); }
definition(A) ::= BEGIN(T) work modes(M). { A = b->statement(T, TransactionControl{TransactionControl::Begin, b->modes(M)}); }
definition(A) ::= START(T) TRANSACTION. { A = b->statement(T, TransactionControl{}); }
definition(A) ::= START(T) TRANSACTION modes(M). { A = b->statement(T, TransactionControl{TransactionControl::Begin, b->modes(M)}); }
definition(A) ::= END(T) work. { A = b->statement(T, TransactionControl{TransactionControl::Commit}); }

// Such as `ISOLATION LEVEL SERIALIZABLE, READ ONLY`.
modes(A) ::= ID(A).
modes(A) ::= modes(A) comma ID.

command(A) ::= SET(T) TRANSACTION(N) modes(M). { A = b->statement(T, Set{{"transaction", b->name(N).range}, b->constant(Value::string(b->modes(M).text), N)}); }
definition(A) ::= SET(T) SESSION CHARACTERISTICS(N) AS TRANSACTION modes(M). { A = b->statement(T, Set{b->name(N), b->constant(Value::string(b->modes(M).text), N)}); }
definition(A) ::= SET(T) SESSION ID(N) EQ|TO setting(V). { A = b->statement(T, Set{b->name(N), V}); }
definition(A) ::= SET(T) TIME ZONE(N) setting(V). { A = b->statement(T, Set{{"TimeZone", b->name(N).range}, V}); }
definition(A) ::= SET(T) ID(N) to DEFAULT. { A = b->statement(T, ConnectionCommand{ConnectionCommand::Reset, b->name(N)}); }

definition(A) ::= SHOW(T) name_or_all(N). { A = b->statement(T, ConnectionCommand{ConnectionCommand::Show, *N}); }
definition(A) ::= SHOW(T) TRANSACTION(N) ISOLATION LEVEL. { A = b->statement(T, ConnectionCommand{ConnectionCommand::Show, {"transaction_isolation", b->from(N)}}); }
definition(A) ::= SHOW(T) TIME(N) ZONE. { A = b->statement(T, ConnectionCommand{ConnectionCommand::Show, {"TimeZone", b->from(N)}}); }
definition(A) ::= RESET(T) name_or_all(N). { A = b->statement(T, ConnectionCommand{ConnectionCommand::Reset, *N}); }
definition(A) ::= DISCARD(T) ALL. { A = b->statement(T, ConnectionCommand{ConnectionCommand::Discard}); }
definition(A) ::= DEALLOCATE(T) name_or_all(N). { A = b->statement(T, ConnectionCommand{ConnectionCommand::Deallocate, *N}); }
definition(A) ::= DEALLOCATE(T) PREPARE name_or_all(N). { A = b->statement(T, ConnectionCommand{ConnectionCommand::Deallocate, *N}); }
definition(A) ::= FETCH(T) NEXT ID(W). { A = b->statement(T, ConnectionCommand{ConnectionCommand::NextResult, b->resultWord(W)}); }

%type name_or_all {Name *}
name_or_all(A) ::= ID(N). { A = b->make(b->name(N)); }
name_or_all(A) ::= ALL(N). { A = b->make(Name{{}, b->from(N)}); }

