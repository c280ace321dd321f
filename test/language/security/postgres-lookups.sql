-- RUN: %answers %s
create user ann;
create table db.sales.shown (n integer);
create table hidden (n integer primary key);
create index later on db.sales.shown (n);
create table oids (n bigint);
insert into oids select oid from pg_class where relname in ('later', 'hidden_pkey');
grant select on db.sales.shown to ann;
grant select on oids to ann;
select pg_get_userbyid (relowner), oid::regclass from pg_class where relname = 'shown';
--> ["sales", "sales.shown"]
select pg_get_userbyid (1), pg_get_indexdef (1);
--> [null, null]
select pg_get_indexdef (n) from oids order by n;
--> ["CREATE UNIQUE INDEX hidden_pkey ON hidden USING btree (n)"]
--> ["CREATE INDEX later ON sales.shown USING btree (n)"]
set_user_id ('ann', 0);
select pg_get_indexdef (n) from oids order by n;
--> [null]
--> ["CREATE INDEX later ON sales.shown USING btree (n)"]
