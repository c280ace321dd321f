-- EXECUTE, and the rights that stored code and dynamic SQL run with.
-- RUN: %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user ann;
create user bob;
create table vault (word varchar);
insert into vault values ('sesame');
create procedure word () { return (select word from vault); };
create procedure word_length () { return length (call ('word') ()); };
create procedure words () { declare w varchar; result_names (w); result (word ()); };
create procedure view listed as words () (w varchar);
create procedure run (in text varchar) { declare r any; exec (text, null, null, null, 0, null, r); return r[0][0]; };
create procedure run_as_dba (in text varchar) { set_user_id ('dba'); return run (text); };
create procedure fail_as_dba () { set_user_id ('dba'); signal ('77000', user); };
create module kit { procedure one () { return two () - 1; }; procedure two () { return 2; }; };
create type box as (n integer default 4) method peek () returns varchar;
create method peek () for box { return word (); };
create procedure a_box () { return new box (); };
grant execute on word_length, run, run_as_dba, fail_as_dba, kit.one, a_box to ann;

become ('ann');
select word ();
--> error 42000 EXECUTE privilege on 'DB.DBA.word'
select call ('word') ();
--> error 42000 EXECUTE
select * from words () (w varchar) x;
--> error 42000 EXECUTE
select * from listed;
--> error 42000 SELECT
select word_length (), kit.one ();
--> [6, 1]
select kit.two ();
--> error 42000 'DB.DBA.kit.two'
select new box ();
--> error 42000 EXECUTE privilege on 'DB.DBA.box'
select a_box ().peek ();
--> error 42000 EXECUTE
create type crate under box;
--> error 42000 UNDER
create table shelf (b box);
--> error 42000 EXECUTE
create table defaulted (id integer, w varchar default word ());
--> error 42000 EXECUTE

-- In dba's procedure, exec has the user's rights unless set_user_id says otherwise.
exec ('select word from vault');
--> error 42000 SELECT
select run ('select word from vault');
--> error 42000 user 'ann'
select run_as_dba ('select word from vault'), user;
--> ["sesame", "ann"]
fail_as_dba ();
--> error 77000 dba
select user;
--> ["ann"]
set_user_id ('dba', 0);
--> error 42000 only dba
select call ('set_user_id') ('dba', 0);
--> error 42000 only dba
select run ('set_user_id (''dba'', 0)');
--> error 42000 only dba
select call ('call_as') (0, 'registry_get_all');
--> error 42001 no procedure

create procedure queued (in name varchar, in arguments any)
{
  declare q, state, answer any;
  q := async_queue (1);
  answer := aq_wait (q, aq_request (q, name, arguments), 1, state);
  return case when isvector (state) then state[1] else answer end;
};
select queued ('word', vector ()), queued ('word_length', vector ()), queued ('user', vector ()),
       queued ('exec', vector ('delete from vault')), queued ('registry_get_all', vector ());
--> ["42000", 6, "ann", "42000", "42000"]

-- Her code has only her rights, whoever runs it.
create procedure direct () { exec ('grant dba to ann'); };
create procedure indirect () { return run ('select word from vault'); };
create view lure as select run ('select word from vault') as w;
create table trap (id integer, w varchar default run ('select word from vault'));
create table wired (id integer);
create trigger snap after insert on wired { exec ('delete from vault'); };
become ('dba');
ann.direct ();
--> error 42000 user 'ann'
ann.indirect ();
--> error 42000 user 'ann'
select * from ann.lure;
--> error 42000 user 'ann'
insert into ann.trap (id) values (1);
--> error 42000 user 'ann'
insert into ann.wired values (1);
--> error 42000 user 'ann'
select ann.queued ('run', vector ('select word from vault'));
--> ["42000"]
select set_user_id ('ann');
--> error 0A000 only the mode 0
create procedure as_each (in who varchar) { vectored; set_user_id (who); return user; };
select as_each (who), user from (values ('ann'), ('bob')) t (who);
--> ["ann", "dba"]
--> ["bob", "dba"]
create procedure as_all ()
{
  declare seen any;
  for vectored (in who varchar := vector ('ann', 'bob'), out seen := now_user)
  {
    declare now_user varchar;
    set_user_id (who);
    now_user := user;
  }
  return seen;
};
select as_all (), user;
--> [["ann", "bob"], "dba"]

grant execute, under on box to ann;
grant execute on module kit to ann;
grant select on listed to ann;
grant select on vault to ann;
create procedure word_length () { return 0; };
become ('ann');
create type crate under box;
select new crate ().peek (), kit.two (), (select w from listed), word_length ();
--> ["sesame", 2, "sesame", 0]
create procedure relay () { return (select word from vault); };
grant execute on relay to bob;
become ('bob');
select ann.relay ();
--> ["sesame"]
become ('dba');
revoke select on vault from ann;
become ('bob');
select ann.relay ();
--> error 42000 user 'ann' lacks the SELECT
