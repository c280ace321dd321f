-- RUN: %answers %s
-- The two zeros are equal, but are not the same constant.
create procedure side_of_zero (in negative integer)
{
  declare d double precision;
  if (negative) d := 0 * -2e0; else d := 0e0;
  return sign (atan2 (d, -1));
};
select side_of_zero (n) from generate_series (0, 1) g (n);
--> [1]
--> [-1]

-- A result that is known to be NULL still has its operands evaluated.
create procedure times_null (in x integer) { return (1 / x) * null; };
select times_null (1);
--> [null]
select times_null (0);
--> error 22012

-- An unknown lower test does not decide BETWEEN, so the upper bound is evaluated.
create procedure upper_bound (in x integer)
{
  declare n integer;
  if (x between 1 and (n := 7)) return -n;
  return n;
};
select upper_bound (null), upper_bound (3), upper_bound (9);
--> [7, -7, 7]

-- Appending in place leaves earlier copies as they were.
create procedure append_text ()
{
  declare s, early, other varchar;
  s := repeat ('-', 100);
  for (declare i integer, i := 0; i < 5; i := i + 1)
    {
      s := s || i;
      if (i = 2) early := s;
    }
  other := early;
  other := other || 'x';
  result (subseq (s, 100), subseq (early, 100), subseq (other, 100));
};
append_text ();
--> ["01234", "012", "012x"]

create procedure append_items (in v any)
{
  declare early, other any;
  for (declare i integer, i := 0; i < 5; i := i + 1)
    {
      v := vector_concat (v, vector (i));
      if (i = 2) early := v;
    }
  other := early;
  other := vector_concat (other, vector ('x'));
  result (v, early, other);
};
create procedure lend () { declare v any; v := vector (9); append_items (v); return v; };
lend ();
--> [[9, 0, 1, 2, 3, 4], [9, 0, 1, 2], [9, 0, 1, 2, "x"]]
--> return [9]
