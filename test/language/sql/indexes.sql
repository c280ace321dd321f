-- RUN: %answers %s
-- An index finds what a scan finds.
create table t (id integer primary key, a integer, s varchar, d decimal (10, 2));
create index by_a on t (a, s);
create index by_s on t (s);
create index by_d on t (d);
insert into t
  select n, nullif (mod (n, 100), 7), repeat ('x', 600) || cast (n as varchar), n / 4.0 - 100
    from generate_series (1, 5000) g (n);

select count (*) from t where a = 3;
--> [50]
select count (*) from t where a between 5.5 and 8;
--> [100]
select count (*) from t where a is null;
--> [50]
select count (*) from t where id in (1, 5000, 5001);
--> [2]
select count (*) from t where id > 1e30;
--> [0]
select id from t where s = repeat ('x', 600) || '42';
--> [42]
select id from t where a = 42 and s > repeat ('x', 600) || '900';
--> [942]
select min (id), max (id) from t where d > -0.3 and d <= 0.255;
--> [399, 401]
select count (*) from t table option (index by_d) where id < 10;
--> [9]

begin;
delete from t where id <= 100;
update t set a = 3 where id = 200;
select count (*) from t where a = 3;
--> [50]
rollback;
select count (*) from t where a = 3;
--> [50]
