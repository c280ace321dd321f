-- Batched loops give what the loops as written give, in a few statements.
-- RUN: %split && for source in pg maria lite; do %with $source loops.sql > all.sql; %answers all.sql; done
-- RUN: for source in pg maria lite virtuoso; do %with $source everywhere.sql > all.sql; %answers all.sql; done
-- RUN: %with pg ties.sql > all.sql && %answers all.sql
-- RUN: %with pg trips.sql > all.sql && tutti run all.sql | FileCheck %s
-- CHECK:      Procedure copies
-- CHECK:        Remote bt_far at 'pg'  (0 rows, expected 1, 0 round trips)
-- CHECK:        Insert bt_copy (id, amount) at 'pg'  (300 rows, expected 1, 2 round trips)
-- CHECK:      Probe copies.round
-- CHECK:        Remote bt_far at 'pg'  (300 rows, {{.*}}, 1 round trip)

;--- everywhere.sql
renew ('bt_copy', 'id integer primary key, amount integer not null');
create procedure fills (in n integer)
{
  for (declare i integer, i := 0; i < n; i := i + 1) insert into bt_copy values (i, i);
  for (declare i integer, i := 0; i < n; i := i + 1) update bt_copy set amount = amount + i where id = mod (i, 5);
  return row_count ();
};
create procedure adds (in n integer)
{
  declare total integer;
  for (declare i integer, i := 0; i < n; i := i + 1) total := total + (select amount from bt_copy where id = i);
  return total;
};
fills (30);
--> return 1
adds (30);
--> return 870
fills (30);
--> error 23000

;--- loops.sql
renew ('bl_far', 'id integer primary key, amount integer');
renew ('bl_copy', 'id integer primary key, amount integer');
create table journal (n integer);
insert into bl_far select i, i + 1 from generate_series (0, 49) as s (i) where i <> 20;

-- The second key comes from the first answer, or from the handler.
create procedure chained ()
{
  declare a, b, total, missing integer;
  declare continue handler for not found { a := 0; b := 0; missing := missing + 1; }
  for (declare i integer, i := 0; i < 100; i := i + 1)
    {
      select amount into a from bl_far where id = i;
      select amount into b from bl_far where id = a;
      total := total + b;
      if (i = 30) return vector (total, missing);
    }
};
chained ();
--> return [485, 2]

-- A key that would fail, or never end, lies beyond the exit.
create procedure endless (in n integer) { while (n > 5) n := n; return n; };
create procedure stops ()
{
  for (declare i integer, i := 0; i < 100; i := i + 1)
    if ((select amount from bl_far where id = 0 / (i - 4) + i) + endless (i) = 7) return i;
};
stops ();
--> return 3

-- What came before the failing row stays, and nothing after it happens.
create procedure copies (inout i integer)
{
  for (i := 0; i < 40; i := i + 1)
    {
      insert into journal values (i);
      insert into bl_copy values (mod (i, 25), i);
    }
};
create procedure catches ()
{
  declare i integer;
  declare exit handler for sqlstate '23000'
    return vector (i, (select count (*) from bl_copy), (select count (*) from journal));
  copies (i);
};
catches ();
--> return [25, 25, 26]

create procedure skips ()
{
  declare skipped any;
  skipped := vector ();
  for select id as k from bl_far where id between 22 and 40 order by id do
    {
      declare continue handler for sqlstate '23000' skipped := vector_concat (skipped, vector (k));
      insert into bl_copy values (k, 0);
      if (k = 30) result ((select count (*) from bl_copy));
    }
  return skipped;
};
skips ();
--> [31]
--> return [22, 23, 24]

-- The last change's count is still there after the loop.
create procedure updates (in n integer)
{
  for (declare i integer, i := 0; i < n; i := i + 1) update bl_copy set amount = amount + 1 where id = i * 4;
  return vector (row_count ());
};
updates (10);
--> return [1]
updates (20);
--> return [0]

;--- ties.sql
-- The source's own trigger, and its view, show one table's changes in another.
attempt ('drop view bv_view');
renew ('bv_total', 'id integer primary key, n integer');
renew ('bv_log', 'id integer primary key');
rexecute (SOURCE, 'create or replace function bv_count () returns trigger language plpgsql as ''begin update bv_total set n = n + 1; return new; end''');
rexecute (SOURCE, 'create trigger counts after insert on bv_log for each row execute function bv_count ()');
rexecute (SOURCE, 'create view bv_view as select * from bv_total');
attach table bv_view as bv_view from SOURCE;
insert into bv_total values (0, 0), (1, 0);
create procedure through_trigger ()
{
  declare total integer;
  for (declare i integer, i := 0; i < 20; i := i + 1)
    {
      insert into bv_log values (i);
      total := total + (select n from bv_total where id = mod (i, 2));
    }
  return total;
};
through_trigger ();
--> return 210
create procedure through_view ()
{
  declare total integer;
  for (declare i integer, i := 2; i < 20; i := i + 1)
    {
      insert into bv_total values (i, i);
      total := total + (select n from bv_view where id = i);
    }
  return total;
};
through_view ();
--> return 189

;--- trips.sql
renew ('bt_far', 'id integer primary key, amount integer');
renew ('bt_copy', 'id integer primary key, amount integer');
insert into bt_far select i, i from generate_series (0, 299) as s (i);
create procedure copies ()
{
  for (declare i integer, i := 0; i < 300; i := i + 1)
    {
      declare a integer;
      select amount into a from bt_far where id = i;
      insert into bt_copy values (i, a);
    }
};
explain analyze copies ();
