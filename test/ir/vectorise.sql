-- RUN: tutti compile --set DisabledPasses=inline-calls --emit=opt --set VerifyIr=1 %s | FileCheck %s
create table stock (id integer primary key, qty integer);

-- A change runs once for the batch.
create procedure add_all (in ids any) { for vectored (in k integer := ids) { insert into stock values (k, 0); } };
-- CHECK-LABEL: func @add_all(
-- CHECK:         modify insert @stock
-- CHECK-NEXT:      map
-- CHECK-NEXT:        generate batch_rows
-- CHECK-NOT:     modify

create procedure drop_all (in ids any) { for vectored (in k integer := ids) { delete from stock where id = k; } };
-- CHECK-LABEL: func @drop_all(
-- CHECK:         modify delete @stock
-- CHECK:           join inner
-- CHECK-DAG:         generate batch_rows
-- CHECK-DAG:         scan @stock
-- CHECK-NOT:     modify

-- An update runs again for the lanes whose row another lane took first.
create procedure bump_all (in ids any)
{
  for vectored (in k integer := ids) { update stock set qty = qty + 1 where id = k; }
};
-- CHECK-LABEL: func @bump_all(
-- CHECK:         modify update @stock
-- CHECK:           batch_claim
-- CHECK:             join inner
-- CHECK:         branch (batch_retry

-- Arithmetic works on whole columns, without a query.
create procedure affine (in n integer) { vectored; return n * 2 + 1; };
select affine (qty) from stock;
-- CHECK-LABEL: func @affine.batch(
-- CHECK-NOT:     query
-- CHECK:         (batch_compute %batch, 'add', (batch_compute %batch, 'mul', (batch_load {{.*}}), 2), 1)
-- CHECK-NOT:     query
-- CHECK:         return

-- A lookup becomes one join with the batch.
create procedure qty_of (in k integer) { vectored; return (select qty from stock where id = k); };
select qty_of (n) from generate_series (1, 100) g (n);
-- CHECK-LABEL: func @qty_of.batch(
-- CHECK:         join single
-- CHECK-NEXT:      generate batch_rows
-- CHECK:           scan @stock
-- CHECK-NOT:     join

-- So it does under a handler.
create procedure qty_or_zero (in k integer)
{
  vectored;
  declare found integer;
  declare exit handler for not found return 0;
  select qty into found from stock where id = k;
  return found;
};
select qty_or_zero (n) from generate_series (1, 100) g (n);
-- CHECK-LABEL: func @qty_or_zero.batch(
-- CHECK:         (batch_begin_groups %batch, 0, 0)
-- CHECK:         join single
