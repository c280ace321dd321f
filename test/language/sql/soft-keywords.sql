-- RUN: %answers %s
create table entry (key integer, value varchar, first integer, next integer, rows integer);
insert into entry values (1, 'a', 2, 3, 4);
select key, value, first, next, rows from entry;
--> [1, "a", 2, 3, 4]
select window.value from entry window where window.key = 1;
--> ["a"]
select key from (select key from entry) returning where key = 1;
--> [1]
select limit.key from entry limit left join entry offset on offset.key = limit.key limit 1;
--> [1]
select key limit, value offset from entry;
--> [1, "a"]
select "select" from (select 1 as "select") t;
--> [1]
select 1 as select;
--> error 37000 expected a name, but found 'select'; to use a reserved word as a name, put it in double quotes
