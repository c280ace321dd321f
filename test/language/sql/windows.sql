-- RUN: %answers %s
create table t (g varchar, id integer, x integer);
insert into t values ('a', 1, 10), ('a', 2, 10), ('a', 3, 30), ('b', 4, null), ('b', 5, 5);

select id, row_number () over w, rank () over (partition by g order by x),
       dense_rank () over (order by x desc), ntile (2) over (order by id)
  from t window w as (partition by g order by id desc) order by id;
--> [1, 3, 1, 2, 1]
--> [2, 2, 1, 2, 1]
--> [3, 1, 3, 1, 1]
--> [4, 2, 1, 4, 2]
--> [5, 1, 2, 3, 2]
select id, lag (x) over (order by id), lead (x, 2, -1) over (order by id),
       first_value (x) over (partition by g order by id), last_value (id) over (order by g)
  from t order by id;
--> [1, null, 30, 10, 3]
--> [2, 10, null, 10, 3]
--> [3, 10, 5, 10, 3]
--> [4, 30, -1, null, 5]
--> [5, null, -1, null, 5]
select id, sum (x) over (order by x), sum (x) over (order by id rows between 1 preceding and 1 following),
       count (*) over (order by x range between 5 preceding and current row),
       max (id) over (order by x groups between 1 following and unbounded following),
       avg (x) over (partition by g)
  from t order by id;
--> [1, 25, 20, 3, 3, 16]
--> [2, 25, 50, 3, 3, 16]
--> [3, 55, 40, 1, null, 16]
--> [4, null, 35, 1, 5, 5]
--> [5, 5, 5, 1, 3, 5]
select g, sum (x), sum (sum (x)) over (order by g), percent_rank () over (order by g) from t group by g order by g;
--> ["a", 50, 50, 0]
--> ["b", 5, 55, 1]
-- The filter must stay above the window.
select id, n from (select id, count (*) over () as n from t) w where id = 2;
--> [2, 5]
select id from t where row_number () over () = 1;
--> error 37000 a window function cannot stand in WHERE
select sum (x) over (order by id rows between -1 preceding and current row) from t;
--> error 22023 a frame's distance cannot be NULL or negative
