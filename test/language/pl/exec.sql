-- RUN: %answers %s
create table parts (id integer primary key, name varchar);
create procedure attempt (in text varchar, in marks any := null, in most integer := 0)
{
  declare state, message, meta, found any;
  state := 'fine';
  if (exec (text, state, message, marks, most, meta, found) = -1)
    return state;
  return found;
};

-- A change gives its count, and a query its rows.
select attempt ('insert into parts values (?, ?), (2, null), (3, ''nut'')', vector (1, 'bolt'));
--> [3]
select attempt ('select * from parts where id >= ? order by id', vector (2));
--> [[[2, null], [3, "nut"]]]
select attempt ('select id from parts order by id desc', null, 2);
--> [[[3], [2]]]
select attempt ('select id from parts where name = ?', vector (null));
--> [[]]
select attempt ('selec'), attempt ('select * from nowhere'), attempt ('select ?', vector ());
--> ["37000", "42S02", "07001"]
select attempt ('select 1 / (3 - id) from parts'), attempt ('select 1; select 2');
--> ["22012", "37000"]
select attempt ('insert into parts values (4, ''pin''), (1, ''again'')');
--> ["23000"]
select count (*) from parts;
--> [3]

-- Without a state variable the error goes on, and takes the shared transaction with it.
create procedure unguarded () { exec ('delete from parts'); exec ('select 1 / 0'); };
unguarded ();
--> error 22012
select count (*) from parts;
--> [3]

create procedure describe_only (in text varchar)
{
  declare state, message, meta any;
  exec_metadata (text, state, message, meta);
  foreach (any item in meta[0]) do result (item[0]);
};
describe_only ('select name, id + 1 as following from parts');
--> ["name"]
--> ["following"]
describe_only ('delete from parts');

create procedure relay (in text varchar)
{
  declare state, message, meta, handle, item any;
  exec (text, state, message, vector (), 0, meta, null, handle);
  exec_result_names (meta[0]);
  while (exec_next (handle, state, message, item) = 0)
    exec_result (item);
  exec_close (handle);
  exec_next (handle, state, message, item);
  return state;
};
relay ('select id, name from parts where name is not null order by id');
--> [1, "bolt"]
--> [3, "nut"]
--> return "24000"

-- A running body outlives its definition.
create procedure moults ()
{
  exec ('create procedure moults () { return 2; }');
  return 10 + moults ();
};
moults ();
--> return 12
create procedure vanishes () { exec ('drop procedure vanishes'); return 3; };
vanishes ();
--> return 3
vanishes ();
--> error 42001
create procedure spiral () { exec ('spiral ()'); };
spiral ();
--> error 54001

-- Computed calls reach procedures and built-in functions, with references and keywords.
create procedure scale (inout x integer, in factor integer := 2) { x := x * factor; };
create procedure by_name (in name varchar)
{
  declare n integer;
  n := 3;
  call (name) (n);
  call (name) (factor => 10, x => n);
  return n;
};
select by_name ('DB.DBA.SCALE'), call ('up' || 'per') ('a');
--> [60, "A"]
select by_name ('missing');
--> error 42001
select by_name (null);
--> error 22023

create table reshaped (x integer);
create procedure reshape () { exec ('drop table reshaped'); exec ('create table reshaped (s varchar, x integer)'); insert into reshaped (x) values (4); };
reshape ();
--> error 0A000 changed while this code ran
