-- What batch-lookups, batch-changes, probe-calls and fuse-cursors take, and why they leave the rest.
-- RUN: %fresh && %python -c "import sqlite3; sqlite3.connect('far.db').executescript('create table far (id int primary key, amount int); create table copy (id int primary key)')"
-- RUN: tutti explain --set VerifyIr=1 %s | FileCheck %s
-- RUN: tutti explain --set DisabledPasses=batch-lookups,batch-changes,probe-calls,fuse-cursors %s \
-- RUN:   | FileCheck %s --check-prefix=OFF --implicit-check-not='Loop 1' --implicit-check-not=Probe --implicit-check-not='runs inside'
-- OFF: Procedure counted
attach table far as far from 'Driver=SQLite3;Database=far.db';
attach table copy as far_copy from 'Driver=SQLite3;Database=far.db';
create table near (id integer primary key, n integer);

create procedure counted (in n integer)
{
  for (declare i integer, i := 0; i < n; i := i + 1)
    insert into far_copy values ((select amount from far where id = i));
};
-- CHECK-LABEL: Procedure counted
-- CHECK-NEXT:    Loop 1
-- CHECK-NEXT:      reads far in batches
-- CHECK-NEXT:      changes far_copy in batches
-- CHECK:       Probe counted.round
-- CHECK:         "id" IN (?, ...)

create procedure chase (in k integer) { while (k > 0) select amount into k from far where id = k; };
-- CHECK-LABEL: Procedure chase
-- CHECK:         reads far row by row: the keys depend on an earlier round's reads, or on effects

create procedure own_writes (in v any)
{
  foreach (integer k in v) do insert into far values (k + 1, (select amount from far where id = k));
};
-- CHECK-LABEL: Procedure own_writes
-- CHECK:         reads far row by row: the loop changes it
-- CHECK-NEXT:    changes far row by row: the loop reads it

create procedure polls (in k integer) { while ((select amount from far where id = k) = 0) delay (1); };
-- CHECK-LABEL: Procedure polls
-- CHECK:         reads far row by row: it waits

create procedure reports (in v any) { foreach (integer k in v) do { insert into far_copy values (k); result (k); } };
-- CHECK-LABEL: Procedure reports
-- CHECK:         changes far_copy row by row: it calls result, which cannot be undone

create procedure local_only (in v any)
{
  foreach (integer k in v) do insert into near values (k, (select n from near where id = k - 1));
};
-- CHECK-LABEL: Procedure local_only
-- CHECK:         reads near row by row: a local index finds its rows as fast
-- CHECK-NEXT:    changes near row by row: the table is local

create procedure guarded (in k integer)
{
  declare exit handler for not found return -1;
  select amount into k from far where id = k;
  return k;
};
select sum (guarded (id)) from near;
-- CHECK-LABEL: select sum (guarded (id)) from near
-- CHECK:         Look ahead
-- CHECK:       Probe guarded.probe
-- CHECK:         "id" IN (?, ...)

create procedure adds () { declare s integer; for select n as x from near do s := s + x; return s; };
-- CHECK-LABEL: Procedure adds
-- CHECK:         the loop's body runs inside it

-- The first would fail half-way, and the second would hold its scan while it writes.
create procedure divides () { declare s integer; for select 1 / n as x from near do s := s + x; return s; };
create procedure doubles () { for select id as x from near do insert into near values (-x, 0); };
-- CHECK-LABEL: Procedure divides
-- CHECK-NOT:     runs inside
