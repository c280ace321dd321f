-- Queries that some source answers wrongly or refuses if it gets them as they are written.
-- RUN: %fresh && for source in pg maria lite virtuoso; do %with $source %s > all.sql; %answers all.sql --once; done
renew ('tr_item', 'id integer primary key, n integer, s varchar (9), p decimal (12, 2)');
insert into tr_item values (1, 3, '_', 9999999999.99), (2, null, 'b', null), (3, 1, '1', 1), (4, 0, '?', 2);

select count (*) from tr_item where n * 7 >= -1 and n / 2 <= 3;
--> [3]
select count (*) from tr_item where id >= 1.5 and id < 9999999999.99 and n <> 0.5 and n <= 9223372036854775807;
--> [2]
create procedure above (in bound any) { return (select count (*) from tr_item where id > bound); };
select above (-5000000000), above (2), above (5000000000);
--> [4, 2, 0]
select s from tr_item where s in ('_', 'b') and s in ('1', 'é', '_', '?');
--> ["_"]
select id, min (n) from tr_item group by id order by 2, 2 desc, 1 limit 2;
--> [2, null]
--> [4, 0]
select a.s, max (a.n) from tr_item a join tr_item b on a.id < b.id where a.id = 1 group by a.s;
--> ["_", 3]
select count (*) from tr_item where p + p not in (select p from tr_item);
--> [0]
select count (*) from tr_item a
 where a.id in (select b.id from tr_item b where (select max (c.id) from tr_item c where c.n = a.n) = b.id);
--> [3]
select sum (7), min (s) from tr_item where s >= s;
--> [28, "1"]
select max (b.c) from tr_item a
  left join (select case when id in (1, 7) then p else 1.5 end c from tr_item where id = n) b on a.p = 5 and a.n <> 7
  join tr_item d on a.p = d.p;
--> [null]
