-- Part of a transaction is undone at its source too. Virtuoso has no savepoints.
-- RUN: %split && for source in pg maria lite; do %with $source capable.sql > all.sql; %answers all.sql; done
-- RUN: %with virtuoso incapable.sql > all.sql && %answers all.sql
-- RUN: %with pg commit.sql > all.sql && %answers all.sql

;--- capable.sql
renew ('sp_item', 'id integer primary key');
create table here (id integer primary key);
create trigger copies after insert on here referencing new as n { insert into sp_item values (n.id); };
create procedure both_ways (in a integer, in b integer) { insert into sp_item values (a); insert into sp_item values (b); };
begin;
insert into sp_item values (1);
savepoint one;
insert into sp_item values (2);
both_ways (3, 1);
--> error 23000
insert into here values (4), (5), (2);
--> error 23000
insert into sp_item values (6);
select id from sp_item order by id;
--> [1]
--> [2]
--> [6]
rollback to one;
insert into sp_item values (7);
rollback to one;
insert into sp_item values (8);
commit;
select id from sp_item order by id;
--> [1]
--> [8]

;--- incapable.sql
renew ('sp_item', 'id integer primary key');
begin;
insert into sp_item values (1);
savepoint one;
insert into sp_item values (2);
rollback to one;
select count (*) from sp_item;
--> error 40000 cannot undo just a part
commit;
--> error 40000
select count (*) from sp_item;
--> [0]

;--- commit.sql
-- A source that refuses to commit takes the local changes with it.
renew ('sp_late', 'id integer primary key, code integer unique deferrable initially deferred');
create table here (id integer);
begin;
insert into here values (1);
insert into sp_late values (1, 1), (2, 1);
commit;
--> error 23000 data source 'pg'
select count (*), (select count (*) from sp_late) from here;
--> [0, 0]
