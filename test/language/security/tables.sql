-- Privileges on tables, columns, views and sequences.
-- RUN: %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user ann;
create user bob;
create user cat;
create table pay (id integer primary key, name varchar, amount integer);
insert into pay values (1, 'a', 10), (2, 'b', 200);

become ('ann');
select count (*) from pay;
--> error 42000 user 'ann' lacks the SELECT privilege on 'DB.DBA.pay'
insert into pay values (3, 'c', 1);
--> error 42000 INSERT
update pay set name = 'x';
--> error 42000 UPDATE
truncate pay;
--> error 42000 DELETE
lock table pay;
--> error 42000 UPDATE
create table copy_of as select * from pay;
--> error 42000 SELECT
create view peek as select * from pay;
--> error 42000 SELECT
create table child (id integer references pay);
--> error 42000 REFERENCES

become ('dba');
grant select (id, name), insert (id, name), update (name), references (id) on table pay to ann;
become ('ann');
select count (*), max (name) from pay;
--> [2, "b"]
select * from pay;
--> error 42000 'DB.DBA.pay.amount'
select id from pay order by amount;
--> error 42000 amount
select c from pay p (a, b, c);
--> error 42000 amount
select 1 from pay join (select 10 as amount) guess using (amount);
--> error 42000 amount
select 1 from pay natural join (select 10 as amount) guess;
--> error 42000 amount
select id from pay where exists (select 1 where amount = 10);
--> error 42000 amount
select id from pay for update;
--> error 42000 UPDATE
update pay set name = cast (amount as varchar);
--> error 42000 amount
update pay set name = 'x' returning amount;
--> error 42000 amount
update pay set amount = 0;
--> error 42000 UPDATE privilege on 'DB.DBA.pay.amount'
update pay set name = 'x' where id = 1 returning name;
--> ["x"]
insert into pay values (3, 'c', 1);
--> error 42000 INSERT privilege on 'DB.DBA.pay.amount'
insert into pay (id, name) values (3, 'c');
insert replacing pay (id, name) values (2, 'c');
--> error 42000 UPDATE
create table child (id integer references pay);
drop table child;
-- A view gives its owner nothing more.
create view mine as select id, name from pay;
delete from mine;
--> error 42000 DELETE privilege on 'DB.DBA.pay'
update mine set id = 9;
--> error 42000 UPDATE privilege on 'DB.DBA.pay.id'

-- A grant follows its column, and goes with it.
become ('dba');
alter table pay rename column name to label;
alter table pay add name varchar;
become ('ann');
select max (label) from pay;
--> ["x"]
select name from pay;
--> error 42000 name
become ('dba');
alter table pay drop label;
alter table pay add label varchar;
become ('ann');
select label from pay;
--> error 42000 label

become ('dba');
revoke all on pay from ann;
create view small as select id, amount from pay where amount < 100;
grant select, update (amount), delete on small to ann;
become ('ann');
select id from pay;
--> error 42000 SELECT
select id from small where 1 / (amount - 200) = 0;
--> [1]
update small set amount = amount + 1;
update small set id = 5;
--> error 42000 UPDATE privilege on 'DB.DBA.small.id'
insert into small values (7, 7);
--> error 42000 INSERT
select * from small;
--> [1, 11]
delete from small;

-- The triggers of a view cannot be avoided by putting another around it.
become ('dba');
create view inbox as select id from pay;
create trigger vet instead of insert on inbox { signal ('77000', 'vetted'); };
grant select on inbox to ann;
become ('ann');
insert into inbox values (8);
--> error 42000 INSERT
become ('dba');
grant insert on inbox to ann;
become ('ann');
insert into inbox values (8);
--> error 77000 vetted
create view side_door as select id from inbox;
insert into side_door values (8);
--> error 0A000 bypass the triggers

become ('dba');
grant select on pay to ann with grant option;
revoke select (id) on pay from ann;
--> error 0LP01 on all of
grant execute on pay to ann;
--> error 0LP01 EXECUTE does not apply
grant delete (id) on pay to ann;
--> error 0LP01 DELETE does not apply
grant select (nothing) on pay to ann;
--> error 42S22 no column
grant select on nothing to ann;
--> error 42S02 no table, view or sequence
grant select on all tables in schema dba to ann;
--> error 0A000 ON ALL
become ('ann');
grant delete on pay to bob;
--> error 42000 may not grant or revoke DELETE
grant select on pay to bob with grant option;
become ('bob');
grant select on pay to ann with grant option;
grant select (id) on pay to cat;
become ('cat');
select count (*) from pay;
--> [2]
grant select (id) on pay to public;
--> error 42000 may not grant
select * from sys_grants where g_object like '%pay';
--> ["cat", "SELECT", "DB.DBA.pay", "id", "bob", 0]
become ('dba');
revoke grant option for select on pay from ann restrict;
--> error 2BP01 granted on to others
revoke grant option for select on pay from ann;
select g_user, g_admin_opt from sys_grants where g_object like '%pay';
--> ["ann", 0]
become ('cat');
select count (*) from pay;
--> error 42000 SELECT

become ('dba');
create sequence ticket;
grant usage on ticket to ann;
grant update on sequence ticket to bob;
become ('cat');
select next value for ticket;
--> error 42000 USAGE
select sequence_next ('free');
--> [0]
sequence_set ('free', 0, 0);
--> error 42000 only dba
sequence_next ('free', -1);
--> error 42000 only dba
become ('ann');
select nextval ('ticket');
--> [1]
sequence_next ('ticket', 100);
--> error 42000 UPDATE
sequence_remove ('ticket');
--> error 42000 UPDATE
become ('bob');
select sequence_set ('ticket', 7, 0);
--> [7]
