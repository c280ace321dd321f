-- RUN: %answers %s
create procedure build ()
{
  declare v, early any;
  vectorbld_init (v);
  vectorbld_acc (v, 1, null);
  early := v;
  vectorbld_acc (v, vector (2));
  vectorbld_concat_acc (v, vector (3, 4), vector ());
  result (vectorbld_length (v), early);
  vectorbld_final (v);
  return v;
};
build ();
--> [5, [1, null]]
--> return [1, null, [2], 3, 4]

create procedure add_to_itself ()
{
  declare v any;
  vectorbld_init (v);
  vectorbld_acc (v, 1);
  vectorbld_acc (v, v);
  vectorbld_concat_acc (v, v);
  vectorbld_final (v);
  return v;
};
add_to_itself ();
--> return [1, [1], 1, [1]]
create procedure not_started () { declare v any; vectorbld_acc (v, 1); };
not_started ();
--> error 22023 vectorbld_init

-- Sorting is stable in both directions.
create procedure sorted (in v any, in width integer, in place integer, in ascending integer)
{
  gvector_sort (v, width, place, ascending);
  return v;
};
select sorted (vector (3, null, 1.5, 2e0), 1, 0, 1), sorted (vector (), 1, 0, 1);
--> [[null, 1.5, 2, 3], []]
select sorted (vector ('a', 2, 'b', 1, 'c', 2), 2, 1, 1);
--> [["b", 1, "a", 2, "c", 2]]
select sorted (vector ('a', 2, 'b', 1, 'c', 2), 2, 1, 0);
--> [["a", 2, "c", 2, "b", 1]]
select sorted (vector (1, 2, 3), 2, 0, 1);
--> error 22023
select sorted (vector (1, 2), 2, 2, 1);
--> error 22023
select sorted (vector (1, 2), 0, 0, 1);
--> error 22023

create procedure sort_a_copy (in v any)
{
  declare w any;
  w := v;
  rowvector_digit_sort (w, 1, 1);
  result (v, w);
};
sort_a_copy (vector (vector ('x', 9), vector ('y', 4)));
--> [[["x", 9], ["y", 4]], [["y", 4], ["x", 9]]]

-- A stream is shared by its copies; its text is a snapshot.
create procedure sign_off (in stream any) { http ('!', stream); };
create procedure streams ()
{
  declare stream, early any;
  stream := string_output ();
  http ('ho', stream);
  early := string_output_string (stream);
  http (stream, stream);
  sign_off (stream);
  result (early, string_output_string (stream), length (stream));
  string_output_flush (stream);
  http_value ('a<b', 'i', stream);
  http_url ('c d', null, stream);
  return string_output_string (stream);
};
streams ();
--> ["ho", "hoho!", 5]
--> return "<i>a&lt;b</i>c%20d"

create table pages (body long varchar);
create procedure publish (in lines integer)
{
  declare stream any;
  stream := string_output ();
  for (; lines > 0; lines := lines - 1) http ('0123456789', stream);
  insert into pages values (stream);
};
publish (5000);
select length (body) from pages;
--> [50000]

-- Two strings that grow from the same start do not see each other's ends.
create procedure forked (in n integer)
{
  declare stem, one, other varchar;
  stem := '';
  for (declare i integer, i := 0; i < n; i := i + 1) stem := stem || mod (i, 10);
  one := stem || 'one';
  other := stem || 'other';
  one := one || n;
  return vector (length (stem), subseq (one, n - 2), subseq (other, n - 2));
};
select forked (12), forked (100);
--> [[12, "01one12", "01other"], [100, "89one100", "89other"]]
