-- RUN: %answers %s
create table parents (id integer primary key);
create table lines (id integer identity primary key, parent integer not null references parents,
                    price decimal (10, 2) default 1 check (price > 0));
create index by_price on lines (price, parent);
create trigger counted after insert on lines { notice ('a line'); };
describe lines;
--> ["DB.DBA.lines", "table", "", ""]
--> ["id", "column", "integer", "not null, identity"]
--> ["parent", "column", "integer", "not null"]
--> ["price", "column", "decimal(10,2)", "default 1"]
--> ["lines_pkey", "constraint", "", "PRIMARY KEY (id)"]
--> ["lines_parent_fkey", "constraint", "", "FOREIGN KEY (parent) REFERENCES parents(id)"]
--> ["lines_price_check", "constraint", "", "CHECK (price > 0)"]
--> ["by_price", "index", "", "(price, parent)"]
--> ["counted", "trigger", "", "AFTER INSERT"]

-- A view and a procedure may have one name.
create view "a.b" as select id from parents;
create function "a.b" (in n integer := 2, out rest varchar) returns integer { return n; };
describe db.."a.b";
--> ["DB.DBA.a.b", "view", "", "select id from parents"]
--> ["id", "column", "integer", ""]
--> ["DB.DBA.a.b", "procedure", "integer", ""]
--> ["n", "in", "integer", "default 2"]
--> ["rest", "out", "varchar", ""]

create module post { procedure stamp (inout n integer) { return n; } };
select name, kind from describe_object ('post');
--> ["DB.DBA.post", "module"]
--> ["DB.DBA.post.stamp", "procedure"]
--> ["n", "inout"]
select kind from describe_object ('mod') union all select kind from describe_object ('pg_am');
--> ["function"]
--> ["system table"]
--> ["column"]
--> ["column"]
describe linse;
--> error 42S02 there is no table, view or procedure 'linse'; did you mean 'lines'?

-- The word is still a name.
create procedure describe (in describe integer) { return describe; };
select describe (1) describe;
--> [1]

-- A user is shown what it has a privilege on, and not the text of another's view.
create user ann;
grant select on "a.b" to ann;
set_user_id ('ann', 0);
describe "a.b";
--> ["DB.DBA.a.b", "view", "", ""]
--> ["id", "column", "integer", ""]
describe lines;
--> error 42S02 there is no table, view or procedure 'lines'
