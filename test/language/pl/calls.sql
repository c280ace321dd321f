-- RUN: %answers %s
create procedure fib (in n integer) { if (n < 2) return n; return fib (n - 1) + fib (n - 2); };
select fib (20), fib (5.0), fib (3e0);
--> [6765, 5, 2]
fib (10);
--> return 55

create procedure is_even (in n integer) { if (n = 0) return 'yes'; return is_odd (n - 1); };
select is_even (1);
--> error 42001 there is no procedure or function 'is_odd'
create procedure is_odd (in n integer) { if (n = 0) return 0; return is_even (n - 1); };
select is_even (10), is_even (7);
--> ["yes", 0]

create procedure endless (in n integer) { return endless (n + 1) + 1; };
select endless (0);
--> error 54001 procedures call each other too deeply

create procedure bump (inout x integer, in step integer default 1) { x := x + step; };
create procedure uses_bump ()
{
  declare n integer;
  bump (n);
  bump (step => 10, x => n);
  return n;
};
select uses_bump ();
--> [11]
create procedure bump (inout x integer, in step integer default 100) { x := x - step; };
select uses_bump ();
--> [-110]
select bump ();
--> error 07001 'bump' needs a value for 'x'
