-- Who owns an object, who may change it, and whose object a name means.
-- RUN: %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create table shop.stock (id integer);
create user shop;
create user ann;
create table t (id integer);
create index by_id on t (id);
create view v as select 1 as one;
create sequence s;
create type point as (x integer) method twice () returns integer;
create procedure p () { return 'dba'; };
create trigger watch after insert on t { signal ('77000', 'watched'); };
grant all on t to ann;

become ('shop');
select * from shop.stock;
--> error 42000 SELECT

become ('ann');
create table dba.mine (id integer);
--> error 42000 another owner's name
create or replace view dba.v as select 2 as one;
--> error 42000
create procedure dba.p () { return 'ann'; };
--> error 42000
create method twice () for point { return 0; };
--> error 42000 does not own
alter type point add attribute y integer;
--> error 42000 does not own
alter table t add extra integer;
--> error 42000 does not own
create index other on t (id);
--> error 42000 does not own
create trigger spy after insert on t { return; };
--> error 42000 does not own
drop table t;
--> error 42000 does not own
drop index by_id;
--> error 42000 does not own
drop view v;
--> error 42000 does not own
drop sequence s;
--> error 42000 does not own
drop type point;
--> error 42000 does not own
drop procedure p;
--> error 42000 does not own
drop trigger watch;
--> error 42000 does not own

-- SET TRIGGERS OFF silences only one's own.
create table diary (id integer);
create trigger refuse after insert on diary { signal ('77001', 'own'); };
create procedure quietly () { set triggers off; insert into diary values (1); insert into t values (1); };
quietly ();
--> error 77000 watched
set triggers off;
insert into diary values (2);
insert into t values (1);
--> error 77000 watched
set triggers on;
insert into diary values (3);
--> error 77001 own
alter table diary rename dba.diary;
--> error 42000 another owner's name

-- Her names come first for her, and mean nothing to others.
create procedure p () { return 'ann'; };
create procedure upper (in x varchar) { return 'captured'; };
create table sys_users (u_name varchar);
select p (), upper ('a'), call ('p') ();
--> ["ann", "captured", "ann"]
become ('dba');
select p (), upper ('a'), call ('upper') ('a'), ann.p (), (select count (*) from sys_users);
--> ["dba", "A", "A", "ann", 3]
select * from diary;
--> error 42S02 no table

-- What dba makes under her name is hers, and has her rights.
create procedure ann.peek () { return (select count (*) from shop.stock); };
--> error 42000 user 'ann' lacks
create table ann.gift (id integer);
become ('ann');
drop table gift;
