-- Users, roles and passwords.
-- RUN: %answers %s
create procedure become (in who varchar) { set_user_id (who, 0); };
grant execute on become to public;
create user Ann with password 'first';
create user bob;
create user if not exists bob;
create user ANN;
--> error 42710 already a user or role
create role public;
--> error 42710 reserved
create user "a.b";
--> error 22023 no dots or quotes
create user eve password '';
--> error 22023 a password has 1 to
create user eve identified by 'x';
--> error 0A000 IDENTIFIED BY
set_user_id (null);
--> error 22023 set_user_id: argument 1
create role staff password 'x';
--> error 0A000 a role has no password
select user_create ('cat', 'purr') > 0;
--> [1]
user_create ('dan', 'x', vector ('SQL_ENABLE', 1));
--> error 0A000 options
create role staff;
create role chief;
grant staff to chief;
grant chief to ann with admin option;
grant chief to staff;
--> error 0LP01 would contain itself
grant ann to bob;
--> error 0LP01 a user, not a role
grant staff to public;
--> error 0LP01 PUBLIC takes neither
grant staff to nobody;
--> error 28000 no user or role 'nobody'
select user_has_role ('ann', 'staff'), user_has_role ('bob', 'staff'), user_has_role ('ann', 'dba');
--> [1, 0, 0]
become ('staff');
--> error 28000 a role, not a user

become ('ann');
select user, current_user, get_user ();
--> ["Ann", "Ann", "Ann"]
create user eve;
--> error 42000 only dba
drop role staff;
--> error 42000 only dba
user_create ('eve', 'x');
--> error 42000 EXECUTE privilege on 'user_create'
alter user bob password 'mine';
--> error 42000 only dba
user_set_password ('dba', 'mine');
--> error 42000 only dba
set password wrong second;
--> error 28000 old password
set password first 'second';
user_set_password ('ann', 'third');
set password third fourth;
alter user ann password null;
set password fourth fifth;
--> error 28000 old password
grant staff to bob;
--> error 42000 may not grant or revoke ROLE 'staff'
grant dba to ann;
--> error 42000 may not grant or revoke ROLE 'dba'
grant chief to bob;
select u_name from sys_users order by u_id;
--> ["dba"]
--> ["Ann"]
--> ["staff"]
--> ["chief"]

become ('dba');
select * from sys_role_grants order by 1;
--> ["Ann", "chief", "dba", 1]
--> ["bob", "chief", "Ann", 0]
--> ["chief", "staff", "dba", 0]
revoke admin option for chief from ann;
select user_has_role ('ann', 'chief'), user_has_role ('bob', 'chief');
--> [1, 0]
drop role chief;
select user_has_role ('ann', 'staff');
--> [0]

-- A member of dba has its rights until that is revoked.
create table ledger (id integer);
grant all privileges to bob;
become ('bob');
grant select on ledger to cat;
create table notes (id integer);
become ('dba');
revoke dba from bob;
become ('bob');
select * from ledger;
--> error 42000 SELECT
become ('cat');
select count (*) from ledger;
--> [0]

become ('dba');
drop user bob;
--> error 2BP01 still owns 'DB.bob.notes'
drop user bob cascade;
--> error 0A000 CASCADE
drop user dba;
--> error 2BP01 cannot be dropped
drop user staff;
--> error 28000 not a user
drop user cat;
drop user if exists cat;
create user cat;
become ('cat');
select count (*) from ledger;
--> error 42000 SELECT

-- The new keywords are still names.
create table role (grant integer, revoke integer, admin integer, privileges integer, password integer);
insert into role values (1, 2, 3, 4, 5);
update role set password = admin;
select grant, revoke role, privileges, password from role admin;
--> [1, 2, 4, 3]
become ('dba');
create role admin;
grant admin to cat;
revoke admin from cat;
