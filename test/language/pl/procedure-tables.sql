-- RUN: %answers %s
-- The view may come before its procedure.
create procedure view divisors as list_divisors (whole) (divisor integer);
select * from divisors where whole = 4;
--> error 42001
create procedure list_divisors (in n integer)
{
  declare d integer;
  result_names (d);
  if (n is null) result (-1);
  for (d := 1; d <= n; d := d + 1)
    if (mod (n, d) = 0) result (d);
};
select * from divisors where whole = 6 and divisor > 2;
--> [3]
--> [6]

-- A parameter without an equality is NULL.
select * from divisors;
--> [-1]

create table boxes (size integer primary key);
insert into boxes values (0), (3), (4);
select size, divisor from boxes, divisors where whole = size and divisor > 1 order by 1, 2;
--> [3, 3]
--> [4, 2]
--> [4, 4]
select size, count (divisor) from boxes left join divisors on whole = size group by size order by 1;
--> [0, 0]
--> [3, 2]
--> [4, 3]
select (select sum (divisor) from divisors where whole = size) from boxes order by size;
--> [null]
--> [4]
--> [7]
select count (*) from divisors a, divisors b where a.whole = 4 and b.whole = a.divisor;
--> [6]

-- The rows are converted to the declared columns.
select d from list_divisors (n) (d varchar) t where n = 1;
--> ["1"]
select d from list_divisors (n) (d date) t where n = 1;
--> error 22005
select d from list_divisors (n) (d integer, e integer) t where n = 1;
--> error 21S01
select d from list_divisors (n, m) (d integer) t where n = 1;
--> error 07001

-- A procedure reads another's rows, which do not reach the client.
create procedure countdown (in n integer)
{
  if (n = 0) return;
  result (n);
  for select step from countdown (origin) (step integer) c where origin = n - 1 do result (step);
};
countdown (3);
--> [3]
--> [2]
--> [1]
countdown (-1);
--> error 54001

create procedure falters () { result (1); signal ('PT001', 'midway'); };
insert into boxes select n from falters () (n integer) f;
--> error PT001 midway
delete from boxes where size in (select divisor from divisors where whole = 9);
select size from boxes order by size;
--> [0]
--> [4]

delete from divisors where whole = 1;
--> error 0A000
drop view divisors;
select * from divisors;
--> error 42S02
