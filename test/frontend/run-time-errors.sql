-- RUN: not tutti run %s 2>&1 | FileCheck %s
create procedure ratio (in a integer, in b integer)
{
  return a / b;
-- CHECK: :[[@LINE-1]]:12: error: division by zero [22012]
};
create procedure report () { return ratio (1, 0); };
-- CHECK: :[[@LINE-1]]:37: note: called from 'report'
select report ();
-- CHECK: :[[@LINE-1]]:8: note: called from here
