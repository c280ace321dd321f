-- RUN: %answers %s
create table parent (id integer primary key);
create table follows (p integer references parent on delete cascade on update cascade);
create table forgets (p integer references parent on delete set null);
create table holds (p integer references parent);
insert into parent values (1), (2), (3);
insert into follows values (1), (2), (null);
insert into forgets values (1);
insert into holds values (3);

insert into holds values (9);
--> error 23000 foreign key 'holds_p_fkey' of 'holds': 'parent' has no row with (id) = (9)
delete from parent;
--> error 23000 foreign key 'holds_p_fkey': 'holds' still refers to the row of 'parent' with (id) = (3)
select count (*) from follows;
--> [3]
update parent set id = 20 where id = 2;
delete from parent where id = 1;
select p from follows order by p;
--> [null]
--> [20]
select p from forgets;
--> [null]
drop table parent;
--> error 2BP01 the foreign key 'follows_p_fkey' of 'follows' refers to this table; add CASCADE to drop that constraint too

create table node (id integer primary key, up integer references node on delete cascade);
insert into node values (2, 1), (1, null), (3, 2), (4, null);
delete from node where id = 1;
select id from node;
--> [4]
