-- RUN: %answers %s
create type purse as (coins integer default 1, holder varchar)
  constructor method purse (coins integer),
  static method rate () returns integer,
  method worth () returns integer,
  method put (coins integer) returns varchar,
  method put (note varchar) returns varchar;
select new purse ().worth ();
--> error 42000 no body
create constructor method purse (in coins integer) for purse { self.coins := coins; };
create static method rate () returns integer for purse { return 10; };
create method worth () returns integer for purse { return self.coins * purse::rate (); };
create method put (in coins integer) returns varchar for purse { self.coins := self.coins + coins; return 'coins'; };
create method put (in note varchar) returns varchar for purse { return 'note'; };
select new purse ().worth (), new purse (4).worth (), new purse ().holder;
--> [10, 40, null]
select new purse ().put (1), new purse ().put ('x');
--> ["coins", "note"]
select new purse (1, 2);
--> error 42000 no constructor
select new purse ().colour;
--> error 42000 no member
create method spend () for purse { return 0; };
--> error 42000

-- Instances are copied, unless the type is SELF AS REF.
create type gauge as (level integer default 0) self as ref;
create procedure copies ()
{
  declare a, b purse;
  declare c, d gauge;
  a := new purse ();
  b := a;
  b.put (5);
  c := new gauge ();
  d := c;
  d.level := 7;
  result (a.coins, b.coins, c.level);
};
copies ();
--> [1, 6, 7]

create type wallet under purse as (notes integer default 2) overriding method worth () returns integer;
create method worth () returns integer for wallet { return (self as purse).worth () + self.notes * 100; };
create table pockets (id integer primary key, content purse);
insert into pockets values (1, new purse (3)), (2, new wallet ()), (3, null);
insert into pockets values (4, vector (1));
--> error 22005
select p.content.worth (), (content as purse).worth (), udt_instance_of (content, 'wallet')
  from pockets p where id < 3 order by id;
--> [30, 30, 0]
--> [210, 10, 1]
select p.content.coins from pockets p where id = 3;
--> [null]
select udt_get (udt_set (new purse (), 'holder', 'Di'), 'holder'), udt_defines_field ('wallet', 'coins');
--> ["Di", 1]

-- Stored instances follow ALTER TYPE.
alter type purse add attribute lining varchar default 'silk';
select new wallet ().lining, p.content.notes from pockets p where id = 2;
--> ["silk", 2]
select p.content.lining from pockets p where id = 1;
--> ["silk"]
alter type purse drop attribute holder;
select p.content.coins, udt_defines_field (content, 'holder') from pockets p where id = 1;
--> [3, 0]
alter type purse add method is_empty () returns integer;
create method is_empty () returns integer for purse { return equ (self.coins, 0); };
select new purse (0).is_empty (), new wallet ().is_empty ();
--> [1, 0]
alter type purse drop method is_empty () returns integer;
select new purse ().is_empty ();
--> error 42000 no method

create type gauge as (other integer);
--> error 42S01
create type pair as (x integer, x integer);
--> error 42S21
drop type wallet;
--> error 2BP01
drop table pockets;
drop type purse;
--> error 2BP01
drop type wallet;
drop type purse;
select udt_is_available ('purse'), udt_is_available ('gauge');
--> [0, 1]

-- What a declaration says about a type or method changes nothing; what would is refused.
create type described language sql as (input integer default 2) not final
  method twice () returns integer specific twice_1 deterministic language sql no sql called on null input,
  method looks () returns integer not deterministic reads sql data
  method writes () modifies sql data;
create method twice () returns integer for described { declare sql, final integer; sql := 2; final := sql * self.input; return final; };
select new described ().twice ();
--> [4]
create type strict_one as (a integer) method m (x integer) returns integer returns null on null input;
--> error 0A000
create type hosted language java external name 'Hosted';
--> error 0A000
