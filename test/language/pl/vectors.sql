-- RUN: %answers %s
create procedure copies ()
{
  declare a, b any;
  a := vector (1, vector (2, 3), 'x');
  b := a;
  b[1][0] := 'changed';
  a[2] := a;
  return vector (a, b);
};
select copies ();
--> [[[1, [2, 3], [1, [2, 3], "x"]], [1, ["changed", 3], "x"]]]

create procedure sieve (in n integer)
{
  declare marks any;
  declare primes integer;
  marks := make_array (n + 1, 'any');
  for (declare i integer, i := 2; i <= n; i := i + 1)
    if (marks[i] = 0)
      {
        primes := primes + 1;
        for (declare j integer, j := i + i; j <= n; j := j + i) marks[j] := 1;
      }
  return primes;
};
select sieve (1000);
--> [168]
select vector (1, 2)[2];
--> error 22003 index 2 is outside a vector of length 2
select get_keyword ('b', vector ('a', 1, 'b', 2)), vector_concat (vector (1), vector (2));
--> [2, [1, 2]]
