-- MariaDB's driver holds a whole result, so a long one is read in pages, by its key.
-- RUN: %fresh && %with maria %s > all.sql && %answers all.sql --once
-- RUN: tutti run --format=csv -c "vd_remote_data_source ('maria', '', 'dba', 'tutti-secret'); \
-- RUN:   explain analyze select count (initcap (name)) from pg_item@maria" | FileCheck %s
-- CHECK: (70000 rows, {{.*}} 5 round trips)
renew ('pg_item', 'name varchar (9), id integer, primary key (name, id)');
insert into pg_item select case mod (n, 3) when 0 then 'a' when 1 then 'B' else 'A ' end, n from generate_series (1, 70000) g (n);
select count (initcap (name)), sum (id) from pg_item;
--> [70000, 2450035000]
select count (initcap (name)) from pg_item where id <= 4096;
--> [4096]
begin;
delete from pg_item where id > 10000;
select count (initcap (name)), sum (id) from pg_item;
--> [10000, 50005000]
rollback;
