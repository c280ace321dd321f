-- Changes mean the same wherever the table lives, and however its rows are batched.
-- RUN: %fresh && for source in pg maria lite virtuoso; do %with $source %s > $source.sql; %answers $source.sql; done
-- RUN: for source in pg maria lite virtuoso; do for arrays in 0 1; do \
-- RUN:   %answers $source.sql --once --set=ArrayOptimization=$arrays --set=NumArrayParameters=2; done; done
renew ('ch_item', 'id integer primary key, name varchar (8) not null, qty integer default 5, at date');
create table wanted (id integer primary key, qty integer);
insert into wanted values (1, 10), (2, 20), (3, 30);

insert into ch_item select id, concat ('n\\''', id), qty, dateadd ('day', id, cast ('2024-02-27' as date)) from wanted;
insert into ch_item (id, name, qty) values (4, '😀', default), (5, '{"?"}', null);
select * from ch_item order by id;
--> [1, "n\\'1", 10, "2024-02-28"]
--> [2, "n\\'2", 20, "2024-02-29"]
--> [3, "n\\'3", 30, "2024-03-01"]
--> [4, "😀", 5, null]
--> [5, "{\"?\"}", null, null]

-- A statement is atomic, and its error has our SQLSTATE.
insert into ch_item (id, name) values (6, 'a'), (7, 'b'), (8, 'c'), (1, 'again');
--> error 23000 data source
insert into ch_item (id, name) values (6, 'much too long');
--> error 22026
select count (*) from ch_item;
--> [5]

update ch_item set qty = qty + (select qty from wanted w where w.id = ch_item.id) where id in (select id from wanted);
update ch_item set id = id + 1;
delete from ch_item where id in (select id from wanted where qty > 20) returning name;
--> ["n\\'2"]
update ch_item set name = upper (name) where id = 2 returning id, name;
--> [2, "N\\'1"]
insert soft ch_item (id, name) values (2, 'soft'), (7, 'new'), (7, 'twice');
insert replacing ch_item (id, name) values (4, 'over'), (8, 'first'), (8, 'last');
insert into ch_item (id, name) values (9, 'x') returning qty;
--> [5]
select id, name, qty from ch_item order by id;
--> [2, "N\\'1", 20]
--> [4, "over", 5]
--> [5, "😀", 5]
--> [6, "{\"?\"}", null]
--> [7, "new", 5]
--> [8, "last", 5]
--> [9, "x", 5]

begin;
lock table ch_item, wanted in exclusive mode;
select qty from ch_item where id = 2 for update of qty;
--> [20]
delete from ch_item;
rollback;

create procedure add_to (in ids any) { for vectored (in k integer := ids) { update ch_item set qty = qty + 1 where id = k; } };
add_to (vector (7, 8, 7, 99));
create procedure all_add (in ns any) { for vectored (in n integer := ns) { update ch_item set qty = qty + n; } };
all_add (vector (1, -1));
create procedure walk ()
{
  declare k, q integer;
  declare c keyset cursor for select id, qty from ch_item where id > 6 order by id desc;
  open c;
  fetch c next into k, q;
  update ch_item set qty = 100 where current of c;
  fetch c last into k, q;
  result (k, q);
  fetch c first into k, q;
  result (k, q);
  delete from ch_item where current of c;
};
walk ();
--> [7, 7]
--> [9, 100]

copy (select 20, 'a,b', 1, null union all select 21, 'c', 2, null) to 'rows.csv';
copy ch_item from 'rows.csv' (header true);
select id, name from ch_item where id > 7 order by id;
--> [8, "last"]
--> [20, "a,b"]
--> [21, "c"]

-- An AFTER trigger sees what the source has filled in.
create trigger counts after insert on ch_item referencing new as n { insert into wanted values (n.id, n.qty); };
insert into ch_item (id, name) values (30, 'a'), (31, 'b');
select * from wanted where id > 3 order by id;
--> [30, 5]
--> [31, 5]
