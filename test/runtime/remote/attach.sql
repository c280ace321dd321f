-- Every way to name a remote table.
-- RUN: %split && %with pg pg.sql > all.sql && %answers all.sql
-- RUN: for source in pg maria lite virtuoso; do %with $source any.sql > all.sql; %answers all.sql; done

;--- pg.sql
rexecute ('pg', 'drop schema if exists at_shop cascade; create schema at_shop');
rexecute ('pg', 'create table at_shop.item (id integer primary key, name text); create table at_shop."a.b" (x integer)');
rexecute ('pg', 'create view at_shop.named as select * from at_shop.item where name is not null');
rexecute ('pg', 'insert into at_shop.item values (1, ?), (2, null)', null, null, vector ('one'));

attach schema at_shop from 'pg';
attach schema at_shop as shop from 'pg';
select rt_name from sys_remote_table where rt_name like 'DB.shop%' order by 1;
--> ["DB.shop.a.b"]
--> ["DB.shop.item"]
--> ["DB.shop.named"]
select count (*) from DB.PG.item;
--> [2]
attach schema at_shop as shop from 'pg';
attach schema at_nothing from 'pg';
--> error 42S02 has no tables in 'at_nothing'

db..vd_attach_table ('pg', 'at_shop.a\x0Ab', 'dotted', 'dba', 'tutti-secret');
insert into dotted values (1), (1);
select sum (x) from dotted;
--> [2]
update dotted set x = position ('a' in 'a' || cast (x as varchar));
--> error 0A000 has no key

attach table at_shop.named primary key (id) as named from 'pg';
update named set name = initcap (name);
attach table anything as literal from 'pg' remote as 'at_shop.item';
attach table at_shop.item as selected from 'pg' on select;
select l.name, s.name from literal l join selected s using (id) where id = 1;
--> ["One", "One"]

insert into at_shop.item@pg select 3, 'three';
select item.name, n.id from at_shop.item@pg join at_shop.named@'pg' n on n.id = item.id order by 2;
--> ["One", 1]
--> ["three", 3]
select * from at_shop.itme@pg;
--> error 42S02 did you mean 'item'

create table by_hand (id integer primary key, name varchar);
insert into by_hand values (0, 'mine');
vd_remote_table ('pg', 'DB.DBA.by_hand', 'at_shop.item');
--> error 2BP01 has rows of its own
delete from by_hand;
vd_remote_table ('pg', 'DB.DBA.by_hand', 'at_shop.item');
create index by_name on by_hand (name);
select id from by_hand where name = 'three';
--> [3]

;--- any.sql
renew ('at_item', 'a integer, b integer, note varchar (9), primary key (b, a)');
insert into at_item select n, mod (n, 7), 'x' from generate_series (1, 70) g (n);
select lower (column_name) from information_schema.key_column_usage where lower (table_name) = 'at_item' order by ordinal_position;
--> ["b"]
--> ["a"]

sys_stat_analyze ('DB.DBA.at_item', 0, 0);
select lower (cs_col), cs_n_distinct, cs_n_rows from sys_col_stat order by 1;
--> ["a", 70, 70]
--> ["b", 7, 70]
--> ["note", 1, 70]
update sys_col_stat set cs_n_rows = 9000, cs_n_distinct = cs_n_distinct * 2 where lower (cs_col) = 'b';
select lower (cs_col), cs_n_distinct, cs_n_rows from sys_col_stat order by 1 limit 2;
--> ["a", 70, 9000]
--> ["b", 14, 9000]
update sys_col_stat set cs_n_rows = -1;
--> error 22023
update sys_col_stat set cs_col = 'x';
--> error 0A000
sys_db_stat (5, 0);

create procedure listed ()
{
  declare name any;
  name := (select trim (subseq (rt_remote_name, coalesce (strrchr (rt_remote_name, '.'), -1) + 1), '"`') from sys_remote_table);
  return vector (length (sql_tables (SOURCE, null, null, name, null)), length (sql_columns (SOURCE, null, null, name, null)),
                 length (sql_primary_keys (SOURCE, null, null, name)), length (sql_statistics (SOURCE, null, null, name, 0, 0)) >= 2,
                 length (sql_gettypeinfo (SOURCE)) > 5, length (sql_data_sources (1)) >= 3);
};
listed ();
--> return [1, 3, 2, 1, 1, 1]

rexecute (SOURCE, 'alter table at_item drop column note');
rexecute (SOURCE, 'alter table at_item add extra integer');
select note from at_item;
--> error 42S22 is gone, the column
insert into at_item values (0, 0, 'x');
--> error 42S22 run ALTER TABLE at_item REFRESH
alter table at_item refresh;
select * from at_item where a = 1;
--> [1, 1, null]
rexecute (SOURCE, 'drop table at_item');
select * from at_item;
--> error 42S02 the table behind 'at_item' is gone
