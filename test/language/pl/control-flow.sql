-- RUN: %answers %s
create procedure loops (in n integer)
{
  declare total integer;
  for (declare i integer, i := 0; i < n; i := i + 1)
    {
      if (mod (i, 3) = 0) continue;
      if (i > 7) break;
      total := total + i;
    }
  while (total < 100) total := total * 2;
  foreach (integer x in vector (1, 2, 3)) do total := total + x;
  return total;
};
select loops (5), loops (100);
--> [118, 158]

create procedure into_a_loop ()
{
  declare i integer;
  i := 7;
  goto inside;
  while (i < 10)
    {
      i := i + 1;
inside:
      i := i + 1;
    }
  return i;
};
select into_a_loop ();
--> [10]

create procedure swaps (in n integer)
{
  declare a, b, t any;
  a := 'a long string that is not kept inline'; b := 1;
  while ((n := n - 1) >= 0) { t := a; a := b; b := t; }
  return vector (a, b);
};
select swaps (3), swaps (4);
--> [[1, "a long string that is not kept inline"], ["a long string that is not kept inline", 1]]

-- A variable changes its type in mid-loop, and overflow is an error on every tier.
create procedure grows (in x any, in rounds integer)
{
  for (declare i integer, i := 0; i < rounds; i := i + 1)
    if (i = 100) x := x + 0.5; else x := x * 2;
  return x;
};
select grows (1, 62), grows (0, 103), grows (1e0, 3);
--> [4611686018427387904, 2, 8]
select grows (1, 63);
--> error 22003 the result does not fit a 64-bit integer
