-- Procedures that only compute: calls, loops, vectors, strings, dictionaries and handlers.
-- Virtuoso 7.2 runs this file too. procedures.py times each query after a `time` line.
create procedure fib (in x integer) returns integer
{
  if (x < 2) return x;
  return fib (x - 1) + fib (x - 2);
};

create procedure collatz_steps (in n integer) returns integer
{
  declare i, x, steps integer;
  steps := 0;
  for (i := 1; i <= n; i := i + 1)
    {
      x := i;
      while (x <> 1)
        {
          if (mod (x, 2) = 0) x := x / 2; else x := 3 * x + 1;
          steps := steps + 1;
        }
    }
  return steps;
};

create procedure mandelbrot (in side integer) returns integer
{
  declare px, py, it, inside integer;
  declare x, y, cx, cy, t double precision;
  inside := 0;
  for (py := 0; py < side; py := py + 1)
    for (px := 0; px < side; px := px + 1)
      {
        cx := 3e0 * px / side - 2e0;
        cy := 2e0 * py / side - 1e0;
        x := 0e0; y := 0e0; it := 0;
        while (it < 100 and x * x + y * y < 4e0)
          {
            t := x * x - y * y + cx;
            y := 2e0 * x * y + cy;
            x := t;
            it := it + 1;
          }
        if (it = 100) inside := inside + 1;
      }
  return inside;
};

create procedure sieve (in n integer) returns integer
{
  declare marks any;
  declare i, j, primes integer;
  marks := make_array (n + 1, 'any');
  primes := 0;
  for (i := 2; i <= n; i := i + 1)
    if (marks[i] = 0)
      {
        primes := primes + 1;
        for (j := i + i; j <= n; j := j + i) marks[j] := 1;
      }
  return primes;
};

create procedure label_lengths (in n integer) returns integer
{
  declare i, total integer;
  declare s varchar;
  total := 0;
  for (i := 0; i < n; i := i + 1)
    {
      s := concat ('item-', cast (i as varchar), '/', ucase ('eu'));
      total := total + length (s) + strchr (s, '/');
    }
  return total;
};

create procedure refuse_sevens (in x integer) returns integer
{
  if (mod (x, 7) = 0) signal ('APP07', 'a multiple of seven');
  return x;
};

create procedure count_refusals (in n integer) returns integer
{
  declare i, refused integer;
  declare continue handler for sqlstate 'APP*' refused := refused + 1;
  refused := 0;
  for (i := 0; i < n; i := i + 1) refuse_sevens (i);
  return refused;
};

create procedure random_numbers (in n integer)
{
  declare v any;
  declare i, x integer;
  v := make_array (n, 'any');
  x := 1;
  for (i := 0; i < n; i := i + 1)
    {
      x := mod (x * 48271, 2147483647);
      v[i] := mod (x, 1000000);
    }
  return v;
};

create procedure order_checksum (inout v any) returns integer
{
  declare total integer;
  total := 0;
  foreach (integer x in v) do total := mod (total * 31 + x, 1000000007);
  return total;
};

create procedure quicksort (inout v any, in lo integer, in hi integer)
{
  declare i, j, pivot, t integer;
  if (lo >= hi) return;
  pivot := v[(lo + hi) / 2];
  i := lo; j := hi;
  while (i <= j)
    {
      while (v[i] < pivot) i := i + 1;
      while (v[j] > pivot) j := j - 1;
      if (i <= j)
        {
          t := v[i]; v[i] := v[j]; v[j] := t;
          i := i + 1; j := j - 1;
        }
    }
  quicksort (v, lo, j);
  quicksort (v, i, hi);
};

create procedure quicksorted (in n integer) returns integer
{
  declare v any;
  v := random_numbers (n);
  quicksort (v, 0, n - 1);
  return order_checksum (v);
};

create procedure merge_sort (in v any)
{
  declare a, b any;
  declare i, j, k, n integer;
  n := length (v);
  if (n < 2) return v;
  a := merge_sort (subseq (v, 0, n / 2));
  b := merge_sort (subseq (v, n / 2));
  i := 0; j := 0;
  for (k := 0; k < n; k := k + 1)
    {
      if (j = length (b) or (i < length (a) and a[i] <= b[j]))
        { v[k] := a[i]; i := i + 1; }
      else
        { v[k] := b[j]; j := j + 1; }
    }
  return v;
};

create procedure merge_sorted (in n integer) returns integer
{
  declare v any;
  v := merge_sort (random_numbers (n));
  return order_checksum (v);
};

create procedure knapsack (in items integer, in capacity integer) returns integer
{
  declare draws, most any;
  declare i, room, weight, worth integer;
  draws := random_numbers (2 * items);
  most := make_array (capacity + 1, 'any');
  for (i := 0; i < items; i := i + 1)
    {
      weight := 1 + mod (draws[2 * i], 200);
      worth := mod (draws[2 * i + 1], 1000);
      for (room := capacity; room >= weight; room := room - 1)
        if (most[room - weight] + worth > most[room]) most[room] := most[room - weight] + worth;
    }
  return most[capacity];
};

create procedure edit_distance (in a varchar, in b varchar) returns integer
{
  declare above, line any;
  declare i, j, cost integer;
  above := make_array (length (b) + 1, 'any');
  for (j := 0; j <= length (b); j := j + 1) above[j] := j;
  for (i := 1; i <= length (a); i := i + 1)
    {
      line := make_array (length (b) + 1, 'any');
      line[0] := i;
      for (j := 1; j <= length (b); j := j + 1)
        {
          cost := above[j - 1];
          if (a[i - 1] <> b[j - 1]) cost := cost + 1;
          if (above[j] + 1 < cost) cost := above[j] + 1;
          if (line[j - 1] + 1 < cost) cost := line[j - 1] + 1;
          line[j] := cost;
        }
      above := line;
    }
  return above[length (b)];
};

create procedure make_matrix (in n integer, in step integer)
{
  declare m, line any;
  declare i, j integer;
  m := make_array (n, 'any');
  for (i := 0; i < n; i := i + 1)
    {
      line := make_array (n, 'any');
      for (j := 0; j < n; j := j + 1) line[j] := mod (i * step + j, 17) / 4e0;
      m[i] := line;
    }
  return m;
};

create procedure matrix_product (in n integer) returns integer
{
  declare a, b, c, line any;
  declare i, j, k integer;
  declare total double precision;
  a := make_matrix (n, 3);
  b := make_matrix (n, 5);
  c := make_array (n, 'any');
  for (i := 0; i < n; i := i + 1)
    {
      line := make_array (n, 'any');
      for (j := 0; j < n; j := j + 1)
        {
          total := 0e0;
          for (k := 0; k < n; k := k + 1) total := total + a[i][k] * b[k][j];
          line[j] := total;
        }
      c[i] := line;
    }
  total := 0e0;
  for (i := 0; i < n; i := i + 1) total := total + c[i][i];
  return cast (total as integer);
};

create procedure count_words (in n integer) returns integer
{
  declare words, counts any;
  declare i, x integer;
  declare word varchar;
  words := make_array (5000, 'any');
  for (i := 0; i < 5000; i := i + 1) words[i] := sprintf ('word%d', i * 7919);
  counts := dict_new (101);
  x := 1;
  for (i := 0; i < n; i := i + 1)
    {
      x := mod (x * 48271, 2147483647);
      word := words[mod (x, 1 + mod (i, 5000))];
      dict_put (counts, word, dict_get (counts, word, 0) + 1);
    }
  return dict_size (counts) * 10000 + dict_get (counts, 'word0', 0);
};

create procedure clamp (in x any, in lo any, in hi any)
{
  if (x < lo) return lo;
  if (x > hi) return hi;
  return x;
};

create procedure midpoint (in a any, in b any) { return (a + b) / 2; };

-- The same helpers see integers and doubles.
create procedure smooth (in n any)
{
  declare i, whole, part, total any;
  whole := 0; part := 0e0; total := 0;
  for (i := 0; i < n; i := i + 1)
    {
      whole := midpoint (whole, clamp (mod (i * 37, 101), 10, 90));
      part := midpoint (part, clamp (whole / 8e0, 3, 7.5e0));
      total := total + whole + part;
    }
  return cast (total as integer);
};

create procedure concat_lines (in lines integer, in fields integer) returns integer
{
  declare i, j, total integer;
  declare s varchar;
  total := 0;
  for (i := 0; i < lines; i := i + 1)
    {
      s := '';
      for (j := 0; j < fields; j := j + 1) s := concat (s, cast (i + j as varchar), ',');
      total := total + length (s);
    }
  return total;
};

create procedure concat_vectors (in vectors integer, in n integer) returns integer
{
  declare i, j, total integer;
  declare v any;
  total := 0;
  for (i := 0; i < vectors; i := i + 1)
    {
      v := vector ();
      for (j := 0; j < n; j := j + 1) v := vector_concat (v, vector (i + j));
      total := total + length (v) + v[n / 2];
    }
  return total;
};

create procedure build_vectors (in vectors integer, in n integer) returns integer
{
  declare i, j, total integer;
  declare v any;
  total := 0;
  for (i := 0; i < vectors; i := i + 1)
    {
      vectorbld_init (v);
      for (j := 0; j < n; j := j + 1) vectorbld_acc (v, i + j);
      vectorbld_final (v);
      total := total + length (v) + v[n / 2];
    }
  return total;
};

--@ time fib
select fib (31);
--@ time collatz
select collatz_steps (50000);
--@ time mandelbrot
select mandelbrot (400);
--@ time sieve
select sieve (1000000);
--@ time strings
select label_lengths (1000000);
--@ time handlers
select count_refusals (1000000);
--@ time quicksort
select quicksorted (200000);
--@ time mergesort
select merge_sorted (120000);
--@ time knapsack
select knapsack (450, 10000);
--@ time edit-distance
select edit_distance (repeat ('kitten on a mat ', 60), repeat ('sitting in a hat ', 60));
--@ time matrices
select matrix_product (150);
--@ time dictionary
select count_words (1800000);
--@ time untyped
select smooth (300000);
--@ time concat
select concat_lines (2000, 1000);
--@ time vector-concat
select concat_vectors (800, 500);
--@ time vectorbld
select build_vectors (9000, 1000);
