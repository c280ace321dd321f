-- RUN: %answers %s
-- RUN: %answers %s --set=AsyncQueueMaxThreads=1
create procedure outcome (in name varchar, in arguments any)
{
  declare queue, answer, state any;
  queue := async_queue (1);
  answer := aq_wait (queue, aq_request (queue, name, arguments), 1, state);
  return case when isvector (state) or state <> 0 then state else answer end;
};
create procedure square (in n integer) { if (n < 0) signal ('AQ001', 'negative'); return n * n; };
select outcome ('square', vector (7)), outcome ('DB.DBA.square', vector (null));
--> [49, null]
select outcome ('square', vector (-1)), outcome ('missing', vector ());
--> [[3, "AQ001", "negative"], 2]
select aref (outcome ('square', vector ()), 1);
--> ["07001"]
select outcome ('square', 7);
--> error 22023

-- Answers may be collected in any order, but only once.
create procedure collect (in again integer)
{
  declare queue, a, b, state any;
  queue := async_queue (2);
  a := aq_request (queue, 'square', vector (2));
  b := aq_request (queue, 'square', vector (3));
  result (aq_wait (queue, b, 1, state), aq_wait (queue, a, 1, state));
  if (again) aq_wait (queue, a, 1, state);
};
collect (0);
--> [9, 4]
collect (1);
--> error 22023 no request

create procedure fan_out (in name varchar, in times integer, in arguments any)
{
  declare queue any;
  queue := async_queue (4);
  for (; times > 0; times := times - 1) aq_request (queue, name, arguments);
  aq_wait_all (queue);
};
fan_out ('square', 3, vector (-1));
--> error AQ001 negative

-- No update is lost, in a table or in a shared dictionary.
create table hits (n integer);
insert into hits values (0);
create procedure hit () { update hits set n = n + 1; commit work; };
fan_out ('hit', 40, vector ());
select n from hits;
--> [40]
create procedure count_into (in d any)
{
  for (declare i integer, i := 0; i < 500; i := i + 1) dict_inc_or_put (d, mod (i, 2), 1);
};
create procedure count_together ()
{
  declare d any;
  d := dict_new ();
  fan_out ('count_into', 8, vector (d));
  result (dict_get (d, 0), dict_get (d, 1));
};
count_together ();
--> [2000, 2000]

-- Workers make queues of their own, however few threads there are.
create procedure leaves (in depth integer)
{
  declare queue, a, b, state any;
  if (depth = 0) return 1;
  queue := async_queue (2);
  a := aq_request (queue, 'leaves', vector (depth - 1));
  b := aq_request (queue, 'leaves', vector (depth - 1));
  return aq_wait (queue, a, 1, state) + aq_wait (queue, b, 1, state);
};
leaves (5);
--> return 32

create procedure waits_with_locks () { update hits set n = 0; fan_out ('square', 1, vector (1)); };
waits_with_locks ();
--> error 40010
fan_out ('square', 1, vector (async_queue (1)));
--> error 22023 cannot pass to another thread
select async_queue (-1);
--> error 22023
