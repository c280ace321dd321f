-- RUN: %answers %s
select isnotnull (null), isnotnull (0), isblob ('a'), isentity ('<a/>'), isuname ('a');
--> [0, 1, 0, 0, 0]
select iszero (0), iszero (0.0), iszero (0e0), iszero (0.1), iszero ('0'), iszero (null);
--> [1, 1, 1, 0, 0, 0]
select isfinitenumeric (1), isfinitenumeric (1.5), isfinitenumeric (1e0), isfinitenumeric ('1'),
       isfinitenumeric (null), isfinitenumeric (atod ('inf')), isfinitenumeric (atod ('nan'));
--> [1, 1, 1, 0, 0, 0, 0]
select __min (2, 1, 3), __max (2, 1, 3), __min (1, null), __max (null, 1), __max ('a', 'b');
--> [1, 3, null, null, "b"]
select __min_notnull (null, 2, 1), __max_notnull (null, 2, 1), __min_notnull (null);
--> [1, 2, null]
select one_of_these (2, 1, 2, 2), one_of_these (5, 1), one_of_these (1, null, 1.0),
       one_of_these (null, 1, null), one_of_these (1);
--> [2, 0, 2, 0, 0]
select one_of_these ('1', 1), one_of_these (1, 'x', '1.5', '1'), one_of_these (2, '1', '2'),
       one_of_these (date '2024-01-02', 7, '2024-01-02'), one_of_these (vector (1), 1, vector (1));
--> [1, 3, 2, 2, 2]
select __or (0, 5), __or (0, 0.0), __or (0, null), __or (null, 1), __or ();
--> [1, 0, null, 1, 0]
select __and (1, 'a'), __and (1, 0), __and (1, null), __and (null, 0), __and ();
--> [1, 0, null, 0, 1]
select __not (0), __not (5), __not (''), __not (null);
--> [1, 0, 0, null]

select round (cot (1), 6), cot (null);
--> [0.642093, null]
select cot (0);
--> error 22003
create procedure draw (in seed integer)
{
  randomize (seed);
  return vector (rnd (1000000000), rnd (1000000000));
};
select equ (draw (7), draw (7)), equ (draw (7), draw (8));
--> [1, 0]
select randomize ('a');
--> error 22023 argument 1 must be an integer
