-- RUN: %answers %s
create table t (id integer primary key);
begin;
insert into t values (1);
savepoint a;
insert into t values (2);
-- A failed statement leaves the transaction as it was.
insert into t values (3), (1);
--> error 23000 duplicate key: 't' already has a row with (id) = (1)
select id from t order by id;
--> [1]
--> [2]
rollback to savepoint a;
rollback to b;
--> error 3B001 this transaction has no savepoint 'b'
commit;
select id from t;
--> [1]

begin;
create table u (id integer);
insert into u values (1);
alter table t add column x integer default 5;
drop table t;
rollback;
select * from u;
--> error 42S02 there is no table 'u'
select * from t;
--> [1]
savepoint outside;
--> error 25000 a savepoint needs a transaction; start one with BEGIN
