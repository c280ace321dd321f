-- RUN: %answers %s
create procedure basics ()
{
  declare d any;
  d := dict_new ();
  result (dict_put (d, 'b', 1), dict_put (d, 'a', null), dict_put (d, 'b', 2));
  result (dict_get (d, 'b'), dict_get (d, 'a', 'absent'), dict_get (d, 'c', 'absent'));
  result (dict_remove (d, 'b'), dict_remove (d, 'b'), dict_get (d, 'b'));
  dict_put (d, 'b', 3);
  result (dict_list_keys (d, 0), dict_to_vector (d, 1), dict_size (d));
};
basics ();
--> [1, 2, 2]
--> [2, null, "absent"]
--> [1, 0, null]
--> [["a", "b"], ["a", null, "b", 3], 0]

create procedure kinds_of_key ()
{
  declare d any;
  d := dict_new ();
  dict_put (d, 1, 'number');
  dict_put (d, '1', 'text');
  dict_put (d, vector (1, 'x'), 'pair');
  result (dict_get (d, 1), dict_get (d, '1'), dict_get (d, vector (1, 'x')), dict_get (d, vector (1)));
};
kinds_of_key ();
--> ["number", "text", "pair", null]

-- The dictionary is shared, but what goes into it is copied.
create procedure fill (in d any) { dict_put (d, 'callee', 1); };
create procedure sharing ()
{
  declare d, twin, v any;
  d := dict_new ();
  v := vector (1);
  dict_put (d, 'v', v);
  v[0] := 2;
  twin := dict_duplicate (d);
  fill (d);
  result (dict_to_vector (d, 0), dict_to_vector (twin, 0));
};
sharing ();
--> [["v", [1], "callee", 1], ["v", [1]]]

create procedure tally (in words any)
{
  declare d any;
  d := dict_new ();
  foreach (varchar word in words) do dict_inc_or_put (d, word, 1);
  dict_dec_or_remove (d, 'the', 1);
  return dict_to_vector (d, 0);
};
select tally (vector ('the', 'end', 'the', 'the')), tally (vector ('the', 'end'));
--> [["the", 2, "end", 1], ["end", 1]]

-- A walk meets each key once, even as it removes them.
create procedure prune (in size integer)
{
  declare d, k, v, met any;
  d := dict_new ();
  for (k := 0; k < size; k := k + 1) dict_put (d, k, k * k);
  dict_iter_rewind (d);
  while (dict_iter_next (d, k, v))
    {
      met := met + 1;
      if (mod (v, 10)) dict_remove (d, k);
    }
  return vector (met, dict_zap (d), dict_size (d));
};
select prune (0), prune (1000);
--> [[0, 0, 0], [1000, 100, 0]]

-- Freeing a long chain does not exhaust the stack.
create procedure chain (in links integer)
{
  declare head, link any;
  for (; links > 0; links := links - 1)
    {
      link := dict_new ();
      dict_put (link, 'next', head);
      head := link;
    }
  return dict_size (head);
};
chain (50000);
--> return 1

select dict_size (null), length (dict_list_keys (null, 0)), length (dict_to_vector (null, 0));
--> [0, 0, 0]
select dict_get (vector (), 1);
--> error 22023 must be a dictionary
create table shelf (item any);
insert into shelf values (dict_new ());
--> error 22023 cannot be stored

-- Keys that come and go, close together and far apart, against a vector that has a place for each.
create procedure disagreements (in stride integer)
{
  declare d, model, key any;
  declare x, place, wrong integer;
  d := dict_new ();
  model := make_array (700, 'any');
  x := 1; wrong := 0;
  for (declare step integer, step := 1; step < 20000; step := step + 1)
    {
      x := mod (x * 48271, 2147483647);
      place := mod (x, 700);
      key := case mod (place, 3) when 0 then (place - 350) * stride when 1 then sprintf ('k%d', place)
                  else sprintf ('a rather long key %d', place) end;
      if (dict_get (d, key, 0) <> model[place]) wrong := wrong + 1;
      if (mod (x / 700, 3) = 0) { dict_remove (d, key); model[place] := 0; }
      else { dict_put (d, key, step); model[place] := step; }
    }
  return wrong;
};
select disagreements (1), disagreements (256), disagreements (4294967296);
--> [0, 0, 0]
