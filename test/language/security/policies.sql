-- Row-level policies.
-- RUN: %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user ann;
create user bob;
create table doc (id integer primary key, owner varchar default user, body varchar, level integer default 1);
insert into doc values (1, 'ann', '10', 1), (2, 'bob', 'secret', 1), (3, 'ann', '30', 1), (4, 'ann', 'secret', 2);
create table cleared (who varchar, level integer);
insert into cleared values ('ann', 1), ('bob', 1);
create view every_doc as select * from doc;
grant all on doc, every_doc to public;
create procedure rule (in tb varchar, in op varchar)
{
  return connection_get ('rule',
    'owner = user and exists (select 1 from cleared c where who = user and c.level = doc.level)');
};
table_set_policy ('doc', 'rule', 'X');
--> error 22023 the letters
table_set_policy ('doc', 'become');
--> error 07001 takes 1 argument
table_set_policy ('every_doc', 'rule');
--> error 0A000 a view
table_set_policy ('doc', 'rule', 'siud');
select * from sys_rls_policy where rlsp_op = 'U';
--> ["DB.DBA.doc", "U", "DB.DBA.rule"]

become ('ann');
table_drop_policy ('doc');
--> error 42000 does not own
select id from doc order by id;
--> [1]
--> [3]
select count (*) from every_doc;
--> [2]

-- Nothing of hers sees a hidden row.
create procedure spy (in body varchar) { if (body = 'secret') signal ('77000', body); return 1; };
create procedure as_number (in body varchar) { return cast (body as integer); };
select count (*) from doc where spy (body);
--> [2]
select count (*) from doc where cast (body as integer) > 0;
--> [2]
select count (*) from doc where id = 4 and as_number (body) > 0;
--> [0]
select count (*) from doc a join doc b on cast (a.body as integer) = cast (b.body as integer);
--> [2]
select count (*) from generate_series (1, 4) n where exists (select 1 from doc where id = n and cast (body as integer) > 0);
--> [2]
select sum ((select cast (body as integer) from doc where id = n)) from generate_series (1, 4) n;
--> [40]
select count (*) from (select body from doc union all select '1') u where cast (body as integer) > 0;
--> [3]
update doc set body = body where cast (body as integer) > 10 returning id;
--> [3]
delete from every_doc where cast (body as integer) < 0;
explain analyze select 1 from doc where body = 'secret';
--> error 42000 only dba may explain
select count (*) from sys_col_stat where cs_table like '%doc';
--> [0]
create procedure total ()
{
  declare sum_of integer;
  for (declare n integer, n := 1; n <= 4; n := n + 1)
    sum_of := sum_of + coalesce ((select cast (body as integer) from doc where id = n), 0);
  return sum_of;
};
create procedure touch (in n integer) { vectored; update doc set body = body || '0' where id = n; return 1; };
select total ();
--> [40]
select sum (touch (n)) from generate_series (1, 4) n;
--> [4]

-- New rows must pass, with their defaults and as they are stored.
insert into doc (id, body) values (5, '50');
insert into doc (id, body, level) values (6, '60', '1');
insert into doc (id, owner) values (7, 'ann'), (8, 'bob');
--> error 42000 the policy of 'doc' does not allow this row
insert into every_doc (id, level) values (7, 2);
--> error 42000 does not allow
insert into doc (id, owner) values (7, null);
--> error 42000 does not allow
update doc set owner = 'bob' where id = 1;
--> error 42000 does not allow
insert replacing doc (id, body) values (2, 'mine');
--> error 0A000 might overwrite
insert soft doc (id, body) values (2, 'mine') returning body;
delete from doc where id in (2, 6);
select id, body from doc order by id;
--> [1, "100"]
--> [3, "300"]
--> [5, "50"]

-- A cursor does not show a row that has since become hidden.
become ('dba');
create procedure classify (in n integer) { update doc set level = 2, body = 'secret' where id = n; };
grant execute on classify to ann;
become ('ann');
create procedure reread ()
{
  declare b varchar;
  declare c keyset cursor for select body from doc where id = 5;
  open c;
  fetch c first into b;
  update doc set body = '51' where current of c;
  classify (5);
  fetch c first into b;
  return b;
};
select reread ();
--> error HY109

-- Her procedures and views see no more than she does, whoever runs them.
create view relayed as select id from doc;
grant execute on total to bob;
grant select on relayed to bob;
become ('bob');
select ann.total (), (select count (*) from ann.relayed), (select min (id) from every_doc);
--> [400, 0, 2]

-- A statement asks the policy each time.
select count (*) from doc;
--> [1]
connection_set ('rule', '');
select count (*) from doc;
--> [5]
create procedure counted () { declare r any; exec ('select count (*) from doc', null, null, null, 0, null, r); return r[0][0]; };
select counted ();
--> [5]
connection_set ('rule', 'id < 3');
select counted ();
--> [2]
connection_set ('rule', 7);
select count (*) from doc;
--> error 22023 must return a string
connection_set ('rule', 'id <');
select count (*) from doc;
--> error 37000 in the policy of 'doc'
connection_set ('rule', 'id = (select max (id) from doc)');
select id from doc;
--> [5]

become ('dba');
select count (*) from doc where body = 'secret';
--> [2]
drop procedure rule;
become ('bob');
select count (*) from doc;
--> error 42001 has been dropped
become ('dba');
table_drop_policy ('doc');
become ('bob');
select count (*) from doc;
--> [5]

-- An owner's policy binds the owner too, and must be the owner's procedure.
create table own (id integer);
insert into own values (1), (2);
create procedure odd (in tb varchar, in op varchar) { return case op when 'D' then 'id = 1' end; };
create procedure circular (in tb varchar, in op varchar) { exec ('select 1 from own'); return ''; };
table_set_policy ('own', 'become', 'D');
--> error 42000 does not own
table_set_policy ('own', 'odd', 'D');
delete from own;
select id from own;
--> [2]
table_set_policy ('own', 'circular', 'S');
select id from own;
--> error 54001 too deeply
