-- RUN: %answers %s
create table stock (id integer primary key, qty integer default 5, note varchar);
create table journal (step integer identity, entry varchar);
create procedure jot (in text varchar) { insert into journal (entry) values (text); };
create procedure entries ()
{
  declare lines any;
  lines := (select string_agg (entry, ', ' order by step) from journal);
  delete from journal;
  return lines;
};

create trigger late after insert on stock order 2 { jot ('late ' || id); };
create trigger early after insert on stock order 1 { jot ('early ' || id); };
create trigger ahead before insert on stock { jot (qty || ' into ' || (select count (*) from stock)); };
insert into stock (id) values (1), (2);
insert soft stock (id) values (3);
select entries ();
--> ["5 into 0, early 1, late 1, 5 into 1, early 2, late 2, 5 into 2, early 3, late 3"]
drop trigger late;
drop trigger early;
drop trigger ahead;
drop trigger ahead;
--> error 42001

-- A listed column counts when it is set, changed or not.
create trigger moved after update (qty) on stock referencing old as o { jot (o.qty || '>' || qty); };
update stock set note = 'quiet';
update stock set qty = qty + id - 1 where id < 3;
select entries ();
--> ["5>5, 5>6"]

-- A trigger may change its own row. SET TRIGGERS OFF ends with its body.
create trigger moved after update on stock referencing old as o, new as n
{
  set triggers off;
  update stock set note = 'was ' || o.qty where id = n.id;
};
update stock set qty = 0 where id < 3;
select note from stock order by id;
--> ["was 5"]
--> ["was 6"]
--> ["quiet"]
create trigger moved after update on stock referencing new as n { update stock set qty = 1 where id = n.id; };
update stock set qty = 9;
--> error 54001
drop trigger moved;

-- An error undoes the whole statement, with what its triggers did.
create trigger picky after insert on stock { jot ('saw ' || id); if (qty < 0) signal ('ST001', 'negative'); };
create procedure tolerant ()
{
  declare continue handler for sqlstate 'ST001' jot ('refused');
  insert into stock (id, qty) values (4, 1), (5, -1);
};
tolerant ();
select entries (), (select count (*) from stock);
--> ["refused", 3]

create table bins (id integer primary key, item integer references stock on delete cascade);
insert into bins values (70, 1), (80, 2);
create trigger emptied after delete on bins { jot ('bin ' || id); };
delete from stock where id = 1;
select entries ();
--> ["bin 70"]

-- INSTEAD OF sees values that the table would refuse.
create table codes (code varchar (3) not null);
create trigger mend instead of insert on codes
{
  set triggers off;
  insert into codes values (left (coalesce (code, '?'), 3));
};
insert into codes values ('abcdef'), (null);
select code from codes order by code;
--> ["?"]
--> ["abc"]

create view totals as select count (*) as items, sum (qty) as units from stock;
create trigger too_soon after update on totals { jot ('after'); };
--> error 37000 INSTEAD OF
create trigger spread instead of update on totals referencing old as o, new as n { jot (n.units - o.units); };
create trigger in_time after update on totals { jot ('after'); };
update totals set units = units + 7;
select entries ();
--> ["7, after"]

create trigger lost after update (colour) on stock { jot ('never'); };
--> error 42S22
drop view totals;
drop table codes;
select trigger_name from information_schema.triggers order by 1;
--> ["emptied"]
--> ["picky"]
