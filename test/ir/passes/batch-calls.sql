-- RUN: tutti compile --emit=opt --set VerifyIr=1 %s | FileCheck %s
create table t (n integer);
create procedure half (in n integer) { vectored; return n / 2; };
create procedure plain (in n integer) { return n / 2; };

create procedure in_list () { select half (n) + 1 from t; };
-- CHECK-LABEL: func @in_list(
-- CHECK:         map %half{{.*}} = (call @half as batched
-- CHECK-NEXT:      scan @t

-- The conditions before the call still guard it.
create procedure in_filter () { select n from t where n > 0 and half (n) > 1; };
-- CHECK-LABEL: func @in_filter(
-- CHECK:         filter (greater %half
-- CHECK-NEXT:      map %half{{.*}} = (call @half as batched
-- CHECK-NEXT:        filter (greater %n, 0)

create procedure in_aggregate () { select sum (half (n)) from t; };
-- CHECK-LABEL: func @in_aggregate(
-- CHECK:         aggregate
-- CHECK:           (call @half as batched

create procedure only_some_rows () { select case when n > 0 then half (n) end from t; };
-- CHECK-LABEL: func @only_some_rows(
-- CHECK:         (case {{.*}}(call @half as vectored

create procedure one_row (in x integer) { select half (x); };
-- CHECK-LABEL: func @one_row(
-- CHECK:         (call @half as vectored

create procedure not_vectored () { select plain (n) from t; };
-- CHECK-LABEL: func @not_vectored(
-- CHECK-NOT:     batched
