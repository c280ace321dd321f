-- Files, data sources, the registry and system tables.
-- RUN: %fresh && %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user ann;
create table t (id integer, secret varchar);
insert into t values (1, 'x');
create table hidden (id integer primary key);
create view v as select 'formula' as f;
create procedure p (in key_word varchar := 'default') { return (select count (*) from hidden); };
grant select (id), insert (id) on t to ann;
grant select on v to ann;
grant execute on p to ann;

become ('ann');
copy t (id) to 'ids.csv';
--> error 42000 FILES
copy t (id) from 'ids.csv';
--> error 42000 FILES
exec ('copy (select 1) to ''ids.csv''');
--> error 42000 FILES
backup to 'copy';
--> error 42000 BACKUP
attach table t from 'Driver=SQLite3;Database=new.db';
--> error 42000 only dba
attach procedure f () from 'Driver=SQLite3;Database=new.db';
--> error 42000 only dba
alter table t refresh;
--> error 42000 only dba
select * from t@'Driver=SQLite3;Database=new.db';
--> error 42000 only dba
rexecute ('Driver=SQLite3;Database=new.db', 'select 1');
--> error 42000 only dba
sql_tables ('Driver=SQLite3;Database=new.db');
--> error 42000 only dba
vd_remote_data_source ('Driver=SQLite3;Database=new.db');
--> error 42000 EXECUTE
sql_data_sources ();
--> error 42000 EXECUTE
sys_db_stat ();
--> error 42000 EXECUTE
update sys_col_stat set cs_n_rows = 1;
--> error 42000 only dba
registry_set ('a', 'b');
--> error 42000 EXECUTE
select call ('registry_get') ('a');
--> error 42000 EXECUTE
log_message ('forged');
--> error 42000 EXECUTE
grant files to ann;
--> error 42000 may not grant or revoke FILES

select table_name from information_schema.tables order by 1;
--> ["t"]
--> ["v"]
select view_definition from information_schema.views;
--> [null]
select p_name, p_text from sys_procedures order by 1;
--> ["DB.DBA.become", null]
--> ["DB.DBA.p", null]
select count (parameter_default) from information_schema.parameters;
--> [0]
select count (*) from sys_col_stat;
--> [0]
explain select id from t;
--> error 42000 only dba may explain
explain select p ();
--> error 42000 only dba may explain
explain ('select * from hidden');
--> error 42000 SELECT
create table own (id integer);
select count (*) from sys_col_stat;
--> [1]
create procedure plan_size () { declare r any; exec ('explain select id from own', null, null, null, 0, null, r); return length (r); };
select plan_size () > 0;
--> [1]

become ('dba');
grant files, backup to ann;
grant execute on registry_get to ann;
grant execute on length to ann;
--> error 0LP01 needs no EXECUTE
registry_set ('a', 'b');
--> return 1
become ('ann');
copy t (id) to 'ids.csv';
copy t to 'all.csv';
--> error 42000 SELECT
copy t (id) from 'ids.csv';
copy t from 'ids.csv';
--> error 42000 INSERT
create procedure no_rows (in tb varchar, in op varchar) { return '1 = 0'; };
table_set_policy ('own', 'no_rows', 'I');
copy own from 'ids.csv';
--> error 0A000 use INSERT
insert into own default values;
--> error 42000 does not allow
select count (*), registry_get ('a') from t;
--> [2, "b"]
registry_remove ('a');
--> error 42000 EXECUTE
