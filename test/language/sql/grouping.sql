-- RUN: %answers %s
create table sale (region varchar, item varchar, qty integer);
insert into sale values ('n', 'a', 1), ('n', 'b', 2), ('s', 'a', 4), ('s', 'a', 4), ('s', null, null);

select count (*), count (qty), count (distinct qty), sum (distinct qty), avg (qty), min (item) from sale;
--> [5, 4, 3, 7, 2, "a"]
select count (*), sum (qty), max (item) from sale where qty > 9;
--> [0, null, null]
select region, sum (qty) filter (where item = 'a') as a from sale group by 1 having count (*) > 1 order by a;
--> ["n", 1]
--> ["s", 8]
select region, item, sum (qty), grouping (region, item) from sale
 group by rollup (region, item) order by 4, 1, 2;
--> ["n", "a", 1, 0]
--> ["n", "b", 2, 0]
--> ["s", null, null, 0]
--> ["s", "a", 8, 0]
--> ["n", null, 3, 1]
--> ["s", null, 8, 1]
--> [null, null, 11, 3]
select count (*) from (select region, item from sale group by cube (region, item)) c;
--> [10]
select region, item, count (*) from sale group by grouping sets ((region), (item), ()) order by 1, 2, 3;
--> [null, null, 1]
--> [null, null, 5]
--> [null, "a", 3]
--> [null, "b", 1]
--> ["n", null, 2]
--> ["s", null, 3]
select count (*) from sale where qty > 9 group by rollup (region);
--> [0]
select region, string_agg (item, ',' order by qty desc), string_agg (distinct item, '+' order by item)
  from sale group by region order by 1;
--> ["n", "b,a", "a+b"]
--> ["s", "a,a", "a"]
select var_pop (qty), var_samp (qty), round (stddev (qty), 6), corr (qty, qty * 2),
       regr_slope (qty * 3, qty) from sale;
--> [1.6875, 2.25, 1.5, 1, 3]
select item, sum (qty) from sale group by region;
--> error 37000 column 'item' must be in GROUP BY, or inside an aggregate
select sum (sum (qty)) from sale;
--> error 37000 an aggregate cannot stand in another aggregate

create procedure product_start (inout state any) { state := 1; };
create procedure product_step (inout state any, in x any) { state := state * coalesce (x, 1); };
create procedure product_finish (inout state any) { return state; };
create aggregate product (in x any) returns any from product_start, product_step, product_finish;
select region, product (qty) from sale group by region order by 1;
--> ["n", 2]
--> ["s", 16]
