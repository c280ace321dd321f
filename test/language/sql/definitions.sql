-- RUN: %answers %s
create table t (id integer primary key, name varchar);
create table t (id integer);
--> error 42S01 there is already a table 't'
create table if not exists t (other integer);
insert into t values (1, 'a'), (2, 'a');
create view v (n, label) as select id, name from t where id > 1;
select * from v;
--> [2, "a"]

alter table t add column qty integer default 7 not null;
alter table t rename column qty to amount;
alter table t alter column amount type decimal (4, 1);
alter table t add constraint positive check (amount > 7);
--> error 23000 a row of 't' fails the check 'positive': amount > 7
create unique index by_name on t (name);
--> error 23000 duplicate key: 't' already has a row with (name) = ('a')
create index by_name on t (name);
select id, amount / 2 from t where name = 'a' order by id;
--> [1, 3.5]
--> [2, 3.5]
select * from v;
--> [2, "a"]
alter table t drop column amount;
alter table t rename to u;
select * from u order by id;
--> [1, "a"]
--> [2, "a"]
drop index by_name;
drop view v;
drop table if exists t;
drop table t;
--> error 42S02 there is no table 't'

use shop;
create table items (id integer);
insert into items values (1);
use DB;
select count (*) from shop..items, shop.DBA.ITEMS i, DB.DBA.u;
--> [2]
select * from items;
--> error 42S02 there is no table 'items'; did you mean 'shop.DBA.items'?

select table_catalog, table_name, table_type from information_schema.tables order by 2;
--> ["shop", "items", "BASE TABLE"]
--> ["DB", "u", "BASE TABLE"]
select column_name, data_type, is_nullable from information_schema.columns
 where table_name = 'u' order by ordinal_position;
--> ["id", "integer", "NO"]
--> ["name", "character varying", "YES"]
select KEY_TABLE, KEY_IS_MAIN from SYS_KEYS where KEY_TABLE like '%.u';
--> ["DB.DBA.u", 1]
create procedure p () { return 1; };
select P_NAME from SYS_PROCEDURES;
--> ["DB.DBA.p"]
select U_NAME from SYS_USERS;
--> ["dba"]
select CS_COL, CS_N_DISTINCT from SYS_COL_STAT where CS_TABLE = 'DB.DBA.u' order by 1;
--> ["id", 2]
--> ["name", 1]
