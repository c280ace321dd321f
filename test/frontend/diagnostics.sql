-- RUN: not tutti compile %s 2>&1 | FileCheck %s --strict-whitespace
create table orders (id integer primary key, qty integer);

-- All the errors of a procedure come in one run.
create procedure restock (in order_id integer)
{
  declare wanted integer;
  select o.qyt into wanted from orders o where o.id = order_id;
-- CHECK:      diagnostics.sql:[[@LINE-1]]:12: error: table 'orders' has no column 'qyt' [42S22]
-- CHECK-NEXT: {{^}}    [[@LINE-2]] |   select o.qyt into wanted from orders o where o.id = order_id;
-- CHECK-NEXT: {{^}}      |            ^~~
-- CHECK-NEXT: {{^}}      |            did you mean 'qty'?
  wantd := 1;
-- CHECK: :[[@LINE-1]]:3: error: there is no variable 'wantd' [42S22]
-- CHECK: did you mean 'wanted'?
  goto nowhere;
-- CHECK: :[[@LINE-1]]:8: error: there is no label 'nowhere' [37000]
};

select * from ordres;
-- CHECK: :[[@LINE-1]]:15: error: there is no table 'ordres' [42S02]
-- CHECK: did you mean 'orders'?
select lenght ('a');
-- CHECK: :[[@LINE-1]]:8: error: there is no procedure or function 'lenght' [42001]
-- CHECK: did you mean 'length'?
select left ('a');
-- CHECK: :[[@LINE-1]]:8: error: 'left' takes 2 arguments, not 1 [07001]
select 'é', nothing;
-- CHECK: :[[@LINE-1]]:13: error: there is no column 'nothing' [42S22]
