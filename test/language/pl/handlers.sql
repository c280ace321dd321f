-- RUN: %answers %s
create procedure continues ()
{
  declare trail varchar;
  declare continue handler for sqlstate '22*' trail := trail || '[' || __SQL_STATE || ']';
  trail := 'a';
  trail := trail || 1 / 0;
  trail := trail || 'b';
  return trail;
};
select continues ();
--> ["a[22012]b"]

create procedure exits (in state varchar)
{
  declare trail varchar;
  trail := '';
  declare exit handler for sqlstate 'AB*' trail := trail || 'long';
  {
    declare exit handler for sqlstate 'A*' trail := trail || 'short';
    signal (state, 'raised');
    trail := 'not reached';
  }
  return trail || ' after';
};
select exits ('AB001'), exits ('AC001');
--> ["long after", "short after"]
select exits ('ZZ001');
--> error ZZ001 raised

create procedure resignals ()
{
  declare exit handler for sqlexception resignal 'MINE1';
  return 1 / 0;
};
select resignals ();
--> error MINE1 division by zero

-- The classes 00, 01 and 02 are not exceptions.
create procedure classify (in state varchar) { declare exit handler for sqlexception return 'caught'; signal (state, 'm'); };
classify ('03000');
--> return "caught"
classify ('02001');
--> error 02001
classify ('00001');
--> error 00001
