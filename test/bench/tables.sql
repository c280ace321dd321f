-- Procedures on local tables: lookups, cursors, functions in queries, inserts and triggers.
-- Virtuoso 7.2 runs this file too. procedures.py replaces ROWS, by default with 200,000.
create table account (id integer primary key, branch integer, balance integer, name varchar);
create table posting (id integer primary key, account_id integer, amount integer);
create table branch_total (branch integer primary key, total integer);

create procedure load_accounts (in n integer) returns integer
{
  declare i, base integer;
  base := (select count (*) from account);
  for (i := base; i < base + n; i := i + 1)
    {
      insert into account values (i, mod (i, 100), mod (i * 7919, 10000), concat ('holder ', cast (i as varchar)));
      if (mod (i, 10000) = 0) commit work;
    }
  commit work;
  return (select count (*) from account);
};

create procedure look_up (in n integer) returns integer
{
  declare i, b, total integer;
  total := 0;
  for (i := 0; i < n; i := i + 1)
    {
      select balance into b from account where id = mod (i * 104729, ROWS);
      total := total + b;
    }
  return total;
};

create procedure cursor_total () returns integer
{
  declare total integer;
  total := 0;
  for select branch as br, balance as bal from account do
    {
      if (br < 50) total := total + bal; else total := total - bal / 2;
    }
  return total;
};

create procedure fee (in balance integer) returns integer
{
  if (balance < 1000) return 5;
  if (balance < 5000) return balance / 200;
  return 0;
};

create procedure balance_of (in wanted integer) returns integer
{
  vectored;
  return (select balance from account where id = wanted);
};

create trigger posting_totals after insert on posting referencing new as n
{
  update branch_total set total = total + n.amount where branch = mod (n.account_id, 100);
};

create procedure post (in n integer) returns integer
{
  declare i, base integer;
  base := (select count (*) from posting);
  for (i := 0; i < 100; i := i + 1) insert soft branch_total values (i, 0);
  for (i := base; i < base + n; i := i + 1)
    {
      insert into posting values (i, mod (i * 31, ROWS), mod (i, 97));
      if (mod (i, 10000) = 0) commit work;
    }
  commit work;
  return (select sum (total) from branch_total);
};

select load_accounts (ROWS * 3);

--@ time point-lookups
select look_up (ROWS * 5 / 2);
--@ time cursor-loop
select cursor_total ();
--@ time function-in-query
select sum (fee (balance)) from account;
--@ time vectored-function
select sum (balance_of (mod (id * 104729, ROWS))) from account;
-- These come last, since each run adds rows.
--@ time insert-loop
select load_accounts (ROWS);
--@ time trigger
select post (ROWS / 2);
