-- RUN: %answers %s
create procedure unit () { return 'outside'; };
create module parity
{
  function unit () returns varchar { return 'inside'; };
  function even (in n integer) returns integer { if (n = 0) return 1; return odd (n - 1); };
  function odd (in n integer) returns integer { if (n = 0) return 0; return even (n - 1); };
  procedure units () { result (unit (), DB.DBA.unit ()); };
  procedure computed () { return call ('even') (2); };
  procedure twice (in n integer := 4) { vectored; return n * 2; };
};
select parity.even (10), DB.DBA.parity.odd (10), DB..parity.odd (n => 7), call ('parity.unit') ();
--> [1, 0, 1, "inside"]
parity.units ();
--> ["inside", "outside"]
select parity.computed ();
--> [1]
select parity.twice (n), parity.twice () from generate_series (1, 2) g (n);
--> [2, 8]
--> [4, 8]
select even (2);
--> error 42001

-- A procedure whose owner has the module's name wins a two-part name.
create procedure DB.parity.unit () { return 'owned'; };
select parity.unit (), DB.DBA.parity.unit ();
--> ["owned", "inside"]

-- Modules and procedures share their names.
create procedure parity () { return 1; };
--> error 42S01
create module unit { procedure p () { return 1; }; };
--> error 42S01
create module doubled { procedure p () { return 1; }; procedure p () { return 2; }; };
--> error 42S01

-- A module is replaced whole, or not at all.
create procedure client () { return parity.even (2); };
create module parity { procedure even (in n integer) { return 'new'; }; procedure broken () { return nothing; }; };
--> error 42S22
select client ();
--> [1]
create module parity { procedure even (in n integer) { return 'new'; }; };
select client ();
--> ["new"]
select parity.odd (1);
--> error 42001
drop module parity;
select client ();
--> error 42001
drop module unit;
--> error 42001
