-- RUN: %fresh && seq 100000 | sed 's/.*/&,row &/' > many.csv
-- RUN: sed '77777s/.*/7x,bad/' many.csv > bad.csv && sed '88888s/.*/5,again/' many.csv > twice.csv
-- RUN: %answers %s
create table t (id integer primary key, note varchar);
-- A bad row names its place, and the load leaves nothing behind.
copy t from 'bad.csv';
--> error 22005 bad.csv, line 77777, column 1 (id)
copy t from 'twice.csv';
--> error 23000 twice.csv, line 88888
copy t from 'missing.csv';
--> error 58030 missing.csv
copy t from 'many.csv' (delimeter ',');
--> error 0A000 DELIMITER
begin;
copy t from 'many.csv';
select note from t where id = 99999;
--> ["row 99999"]
rollback;
select count (*) from t;
--> [0]
copy t from 'many.csv' (delimiter ',', header false);
select count (*), sum (id) from t;
--> [100000, 5000050000]

-- What is written comes back.
create table odd (s varchar, b varbinary, d double precision, at datetime);
insert into odd values ('', 0x00ff, 0.1e0, '2024-02-29 01:02:03.5'), (null, null, null, null),
  ('a\n"b",\r', null, 1e300, null), ('=cmd()', null, null, null), ('''=x', null, null, null),
  ('\\N', null, null, null), (' padded ', null, -0.5, null);
copy (select * from odd) to 'odd.csv';
create table back as select * from odd with no data;
copy back from 'odd.csv';
select count (*) from (select * from odd intersect all select * from back) same;
--> [7]
