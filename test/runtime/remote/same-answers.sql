-- Filters mean the same wherever the table lives.
-- RUN: %split && for dsn in pg maria virtuoso; do \
-- RUN:   (echo 'drop table sa_item' | %at-source $dsn 2>/dev/null || true); %at-source $dsn < table.sql; done
-- RUN: sqlite3 lite.db < table.sql
-- RUN: for from in "'pg' user 'dba' password 'tutti-secret'" "'maria' user 'dba' password 'tutti-secret'" \
-- RUN:             "'virtuoso' user 'dba' password 'dba'" "'Driver=SQLite3;Database=lite.db'"; do \
-- RUN:   (echo "attach table sa_item as sa_item from $from;"; cat queries.sql) > all.sql; %answers all.sql; done
-- RUN: cat table.sql queries.sql > all.sql && %answers all.sql

;--- table.sql
create table sa_item (id integer primary key, n bigint, s varchar (30), price decimal (8, 2));
insert into sa_item values (1, 9007199254740993, 'abc', 1.10);
insert into sa_item values (2, -7, 'ABC', 2.25);
insert into sa_item values (3, 0, 'abc ', null);
insert into sa_item values (4, null, null, 0);
insert into sa_item values (5, 7, 'it''s; -- ?', 10);

;--- queries.sql
select id, n, price from sa_item where id < 3 order by id;
--> [1, 9007199254740993, 1.1]
--> [2, -7, 2.25]
select id from sa_item where n = 9007199254740992;
select id from sa_item where s = 'abc';
--> [1]
select id from sa_item where s < 'a' or s like 'abc_' order by id;
--> [2]
--> [3]
select id from sa_item where s = 'it''s; -- ?';
--> [5]
select id from sa_item where s = 'x\\'' or 1 = 1 -- ';
select id from sa_item where n / 2 = -3;
--> [2]
select id from sa_item where 7 / n = 1;
--> error 22012
select count (*) from sa_item where s = s;
--> [4]
select count (*) from sa_item where not (n > 0 and id > 0);
--> [2]
select count (*) from sa_item where n not in (7, null);
--> [0]
create procedure price_of (in wanted any) { return (select price from sa_item where id = wanted); };
select price_of (2), price_of ('5'), price_of (null);
--> [2.25, 10, null]
