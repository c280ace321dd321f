-- RUN: %answers %s
create table t (n integer, s varchar);
insert into t values (6, 'Abc'), (3, 'xyz');

select '5'::int + 1, n::text || '!', t.n::numeric (4, 1), '\\x00ff'::bytea from t where n = 6;
--> [6, "6!", 6, "00ff"]
select s ~ '^A', s !~ 'c$', s ~* '^a' collate "C", n & 3 from t order by n desc limit 1;
--> [1, 0, 1, 2]
select s collate german from t;
--> error 0A000
select E'\u00e9\t', $$it's; \n$$, $a$ $$ $a$;
--> ["é\t", "it's; \\n", " $$ "]

select array[], array[1], array[1, 2], array (select n from t where n = 3);
--> [[], [1], [1, 2], [3]]
select n from t where n = any (array[3, 4]) and n <> all ('{6,7}');
--> [3]
select * from unnest ('{a,"b,c",NULL}') with ordinality u (x, place);
--> ["a", 1]
--> ["b,c", 2]
--> [null, 3]
select n, generate_series (1, n / 3) as i from t order by n, i;
--> [3, 1]
--> [6, 1]
--> [6, 2]
select generate_series (1, 2), unnest (array[1]);
--> error 0A000

-- None of this takes a name from a program.
create function older (in show any) returns integer as $$ {
  declare array, reset any;
  array := vector (show, 2);
  reset := array[1];
  return reset;
} $$;
select older (1);
--> [2]
create table SYS_LOCKS (own integer);
select count (own) from SYS_LOCKS;
--> [0]

begin isolation level serializable, read only;
show transaction_isolation;
--> ["serializable"]
delete from t;
--> error 25006
end;
set param_batch = 7;
reset param_batch;
set client_encoding to 'latin1';
--> error 0A000
select current_setting;
--> error 42S22
copy t from stdin;
--> error 0A000
