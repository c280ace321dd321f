-- `near` is local. `far` and the empty `far_copy` are on PostgreSQL, behind a slow link. `near` and
-- `far` hold the same rows, with 300 values of string1, which is indexed, and 3 of fs1.
-- remote.py makes the tables, and has these procedures in PL/pgSQL.
create procedure far_amount (in wanted integer) returns integer
{
  return (select amount from far where row_no = wanted);
};

create procedure price_list (in grp varchar) returns integer
{
  declare a, total integer;
  total := 0;
  for select row_no as r from near where string1 = grp do
    {
      select amount into a from far where row_no = r;
      if (a > 500) total := total + a;
    }
  return total;
};

--@ time aggregate
select fs1, count (*), sum (amount) from far group by fs1 order by fs1;

--@ time top-n
select row_no, amount from far order by amount desc, row_no limit 5;

--@ time wide-join
select count (*), sum (a.amount + b.amount) from far a, near b where a.row_no = b.row_no and a.fs1 = 'value1';

--@ time bundled-join
select count (*), sum (a.amount) from far a, far b, near c
 where c.string1 = '111' and b.row_no = c.row_no and a.row_no = b.row_no + 1;

--@ time exists
select count (*) from near n
 where n.string1 = '7' and exists (select 1 from far f where f.row_no = n.row_no + 2 and f.amount > n.amount);

--@ time function-in-query
select sum (far_amount (row_no)) from near where string1 = '111';

--@ time lookup-loop
select price_list ('111');

--@ time call-batch
select * from far_amount (%s);

--@ time bulk-insert
insert into far_copy select * from near;
