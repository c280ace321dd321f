-- Loops and functions over local tables, long enough for each shortcut to start.
-- RUN: %answers %s
create table dense (id integer primary key, n integer, name varchar);
create table sparse (id bigint unique, n integer);
insert into dense select i, mod (i, 7), repeat ('n', 20) || cast (i as varchar) from generate_series (1, 2000) as s (i);
insert into sparse select nullif (id, 5) * 1000003 - 900000000, n from dense;

-- Rows that are kept by key give way to the procedure's own changes, and to their undoing.
create procedure by_key ()
{
  declare total, x, missing integer;
  declare continue handler for not found missing := missing + 1;
  for (declare i integer, i := 0; i < 3000; i := i + 1)
    {
      if (i = 1000) update dense set n = 1000 where id = 1;
      if (i = 2000) rollback work;
      select n into x from dense where id = mod (i, 3);
      total := total + x * sign (mod (i, 3)) + (select count (*) from sparse where id = i);
    }
  return vector (total, missing);
};
by_key ();
--> return [336667, 1000]

create procedure far_apart ()
{
  declare total integer;
  for (declare i integer, i := 0; i < 2100; i := i + 1)
    total := total + coalesce ((select n from sparse where id = i * 1000003 - 900000000 and n > 0), 0);
  return total;
};
far_apart ();
--> return 5995

-- One join answers these, and the row that has two matches still fails in its turn.
create table heap (k integer, v integer);
insert into heap select id, n from dense union all select 150, 0;
create procedure unindexed ()
{
  declare i, total integer;
  declare exit handler for sqlstate '21000' return vector (i, total);
  for (i := 1; i < 500; i := i + 1)
    total := total + (select v from heap where k = i);
};
unindexed ();
--> return [150, 444]

-- A body inside the scan may leave it in any way.
create procedure leaves (in wanted varchar, in how integer)
{
  declare last any;
  for select id as a, name as text from dense where name <> concat (wanted, 'x') do
    {
      last := text;
      for select id as b from dense where id < 3 do
        if (a + b = 1502 and how = 1) return last;
      if (a < 1700) continue;
      if (how = 2) break;
      last := 1 / (how - 3);
    }
  return last;
};
leaves (repeat ('n', 30), 1);
--> return "nnnnnnnnnnnnnnnnnnnn1500"
leaves (repeat ('n', 30), 2);
--> return "nnnnnnnnnnnnnnnnnnnn1700"
leaves (repeat ('n', 30), 3);
--> error 22012
leaves (repeat ('n', 30), 4);
--> return 1

-- An argument fails even if the function does not use it.
create procedure ignores (in x integer) { return (select max (v) from heap); };
create procedure passes_on (in x integer) { return ignores (60 / (x - 4)); };
select sum (passes_on (id)) from dense;
--> error 22012
