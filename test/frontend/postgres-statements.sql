-- RUN: not tutti compile %s 2>&1 | FileCheck %s --implicit-check-not=error:
-- PostgreSQL has these, so they are unsupported and not wrong.
declare c no scroll cursor with hold for select 1;
-- CHECK: :[[@LINE-1]]:1: error: DECLARE CURSOR is not supported [0A000]
fetch 10 from c;
-- CHECK: :[[@LINE-1]]:1: error: FETCH is not supported [0A000]
fetch next from c;
-- CHECK: :[[@LINE-1]]:1: error: FETCH is not supported [0A000]
close c;
-- CHECK: :[[@LINE-1]]:1: error: CLOSE is not supported [0A000]
prepare p (int) as select $1;
-- CHECK: :[[@LINE-1]]:1: error: PREPARE is not supported [0A000]
execute p (1);
-- CHECK: :[[@LINE-1]]:1: error: EXECUTE is not supported [0A000]
listen jobs;
-- CHECK: :[[@LINE-1]]:1: error: LISTEN is not supported [0A000]
notify jobs, 'x';
-- CHECK: :[[@LINE-1]]:1: error: NOTIFY is not supported [0A000]
unlisten *;
-- CHECK: :[[@LINE-1]]:1: error: UNLISTEN is not supported [0A000]
vacuum;
-- CHECK: :[[@LINE-1]]:1: error: VACUUM is not supported [0A000]
analyze t;
-- CHECK: :[[@LINE-1]]:1: error: ANALYZE is not supported [0A000]
do $$ begin end $$;
-- CHECK: :[[@LINE-1]]:1: error: DO is not supported [0A000]
comment on table t is 'x';
-- CHECK: :[[@LINE-1]]:1: error: COMMENT ON is not supported [0A000]
commit prepared 'x';
-- CHECK: :[[@LINE-1]]:1: error: COMMIT PREPARED is not supported [0A000]
set local x to 1;
-- CHECK: :[[@LINE-1]]:1: error: SET LOCAL is not supported [0A000]
create extension hstore;
-- CHECK: :[[@LINE-1]]:1: error: CREATE EXTENSION is not supported [0A000]
drop schema s;
-- CHECK: :[[@LINE-1]]:1: error: DROP SCHEMA is not supported [0A000]
fetch next c;
-- CHECK: :[[@LINE-1]]:12: error: outside a procedure, only FETCH NEXT RESULT is supported [0A000]

-- The words are still free for procedures.
create procedure notify (in n integer) { return n; };
notify (1);
notify (1 +);
-- CHECK: :[[@LINE-1]]:12: error: expected an expression, but found ')' [37000]
