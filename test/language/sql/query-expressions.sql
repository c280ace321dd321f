-- RUN: %answers %s
create table t (x integer);
insert into t values (1), (1), (1), (2), (null), (null);

select x from t union select 3 order by 1;
--> [null]
--> [1]
--> [2]
--> [3]
select x from t intersect all values (1), (1), (null), (7) order by 1;
--> [null]
--> [1]
--> [1]
select x from t except all values (1), (null) order by 1;
--> [null]
--> [1]
--> [1]
--> [2]
select x from t except select 1 order by x desc;
--> [2]
--> [null]
select 1 union select 1, 2;
--> error 21S01 this query has 2 columns, but the first has 1
select top 2 x from t order by x desc;
--> [2]
--> [1]
select top 2, 2 x from t order by x;
--> [1]
--> [1]
select distinct x from t order by x nulls last limit 2 offset 1;
--> [2]
--> [null]
select x from t order by x offset 5 rows fetch first 3 rows only;
--> [2]
select x from t limit -1;
--> error 22023 a limit or offset cannot be negative

with a as (select distinct x from t), b (y) as (select x + 1 from a)
select x, y from a join b on x = y;
--> [2, 2]
with recursive fib (n, a, b) as (
  select 1, 0, 1 union all select n + 1, b, a + b from fib where n < 50)
select max (b) from fib;
--> [12586269025]
-- UNION ends a cycle.
with recursive edge (a, b) as (values (1, 2), (2, 3), (3, 1), (4, 5)),
  reach (n) as (select 1 union select b from reach join edge on a = n)
select n from reach order by n;
--> [1]
--> [2]
--> [3]
-- A limit ends a recursion that would not end by itself.
with recursive n (i) as (select 1 union all select i + 1 from n) select i from n limit 2;
--> [1]
--> [2]
select * from generate_series (10, 1, -4);
--> [10]
--> [6]
--> [2]
select count (*) from generate_series (date '2024-02-01', date '2024-03-01', interval '1' day);
--> [30]
select * from generate_series (1, 2, 0);
--> error 22023 generate_series: the step is zero
