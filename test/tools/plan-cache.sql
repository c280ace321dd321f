-- Statements that differ only in literals share a plan, and still have their own values and places.
-- RUN: %answers %s
-- RUN: not tutti run --keep-going %s 2>&1 | FileCheck %s
create table t (id integer primary key, name varchar, n integer);
insert into t values (1, 'one', 1);
insert into t values (2, 'a name that is longer', 0);
insert into t values (3000, 'three', null);
insert into t values ('4', 4, 0);
update t set n = 0 where id = 3000;
update t set n = 5 where id = 4;
select name, 10 / n from t where id = 1;
--> ["one", 10]
select name, 10 / n from t where id = 4;
--> ["4", 2]
select   name,   10 / n from t where id = 3000;
--> error 22012
-- CHECK: plan-cache.sql:[[@LINE-2]]:21: error: division by zero
select count (*) from t;
--> [4]
alter table t drop column n;
select name, 10 / n from t where id = 1;
--> error 42S22
delete from t where id = 2;
select count (*) from t;
--> [3]
