-- RUN: %answers %s
create table t (id integer identity primary key, name varchar not null default 'none',
                qty integer check (qty >= 0), code varchar unique);
insert into t (qty) values (1), (2) returning id, name;
--> [1, "none"]
--> [2, "none"]
insert into t (name, qty, code) values (default, 3, 'x') returning *;
--> [3, "none", 3, "x"]
insert into t (name) values (null);
--> error 23000 column 'name' of 't' cannot be NULL
-- A statement is all or nothing.
insert into t (qty) values (5), (-1);
--> error 23000 a row of 't' fails the check 't_qty_check': qty >= 0
insert into t (code) values ('y'), ('y');
--> error 23000 duplicate key: 't' already has a row with (code) = ('y')
select count (*) from t;
--> [3]
update t set id = id + 1 returning id;
--> [2]
--> [3]
--> [4]
update t set qty = (select sum (qty) from t) where id > 2;
select id, qty from t order by id;
--> [2, 1]
--> [3, 6]
--> [4, 6]
insert soft t (id, qty) values (2, 99);
insert replacing t (id, name) values (4, 'new');
select * from t order by id;
--> [2, "none", 1, null]
--> [3, "none", 6, null]
--> [4, "new", null, null]
delete from t where qty = 6 returning id;
--> [3]
insert into t (id, qty) select id + 10, qty from t;
select id from t order by id;
--> [2]
--> [4]
--> [12]
--> [14]
insert into t (id, qty) values (1);
--> error 21S01 1 value for 2 columns

create table copied as select id, qty * 1.5 as weight from t where qty is not null;
select * from copied order by id;
--> [2, 1.5]
--> [12, 1.5]
truncate table copied;
select count (*) from copied;
--> [0]

create sequence s start with 5 increment by 5;
select next value for s, nextval ('s'), sequence_next ('other');
--> [5, 10, 0]
