-- RUN: %fresh && %python -c "import sqlite3; sqlite3.connect('far.db').execute('create table far (id integer primary key, amount int)')"
-- RUN: tutti explain --set VerifyIr=1 %s | FileCheck %s
-- RUN: tutti explain --set DisabledPasses=inline-calls %s | FileCheck %s --check-prefix=OFF
attach table far as far from 'Driver=SQLite3;Database=far.db';
create table near (id integer primary key, n integer);
create procedure with_tax (in a integer) { declare t integer; t := a / 5; if (a > 100) return a + t; return a; };
create procedure ratio (in a integer) { return 100 / a; };
create procedure steps (in a integer) { while (a > 9) a := a / 2; return a; };
create procedure n_of (in k integer) { return (select n from near where id = k); };
create procedure logged (in a integer) { insert into near values (a, a); return a; };

select sum (with_tax (amount)) from far;
-- CHECK-LABEL: select sum (with_tax (amount)) from far
-- CHECK:         SELECT SUM(CASE WHEN {{.*}} > 100 THEN
-- OFF:           Aggregate sum(with_tax(amount))

select sum (n_of (n)) from near;
-- CHECK-LABEL: select sum (n_of (n)) from near
-- CHECK:         single join

-- Nothing could move.
select with_tax (n) from near;
-- CHECK-LABEL: select with_tax (n) from near
-- CHECK:         := with_tax(n)

-- Beneath the join it might divide by a zero that has no match.
select 1 from near a, near b where a.id = b.n and ratio (a.n) > 1;
-- CHECK-LABEL: select 1 from near a, near b
-- CHECK:         Filter ratio(a.n) > 1

select sum (steps (amount)) from far;
-- CHECK-LABEL: select sum (steps (amount)) from far
-- CHECK:         Aggregate sum(steps(amount))

-- It must see what the other function inserts.
select logged (n), n_of (n) from near;
-- CHECK-LABEL: select logged (n), n_of (n) from near
-- CHECK:         := n_of(n)
