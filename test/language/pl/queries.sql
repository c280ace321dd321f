-- RUN: %answers %s
create table stock (id integer primary key, qty integer);
insert into stock values (1, 5), (2, 0), (3, 7);

create procedure qty_of (in wanted integer)
{
  declare q integer;
  whenever not found goto missing;
  select qty into q from stock where id = wanted;
  return q;
missing:
  return -1;
};
select id, qty_of (id + 1) from stock order by id;
--> [1, 0]
--> [2, 7]
--> [3, -1]

create procedure report (in least_qty integer)
{
  declare id, doubled integer;
  result_names (id, doubled);
  for select id as n, qty from stock where qty >= least_qty order by id do
    result (n, qty * 2);
  end_result ();
  select count (*) from stock;
};
report (1);
--> [1, 10]
--> [3, 14]
--> next
--> [3]

create procedure by_cursor ()
{
  declare q, total integer;
  declare c cursor for select qty from stock;
  declare exit handler for not found { close c; return total; };
  open c;
  while (1)
    {
      fetch c into q;
      total := total + q;
      insert into stock values (100 + total + row_count (), 1000);
    }
};
select by_cursor ();
--> [12]

-- An unhandled error rolls back to the last COMMIT.
create procedure partly ()
{
  delete from stock where id > 100;
  commit work;
  delete from stock;
  signal ('STOP1', 'stopped');
};
partly ();
--> error STOP1 stopped
select count (*) from stock;
--> [3]

-- A function is not called for the rows beyond a limit, even if it could be inlined.
create table divisor (id integer primary key);
insert into divisor select n from generate_series (1, 60) g (n);
create procedure quotient_row (in x any) { return (select max (id) from divisor where id = 60 / (28 - x)); };
select top 2 quotient_row (id) from divisor;
--> [2]
--> [2]
select count (*) from divisor d where id = 1 and exists (select 1 from (select quotient_row (id) as q from divisor) e where q = 2);
--> [1]
