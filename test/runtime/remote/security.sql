-- Grants and policies hold for attached tables, and REXECUTE opens one source.
-- RUN: %fresh && for source in pg maria lite virtuoso; do %with $source %s > $source.sql; %answers $source.sql; done
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user ann;
renew ('se_doc', 'id integer primary key, who varchar (10), divisor integer');
insert into se_doc values (1, 'ann', 1), (2, 'bob', 0), (3, 'ann', 2);
create procedure rule (in tb varchar, in op varchar) { return 'who = user'; };
table_set_policy ('se_doc', 'rule');

become ('ann');
select * from se_doc;
--> error 42000 SELECT
become ('dba');
grant all on se_doc to ann;
alter table se_doc refresh;
become ('ann');
select id from se_doc where 2 / divisor > 0 order by id;
--> [1]
--> [3]
create procedure total ()
{
  declare sum_of integer;
  for (declare n integer, n := 1; n <= 300; n := n + 1)
    sum_of := sum_of + coalesce ((select 2 / divisor from se_doc where id = n), 0);
  return sum_of;
};
select total ();
--> [3]
create procedure fill () { for (declare n integer, n := 10; n < 13; n := n + 1) insert into se_doc values (n, case when n < 12 then 'ann' else 'bob' end, 1); };
fill ();
--> error 42000 does not allow
update se_doc set divisor = divisor + 10;
update se_doc set who = 'bob';
--> error 42000 does not allow
insert into se_doc values (4, 'ann', 4);
insert into se_doc (id) values (5);
--> error 0A000 only the source knows
delete from se_doc where id < 3;

select count (*) from se_doc@SOURCE;
--> error 42000 REXECUTE
rexecute (SOURCE, 'delete from se_doc');
--> error 42000 REXECUTE
rstmtexec (SOURCE, 'select * from se_doc');
--> error 42000 REXECUTE
sql_columns (SOURCE, null, null, 'se_doc');
--> error 42000 REXECUTE
select (select count (*) from sys_data_source), (select count (*) from sys_remote_table);
--> [0, 0]

become ('dba');
select * from se_doc order by id;
--> [2, "bob", 0]
--> [3, "ann", 12]
--> [4, "ann", 4]
grant rexecute on SOURCE to ann;
grant rexecute on 'nowhere' to ann;
--> error 22023 not defined
become ('ann');
rexecute (SOURCE, 'delete from se_doc where id = 4');
select count (*) from se_doc@SOURCE;
--> [2]
select length (sql_columns (SOURCE, null, null, 'se_doc')), ds_uid from sys_data_source;
--> [3, ""]
become ('dba');
revoke rexecute on SOURCE from ann;
become ('ann');
select count (*) from se_doc@SOURCE;
--> error 42000 REXECUTE
