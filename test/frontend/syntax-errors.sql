-- RUN: not tutti compile %s 2>&1 | FileCheck %s --implicit-check-not=error:
selct 1;
-- CHECK: :[[@LINE-1]]:1: error: 'selct' does not start a statement [37000]
-- CHECK: did you mean 'SELECT'?
select (1 + 2;
-- CHECK: :[[@LINE-1]]:14: error: expected ')', but found the end of the statement [37000]
-- CHECK: :[[@LINE-2]]:8: note: this is still open

-- The parser picks up again at the next statement of a procedure.
create procedure p ()
{
  declare x integer;
  x := 1 + ;
-- CHECK: :[[@LINE-1]]:12: error: expected an expression, but found ';' [37000]
  x := 2
-- CHECK: :[[@LINE-1]]:9: error: expected ';', but found 'return' [37000]
  return x;
};

merge into t using u on 1 = 1;
-- CHECK: :[[@LINE-1]]:{{[0-9]+}}: error: MERGE is not supported [0A000]
select 'never closed;
-- CHECK: :[[@LINE-1]]:8: error: this string is never closed [37000]
