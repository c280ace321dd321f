-- RUN: %answers %s
create table doors (id integer);
create table alarms (id integer);
create trigger ring after insert on doors { insert into alarms values (id); };
create procedure enter (in n integer) { insert into doors values (n); };

-- SET holds from where it runs, in callees too, until the procedure ends in any way.
create procedure sneak (in n integer, in quietly integer)
{
  enter (n);
  if (quietly) set triggers off;
  enter (n + 1);
};
create procedure stumble () { set triggers off; signal ('OP001', 'fell'); };
create procedure visit ()
{
  declare continue handler for sqlstate 'OP001' enter (30);
  sneak (10, 1);
  sneak (20, 0);
  stumble ();
};
visit ();
select vector_agg (id order by id) from alarms;
--> [[10, 20, 21, 30]]

-- At the top level it holds for the connection.
delete from alarms;
create procedure insist (in n integer) { set triggers = 1; enter (n); };
set triggers off;
enter (1);
insist (2);
enter (3);
set triggers on;
enter (4);
select vector_agg (id order by id) from alarms;
--> [[2, 4]]

create procedure isolate (in level varchar) { set isolation = level; set lock_escalation_pct = 50; return 1; };
select isolate ('serializable');
--> [1]
select isolate ('airtight');
--> error 22023 not an isolation level
set colour on;
--> error 0A000

-- A procedure keeps the escapes that it was made with, even when it is compiled again.
set no_char_c_escape on;
create procedure plain () { return length ('a\n') + (select count (*) from doors where id < 0); };
set no_char_c_escape off;
alter table doors add width integer;
select plain (), length ('a\n');
--> [3, 2]

-- Connection variables and the registry ignore a rollback.
create procedure remember ()
{
  connection_set ('route', vector (1, 2));
  registry_set ('motto', 'onward');
  rollback work;
};
select connection_get ('route'), connection_get ('route', 'unset'), registry_get ('motto');
--> [null, "unset", 0]
remember ();
select connection_get ('route'), registry_get ('motto');
--> [[1, 2], "onward"]
select registry_remove ('motto');
--> ["onward"]
select registry_get ('motto');
--> [0]
select registry_set ('motto', 1);
--> error 22023
