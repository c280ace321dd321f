-- RUN: tutti compile %s 2>&1 | FileCheck %s --implicit-check-not='{{[0-9]: (warning|error)}}'
-- RUN: not tutti compile --strict %s
-- RUN: tutti run %s 2>&1 | not grep warning
-- RUN: tutti compile --strict -c 'create procedure p (in n integer) { return n; }'
create table orders (id integer primary key, qty integer);

create procedure unused ()
{
  declare spare integer;
-- CHECK: lint.sql:[[@LINE-1]]:11: warning: the variable 'spare' is never used
  declare idle cursor for select id from orders;
-- CHECK: lint.sql:[[@LINE-1]]:11: warning: the cursor 'idle' is never used
};

create procedure hidden (in id integer)
{
  delete from orders where id = id;
-- CHECK: lint.sql:[[@LINE-1]]:33: warning: this is the column 'id', which hides the variable 'id'
};

create procedure misspelt ()
{
  return hiden (1);
-- CHECK: lint.sql:[[@LINE-1]]:10: warning: there is no procedure or function 'hiden'
-- CHECK: did you mean 'hidden'?
};

-- One warning covers a stretch of dead code.
create procedure dead (in n integer)
{
  return n;
  n := 1;
-- CHECK: lint.sql:[[@LINE-1]]:3: warning: this code is unreachable
  n := 2;
};

create procedure serial (in v any, inout total integer)
{
  for vectored (in n integer := v) { total := total + n; }
-- CHECK: lint.sql:[[@LINE-1]]:3: warning: this runs row by row, since it may write 'total'
};

-- None of this deserves a warning: a label that only a handler reaches, a variable that only names
-- a column, a loop's unread columns, and a call of a procedure that comes later.
create procedure sound (in wanted integer)
{
  declare heading, n integer;
  result_names (heading);
  for select id, qty from orders do result (later (id));
  whenever not found goto missing;
  select qty into n from orders where id = wanted;
  return n;
missing:
  return null;
};
create procedure later (in n integer) { if (n) return 1; else return 2; };
