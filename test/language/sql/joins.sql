-- RUN: %answers %s
create table l (id integer, k integer);
create table r (k integer, name varchar);
insert into l values (1, 10), (2, 20), (3, null), (4, 10);
insert into r values (10, 'ten'), (30, 'thirty'), (null, 'none');

select id, name from l join r on l.k = r.k order by id;
--> [1, "ten"]
--> [4, "ten"]
select id, name from l left join r on l.k = r.k and id > 1 order by id;
--> [1, null]
--> [2, null]
--> [3, null]
--> [4, "ten"]
select id, name from l right join r on l.k = r.k order by name, id;
--> [null, "none"]
--> [1, "ten"]
--> [4, "ten"]
--> [null, "thirty"]
select k, id, name from l full join r using (k) order by k, id, name;
--> [null, null, "none"]
--> [null, 3, null]
--> [10, 1, "ten"]
--> [10, 4, "ten"]
--> [20, 2, null]
--> [30, null, "thirty"]
select * from l natural join r order by id;
--> [10, 1, "ten"]
--> [10, 4, "ten"]
select count (*) from l cross join r;
--> [12]
select id, name from l full join r on l.k > r.k order by id, name;
--> [null, "none"]
--> [null, "thirty"]
--> [1, null]
--> [2, "ten"]
--> [3, null]
--> [4, null]
select id from l left join r on l.k = r.k where name is null order by id;
--> [2]
--> [3]
select id, one from l left join (select k, 1 as one from r) x on x.k = l.k order by id;
--> [1, 1]
--> [2, null]
--> [3, null]
--> [4, 1]
select id, name from l join r on l.k is not distinct from r.k order by id;
--> [1, "ten"]
--> [3, "none"]
--> [4, "ten"]
select id, n from l, lateral (select count (*) as n from r where r.k >= l.k) x order by id;
--> [1, 2]
--> [2, 1]
--> [3, 0]
--> [4, 2]
select id, name from l join r on l.k = r.k order by id option (order, loop);
--> [1, "ten"]
--> [4, "ten"]
select id, name from l, r table option (hash) where l.k = r.k order by id;
--> [1, "ten"]
--> [4, "ten"]
-- Keys of different numeric types meet by value.
select id from l join (values (10.0), (20e0)) v (k) on v.k = l.k order by id;
--> [1]
--> [2]
--> [4]
select k from l, r;
--> error 42S22 several columns are named 'k'; write 'l.k' or 'r.k'
