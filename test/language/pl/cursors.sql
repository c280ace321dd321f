-- RUN: %answers %s
create table seats (id integer primary key, price integer);
create table guests (seat integer primary key, name varchar);
insert into seats values (1, 10), (2, 20), (3, 30), (4, 40);
insert into guests values (1, 'Ann'), (2, 'Bo'), (3, 'Cy');

-- A fetch past either end keeps its target, and the cursor can come back.
create procedure wander ()
{
  declare n integer;
  declare c static cursor for select id from seats order by id;
  declare continue handler for not found result ('end');
  open c;
  delete from seats;
  fetch c last into n; result (n);
  fetch c next into n; result (n);
  fetch c previous into n; fetch c previous into n; result (n);
  fetch c first into n; fetch c previous into n;
  fetch c next into n; result (n);
  rollback work;
};
wander ();
--> [4]
--> ["end"]
--> [4]
--> [3]
--> ["end"]
--> [1]

-- A keyset keeps its members and their order, but reads their values anew.
create procedure keyed ()
{
  declare n integer;
  declare c keyset cursor for select price from seats where price < 35 order by price;
  open c;
  delete from seats where id = 2;
  update seats set price = 99 where id = 1;
  insert into seats values (5, 25);
  declare continue handler for sqlstate 'HY109' n := 'gone';
  whenever not found goto done;
  while (1) { fetch c into n; result (n); }
done:
  rollback work;
};
keyed ();
--> [99]
--> ["gone"]
--> [30]

create procedure keyed_join ()
{
  declare n, who any;
  declare c keyset cursor for select price, name from seats join guests on seat = id order by id;
  open c;
  update guests set name = 'Al' where seat = 1;
  delete from guests where seat = 2;
  fetch c into n, who;
  result (n, who);
  fetch c into n, who;
};
keyed_join ();
--> error HY109

-- A dynamic cursor sees rows come and go, but reads its variables at OPEN.
create procedure live (in ceiling_price integer)
{
  declare n integer;
  declare c dynamic cursor for select price from seats where price < ceiling_price order by price;
  whenever not found goto done;
  open c;
  fetch c into n;
  ceiling_price := 0;
  delete from seats where id <= 2;
  insert into seats values (5, 5), (6, 33);
  while (1) { fetch c into n; result (n); }
done:
  fetch c first into n;
  rollback work;
  return n;
};
live (35);
--> [30]
--> [33]
--> return 5

-- A bookmark outlives its cursor, and the rows before it.
create procedure next_page (inout mark any)
{
  declare n integer;
  declare c keyset cursor for select id from seats order by id;
  open c;
  if (mark is not null) fetch c bookmark mark into n;
  fetch c next into n;
  fetch c next into n;
  mark := bookmark (c);
  return n;
};
create procedure two_pages ()
{
  declare mark any;
  mark := null;
  result (next_page (mark));
  mark := deserialize (serialize (mark));
  delete from seats where id = 1;
  result (next_page (mark));
  rollback work;
};
two_pages ();
--> [2]
--> [4]
select next_page (concat ('no ', 'bookmark'));
--> error HY111

-- The current row stays current when its key changes, and across a commit.
create procedure reseat ()
{
  declare n integer;
  declare c cursor for select id from seats order by id;
  open c;
  fetch c into n;
  update seats set id = 11 where current of c;
  commit work;
  update seats set price = price + 1 where current of c;
  fetch c into n;
  delete from seats where current of c;
  update seats set price = 0 where current of c;
  return vector (row_count ());
};
reseat ();
--> return [0]
select * from seats order by id;
--> [3, 30]
--> [4, 40]
--> [11, 11]

create table twins (n integer);
insert into twins values (7), (7);
create procedure drop_one (in fetches integer)
{
  declare n integer;
  declare c cursor for select * from twins;
  open c;
  if (fetches) fetch c into n;
  delete from twins where current of c;
};
drop_one (0);
--> error 24000 not on a row
drop_one (1);
select count (*) from twins;
--> [1]

create procedure grouped () { declare c cursor for select max (id) from seats; delete from seats where current of c; };
--> error 0A000
create procedure backwards (out n integer) { declare c cursor for select id from seats; fetch c last into n; };
--> error 37000 goes only forward
create procedure unopened () { declare n integer; declare c static cursor for select 1; fetch c first into n; };
unopened ();
--> error 24000 not open

create procedure prefetching () { declare n any; declare c cursor for select 7; open c (prefetch 1); fetch c into n; return n; };
prefetching ();
--> return 7
