-- RUN: %answers %s
-- A vector of integers is stored packed. Nothing may show that, whatever happens to it next.
create procedure counting (in n integer)
{
  declare v any;
  v := make_array (n, 'any');
  for (declare i integer, i := 0; i < n; i := i + 1) v[i] := i + 1;
  return v;
};
create procedure changed (in v any, in i any, in x any) { v[i] := x; return v; };
select changed (counting (3), 1, -9223372036854775807), changed (counting (3), 1, 'text longer than fourteen'),
       changed (counting (3), 0, null), changed (counting (3), 2, 0.5e0), changed (counting (2), 0, counting (2));
--> [[1, -9223372036854775807, 3], [1, "text longer than fourteen", 3], [null, 2, 3], [1, 2, 0.5], [[1, 2], 2]]
select changed (counting (3), 3, 1);
--> error 22003
select changed (counting (3), -1, 1);
--> error 22003
select changed (make_array (2, 'long'), 1, '7'), changed (make_array (2, 'double'), 1, 7) [1] / 2;
--> [[0, 7], 3.5]

-- One holder unpacks it while another is in the middle of a loop over it.
create procedure shared ()
{
  declare a, b any;
  declare total integer;
  a := counting (4);
  b := a;
  total := 0;
  for (declare i integer, i := 0; i < 4; i := i + 1)
    total := total * 100 + b[i] * 10 + position (i + 1, a);
  b[0] := 0;
  return vector (total, a, b, case when a = vector (1, 2, 3, 4) then 'equal' end);
};
select shared ();
--> [[11223344, [1, 2, 3, 4], [0, 2, 3, 4], "equal"]]

select subseq (counting (5), 1, 3), subseq (counting (5), 5), subseq (vector ('a', 1, 2), 1),
       vector_concat (counting (2), vector (), counting (1), vector (9)), vector_concat (counting (2), vector ('a'), counting (2));
--> [[2, 3], [], [1, 2], [1, 2, 1, 9], [1, 2, "a", 1, 2]]

create procedure grown (in n integer, in last any)
{
  declare v any;
  vectorbld_init (v);
  for (declare i integer, i := 0; i < n; i := i + 1) vectorbld_acc (v, i);
  vectorbld_acc (v, last);
  v := vector_concat (v, v);
  vectorbld_concat_acc (v, counting (2), v);
  return vector (length (v), v[n / 2], v[n], v[2 * n + 1], v[2 * n + 3], v[length (v) - 1]);
};
select grown (0, 'x'), grown (14, 5), grown (15, 'x'), grown (100, 1.5);
--> [[6, "x", "x", "x", 2, "x"], [62, 7, 5, 5, 2, 5], [66, 7, "x", "x", 2, "x"], [406, 50, 1.5, 1.5, 2, 1.5]]

-- Rows of a matrix that start out as one vector part ways.
create procedure matrix (in x any)
{
  declare m, line any;
  line := make_array (2, 'any');
  m := vector (line, line, 'a string longer than fourteen');
  for (declare i integer, i := 0; i < 2; i := i + 1)
    {
      m[0][i] := x;
      m[2][i] := 65 + i;
    }
  m[1][1] := m[1];
  return vector (m, line);
};
select matrix (7);
--> [[[[7, 7], [0, [0, 0]], "ABstring longer than fourteen"], [0, 0]]]
create procedure too_deep () { declare v any; v := counting (2); v[0][0] := 1; };
too_deep ();
--> error 22023

create table kept (v any);
insert into kept values (counting (3));
select v, v[2] from kept;
--> [[1, 2, 3], 3]
