-- One join over PostgreSQL, SQLite and a local table.
-- RUN: %split && %at-source pg < pg.sql && sqlite3 parts.db < lite.sql
-- RUN: %answers query.sql
-- RUN: tutti explain query.sql | FileCheck %s --implicit-check-not=tutti-secret

;--- pg.sql
drop table if exists tp_order;
create table tp_order (id integer primary key, part integer, buyer integer, qty integer, note text);
insert into tp_order values (1, 1, 1, 5, 'a'), (2, 1, 2, 50, 'b'), (3, 2, 1, 70, 'c'), (4, 3, 1, 90, 'd'), (5, 1, 1, 20, 'e');

;--- lite.sql
create table part (id integer primary key, name text, colour text, weight real);
insert into part values (1, 'bolt', 'red', 1), (2, 'nut', 'Red', 2), (3, 'cog', 'red', 3);

;--- query.sql
attach table tp_order as orders from 'pg' user 'dba' password 'tutti-secret';
attach table part from 'Driver=SQLite3;Database=parts.db';
create table buyer (id integer primary key, name varchar, city varchar);
insert into buyer values (1, 'Ada', 'Oslo'), (2, 'Bo', 'Rome');

select b.name, p.name, o.qty
  from orders o, part p, buyer b
 where o.part = p.id and o.buyer = b.id and o.qty > 10 and p.colour = 'red' and b.city = 'Oslo'
 order by o.qty;
--> ["Ada", "bolt", 20]
--> ["Ada", "cog", 90]

-- CHECK-DAG: SELECT "part", "buyer", "qty" FROM "public"."tp_order" WHERE "qty" > 10 AND "buyer" IN (?, ...){{$}}
-- CHECK-DAG: SELECT t1."id", t1."name" FROM "part" t1 WHERE t1."colour" = 'red' COLLATE BINARY
-- CHECK-DAG: Filter b.city = 'Oslo'
