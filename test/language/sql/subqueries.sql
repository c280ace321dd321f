-- RUN: %answers %s
create table dept (id integer primary key, name varchar);
create table emp (id integer primary key, dept integer, pay integer);
insert into dept values (1, 'a'), (2, 'b'), (3, 'empty');
insert into emp values (1, 1, 10), (2, 1, 30), (3, 2, 20), (4, null, 40);

select name, (select count (*) from emp where dept = d.id),
       (select max (pay) from emp where dept = d.id) from dept d order by 1;
--> ["a", 2, 30]
--> ["b", 1, 20]
--> ["empty", 0, null]
select name from dept d where not exists (select 1 from emp where dept = d.id);
--> ["empty"]
select name, id in (select dept from emp), id not in (select dept from emp) from dept order by 1;
--> ["a", 1, 0]
--> ["b", 1, 0]
--> ["empty", null, null]
select id from emp e where pay >= all (select pay from emp where dept = e.dept) order by 1;
--> [2]
--> [3]
--> [4]
select id from emp where (dept, pay) in (select dept, min (pay) from emp group by dept) order by 1;
--> [1]
--> [3]
select name, (select id from emp where dept = d.id order by pay desc limit 1) from dept d order by 1;
--> ["a", 2]
--> ["b", 3]
--> ["empty", null]
-- Two levels up.
select name from dept d
 where exists (select 1 from emp e
                where e.dept = d.id and pay > (select avg (pay) from emp where dept = d.id));
--> ["a"]
select name, (select sum (n) from (select pay as n from emp where dept = d.id
                                   union all select d.id) u) from dept d order by 1;
--> ["a", 41]
--> ["b", 22]
--> ["empty", 3]
select name, (select pay from emp where dept = d.id) from dept d;
--> error 21000 a subquery that gives a value found more than one row
-- The rows that CASE keeps from the subquery cannot make it fail.
select name, case when id > 1 then (select pay from emp where dept = d.id) end
  from dept d order by 1;
--> ["a", null]
--> ["b", 20]
--> ["empty", null]
select dept, sum (pay) from emp e group by dept
having sum (pay) > (select min (pay) from emp where dept = e.dept) order by 1;
--> [1, 40]
select (select id, pay from emp);
--> error 37000 a subquery that gives a value must have one column, not 2
