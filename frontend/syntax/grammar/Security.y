// Users, roles and privileges.

definition(A) ::= CREATE(T) USER|ROLE(K) if_not_exists(I) ID(N). {
  A = b->statement(T, ChangeUser{ChangeUser::Create, b->name(N), K.kind == TK_ROLE, I});
}
definition(A) ::= CREATE(T) USER|ROLE(K) if_not_exists(I) ID(N) new_password(P). {
  A = b->statement(T, ChangeUser{ChangeUser::Create, b->name(N), K.kind == TK_ROLE, I, false, P});
}
definition(A) ::= ALTER(T) USER ID(N) new_password(P). { A = b->statement(T, ChangeUser{.action = ChangeUser::Alter, .name = b->name(N), .password = P}); }
definition(A) ::= DROP(T) USER|ROLE(K) if_exists(I) ID(N) cascades(C). {
  A = b->statement(T, ChangeUser{ChangeUser::Drop, b->name(N), K.kind == TK_ROLE, I, C});
}
definition(A) ::= SET(T) PASSWORD password(O) password(P). {
  A = b->statement(T, ChangeUser{.action = ChangeUser::SetOwnPassword, .password = P, .oldPassword = O});
}

%type new_password {Name *}
new_password(A) ::= password_words STRING(P). { A = b->make(b->text(P)); }
new_password(A) ::= password_words NULL. { A = nullptr; }
password_words ::= PASSWORD.
password_words ::= WITH PASSWORD.

%type password {Name *}
password(A) ::= ID(P). { A = b->make(b->name(P)); }
password(A) ::= STRING(P). { A = b->make(b->text(P)); }

definition(A) ::= GRANT(T) granted_on(G) TO names(L) with_option(O). {
  G->grantees = b->items(L);
  G->hasOption = O;
  A = b->statement(T, std::move(*G));
}
definition(A) ::= REVOKE(T) option_for(O) granted_on(G) FROM names(L) restricts(R). {
  G->grantees = b->items(L);
  std::tie(G->revokes, G->hasOption, G->restricts) = std::tuple(true, O, R);
  A = b->statement(T, std::move(*G));
}

%type granted_on {GrantOrRevoke *}
granted_on(A) ::= granted_list(L). { A = b->make(GrantOrRevoke{b->items(L)}); }
granted_on(A) ::= granted_list(L) ON paths(P). { A = b->make(GrantOrRevoke{b->items(L), {}, b->items(P)}); }
granted_on(A) ::= granted_list(L) ON object_kind(K) paths(P). { A = b->make(GrantOrRevoke{b->items(L), K, b->items(P)}); }
granted_on(A) ::= granted_list(L) ON STRING(S). { A = b->make(GrantOrRevoke{.granted = b->items(L), .source = b->make(b->text(S))}); }

%type granted_list {std::vector<Granted> *}
granted_list(A) ::= granted(G). { A = b->list(*G); }
granted_list(A) ::= granted_list(L) COMMA granted(G). { A = b->append(L, *G); }

%type granted {Granted *}
granted(A) ::= ID|SELECT(N) column_list(L). { A = b->make(Granted{b->name(N), b->items(L)}); }
granted(A) ::= ALL(N) privileges_word column_list(L). { A = b->make(Granted{b->name(N), b->items(L), true}); }
privileges_word ::= .
privileges_word ::= PRIVILEGES.

%type with_option {bool}
with_option(A) ::= . { A = false; }
with_option(A) ::= WITH GRANT|ADMIN OPTION. { A = true; }

%type option_for {bool}
option_for(A) ::= . { A = false; }
option_for(A) ::= GRANT|ADMIN OPTION FOR. { A = true; }

%type restricts {bool}
restricts(A) ::= . { A = false; }
restricts(A) ::= CASCADE|RESTRICT(C). { A = C.kind == TK_RESTRICT; }
