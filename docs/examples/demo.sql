-- RUN: %fresh && sqlite3 shop.db < %S/shop.sqlite
-- RUN: tutti run %s | FileCheck %s
-- RUN: tutti explain %s | FileCheck %s --check-prefix=PLAN
-- Orders are in a SQLite file, and customers are here.
attach table orders from 'Driver=SQLite3;Database=shop.db';

create table customers (id integer primary key, name varchar, tier varchar);
insert into customers values (1, 'Ada', 'gold'), (2, 'Brook', 'basic'), (3, 'Chen', 'gold');

-- Gold customers get 10% off what exceeds 100.
create procedure amount_due (in cents integer, in tier varchar) returns decimal
{
  declare amount decimal;
  amount := cents / 100.0;
  if (tier = 'gold' and amount > 100)
    amount := amount - (amount - 100) * 0.1;
  return cast (amount as decimal (12, 2));
};

select c.name, count (*) as orders, sum (amount_due (o.cents, c.tier)) as due
  from orders o join customers c on c.id = o.customer
 where o.status = 'paid'
 group by c.name
 order by due desc;

-- CHECK:      Brook | 1 | 999
-- CHECK-NEXT: Ada | 3 | 443.73
-- CHECK-NEXT: Chen | 1 | 20
-- PLAN: FROM "orders" t1 WHERE t1."status" = 'paid' COLLATE BINARY AND t1."customer" IN
