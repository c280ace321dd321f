-- RUN: %answers %s
-- RUN: %answers %s --set=VectorSize=2
create table accounts (id integer primary key, balance integer);
insert into accounts values (1, 10), (2, 20), (3, 30);

create procedure sums (in a any, in b any)
{
  declare totals any;
  for vectored (in x any := a, in y any := b, out totals := total) { declare total any; total := x + y; }
  return totals;
};
select sums (vector (1, null, 1.5, 2e0, 5), vector (1, 2, 3, 4, 5)), sums (vector (), vector ());
--> [[2, null, 4.5, 6, 10], []]
select sums (vector (1, 2), vector (1));
--> error 22023 differ in length
select sums (null, null);
--> error 22023
select sums (vector (1, bit_shift (1, 62)), vector (1, bit_shift (1, 62)));
--> error 22003

-- Each lane has its own way through loops, handlers, cursors and recursion.
create procedure hailstones (in n integer)
{
  vectored;
  declare steps integer;
  for (; n > 1; steps := steps + 1)
    if (mod (n, 2)) n := 3 * n + 1; else n := n / 2;
  return steps;
};
create procedure share (in n integer)
{
  vectored;
  declare exit handler for sqlstate '22012' return 'none';
  return 12 / (n - 2);
};
create procedure held_up_to (in n integer)
{
  vectored;
  declare total integer;
  for select balance from accounts where id <= n do total := total + balance;
  return total;
};
create procedure factorial (in n integer) { vectored; if (n < 2) return 1; return n * factorial (n - 1); };
create procedure balance_of (in n integer) { vectored; return (select balance from accounts where id = n); };
select hailstones (n), share (n), held_up_to (n), factorial (n), balance_of (n) from generate_series (1, 5) g (n);
--> [0, -12, 10, 1, 10]
--> [1, "none", 30, 2, 20]
--> [7, 12, 60, 6, 30]
--> [2, 6, 60, 24, null]
--> [5, 4, 60, 120, null]
select hailstones (27);
--> [111]

-- A guarded call sees only the rows that reach it.
create procedure tenth (in n integer) { vectored; return 10 / n; };
select case when n <> 0 then tenth (n) end from generate_series (0, 1) g (n);
--> [null]
--> [10]
select sum (tenth (n)) from generate_series (-1, 2) g (n) where n <> 0 and tenth (n) > 0;
--> [15]
select sum (tenth (n)) from generate_series (-1, 2) g (n);
--> error 22012

-- OUT and INOUT are references, so aliasing shows.
create procedure stretch (in n integer, out doubled integer, inout total integer)
{
  vectored;
  doubled := n * 2;
  total := total + n;
};
create procedure references_of (in v any)
{
  declare firsts, seconds, aliased any;
  for vectored (in n integer := v, out firsts := a, out seconds := b)
    { declare a, b integer; b := 100; stretch (n, a, b); }
  for vectored (in n integer := v, out aliased := c) { declare c integer; stretch (n, c, c); }
  result (firsts, seconds, aliased);
};
references_of (vector (1, 2, 3));
--> [[2, 4, 6], [101, 102, 103], [3, 6, 9]]

-- Lanes take turns at a variable or a cursor from outside.
create procedure total_of (in v any)
{
  declare total integer;
  for vectored (in n integer := v) { total := total + n; }
  return total;
};
total_of (vector (1, 2, 3));
--> return 6
create procedure deal (in players any)
{
  declare hands any;
  declare deck cursor for select n from generate_series (1, 5) g (n);
  open deck;
  for vectored (in player any := players, out hands := card) { declare card integer; fetch deck into card; }
  return hands;
};
deal (vector ('a', 'b', 'c'));
--> return [1, 2, 3]

-- Lanes that change one row do so in turn.
create procedure post (in ids any, in amounts any)
{
  for vectored (in k integer := ids, in amount integer := amounts)
    { update accounts set balance = balance * 2 + amount where id = k; }
};
post (vector (1, 1, 2, 1, 9), vector (1, 2, 3, 4, 5));
select balance from accounts order by id;
--> [92]
--> [43]
--> [30]
create procedure renumber (in ids any)
{
  for vectored (in k integer := ids) { update accounts set id = id + 100 where id = k; }
};
renumber (vector (3, 103));
select max (id) from accounts;
--> [203]

create procedure open_all (in ids any) { for vectored (in k integer := ids) { insert into accounts values (k, 0); } };
open_all (vector (7, 8, 1));
--> error 23000
select count (*) from accounts;
--> [3]

-- A lane sees the outcome of its own statement.
create table tickets (id integer identity, holder varchar);
create procedure issue (in names any)
{
  declare numbers, counts any;
  for vectored (in name varchar := names, out numbers := n, out counts := c)
    {
      declare n, c integer;
      insert into tickets (holder) values (name);
      c := row_count ();
      n := identity_value ();
    }
  result (numbers, counts);
};
issue (vector ('a', 'b', 'c'));
--> [[1, 2, 3], [1, 1, 1]]

-- An error goes to the handler of its own lane, and the other lanes go on.
create procedure shares (in ids any)
{
  declare found any;
  for vectored (in k integer := ids, out found := answer)
    {
      declare answer any;
      declare continue handler for sqlstate '22*' answer := concat (__SQL_STATE, ' at ', cast (k as varchar));
      whenever not found goto absent;
      select balance into answer from accounts where id = k;
      answer := answer / (k - 1);
      goto done;
    absent:
      answer := 'none';
    done:;
    }
  return found;
};
shares (vector (2, 5, 1, 203, 6, 1));
--> return [43, "none", "22012 at 1", 0, "none", "22012 at 1"]

-- A change that fails for some lanes is made for the others, once.
create table slots (id integer primary key, used integer check (used < 3));
create procedure refusals (in ids any)
{
  declare states any;
  for vectored (in k integer := ids, out states := state)
    {
      declare state any;
      declare exit handler for sqlstate '*' state := __SQL_STATE;
      insert into slots values (k, 0);
    }
  return states;
};
refusals (vector (1, 2, 1, 3, null, 2));
--> return [0, 0, "23000", 0, "23000", "23000"]
create procedure use_slots (in ids any)
{
  declare states any;
  for vectored (in k integer := ids, out states := state)
    {
      declare state any;
      declare exit handler for sqlstate '*' state := 'full';
      update slots set used = used + 1 where id = k;
    }
  return states;
};
use_slots (vector (1, 2, 1, 1, 3, 1, 2));
--> return [0, 0, 0, "full", 0, "full", 0]
select used from slots order by id;
--> [2]
--> [2]
--> [1]

-- What a trigger does outside the transaction happens once for each lane.
create trigger counts_tries before insert on slots { sequence_next ('tries'); };
refusals (vector (4, 5, 1));
--> return [0, 0, "23000"]
select sequence_next ('tries');
--> [3]

create procedure picky (in n integer)
{
  vectored;
  declare exit handler for sqlstate 'ODD' resignal;
  if (mod (n, 2) = 1) signal ('ODD', sprintf ('%d is odd', n));
  return n;
};
select picky (x) from (values (2), (3), (4)) v (x);
--> error ODD

-- A lane finds what an earlier one inserted, if it acts on how its own statement went.
create table tallies (word varchar primary key, n integer);
create procedure tally (in words any)
{
  for vectored (in w varchar := words)
    {
      update tallies set n = n + 1 where word = w;
      if (row_count () = 0) insert into tallies values (w, 1);
    }
};
tally (vector ('a', 'b', 'a'));
select * from tallies order by word;
--> ["a", 2]
--> ["b", 1]

create procedure escapes (in v any) { for vectored (in n integer := v) { return n; } };
--> error 0A000
create procedure bottomless (in n integer) { vectored; return bottomless (n + 1) + 1; };
select bottomless (id) from accounts;
--> error 54001

-- A limit stops the calls, as it would those of an ordinary function.
create procedure tenth (in n integer) { vectored; return 10 / n; };
select top 1 tenth (x) from generate_series (-1, 1) g (x);
--> [-10]
