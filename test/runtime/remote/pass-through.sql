-- rexecute, attached procedures, and functions that a source is said to have.
-- RUN: %split && for source in pg maria lite virtuoso; do %with $source any.sql > all.sql; %answers all.sql; done
-- RUN: for source in pg maria virtuoso; do cat $source.sql calls.sql > both.sql; %with $source both.sql > all.sql; \
-- RUN:   %answers all.sql; done

;--- any.sql
renew ('pt_item', 'id integer primary key, name varchar (9)');
create procedure tour ()
{
  declare state, message, width, metadata, all_rows, handle, next_row any;
  rexecute (SOURCE, 'insert into pt_item values (?, ?)', state, message, vector (1, 'it''s'));
  rexecute (SOURCE, 'insert into pt_item values (?, ?)', state, message, vector (2, null));
  rexecute (SOURCE, 'select id, name from pt_item order by id', state, message, null, width, metadata, all_rows);
  result (state, width, lower (metadata[0][1][0]), all_rows);
  rexecute (SOURCE, 'select id from pt_item order by id', state, message, null, width, metadata, null, handle);
  while (rnext (handle, next_row, state, message) = 0)
    result (next_row[0], 0, 0, 0);
  rclose (handle);
  result (rnext (handle, next_row, state, message), state, 0, 0);
  result (rexecute (SOURCE, 'select * from pt_nothing', state, message), state, 0, 0);
  rollback work;
};
tour ();
--> [0, 2, "name", [[1, "it's"], [2, null]]]
--> [1, 0, 0, 0]
--> [2, 0, 0, 0]
--> [-1, "24000", 0, 0]
--> [-1, "42S02", 0, 0]
insert into pt_item values (3, 'abc'), (4, 'def');
rstmtexec (SOURCE, 'select id from pt_item where id > ? order by id', 1, vector (0));
--> [3]
vd_pass_through_function (SOURCE, 'initcap', 'upper; drop');
--> error 22023
vd_pass_through_function (SOURCE, 'rtrim', 'rtrim');
select count (*), (select count (*) from pt_item where rtrim (name) = 'abc') from sys_pass_through_function;
--> [1, 1]
vd_pass_through_function (SOURCE, 'rtrim', null);
select count (*) from sys_pass_through_function;
--> [0]

;--- pg.sql
rexecute (SOURCE, 'create or replace function pt_twice (x bigint) returns bigint language sql as $$ select 2 * x $$');
rexecute (SOURCE, 'create or replace procedure pt_swap (a text, inout n bigint, out b text) language sql as $$ select n + 1, a || ''!'' $$');
rexecute (SOURCE, 'create or replace function pt_halves (x integer, out lo integer, out hi integer) language sql as $$ select x / 2, x - x / 2 $$');
attach procedure pt_halves (in x integer, out lo integer, out hi integer) from 'pg';
create procedure halves () { declare lo, hi any; pg.pt_halves (5, lo, hi); return vector (lo, hi); };
halves ();
--> return [2, 3]

;--- maria.sql
rexecute (SOURCE, 'create or replace function pt_twice (x bigint) returns bigint deterministic return 2 * x');
rexecute (SOURCE, 'create or replace procedure pt_swap (a text, inout n bigint, out b text) set n = n + 1, b = concat (a, ''!'')');
rexecute (SOURCE, 'create or replace procedure pt_sets () begin select 1; select 2, 3; end');
create procedure sets ()
{
  declare handle, first_row, second_row, width any;
  rexecute (SOURCE, 'call pt_sets ()', null, null, null, null, null, null, handle);
  rnext (handle, first_row);
  rmoreresults (handle, null, null, width);
  rnext (handle, second_row);
  return vector (first_row, width, second_row);
};
sets ();
--> return [[1], 2, [2, 3]]

;--- virtuoso.sql
rexecute (SOURCE, 'create procedure pt_twice (in x integer) returns integer { return 2 * x; }');
rexecute (SOURCE, 'create procedure pt_swap (in a varchar, inout n integer, out b varchar) { n := n + 1; b := concat (a, ''!''); }');

;--- calls.sql
renew ('pt_number', 'n integer primary key');
insert into pt_number values (1), (2), (3);
attach function pt_twice (in x integer) returns integer as twice from SOURCE;
attach procedure pt_swap (in a varchar, inout n bigint, out b varchar) as swap from SOURCE;
attach procedure pt_nothing () from SOURCE;
--> error 42001 has no procedure
attach procedure pt_swap () from 'undefined';
--> error 22023 is not defined
select twice (21), (select sum (twice (n)) from pt_number where twice (n) > 2);
--> [42, 10]
create procedure swapped () { declare n, b any; n := 4294967296; swap ('é', n, b); return vector (n, b); };
swapped ();
--> return [4294967297, "é!"]
