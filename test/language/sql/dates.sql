-- RUN: %answers %s
select date '2024-01-31' + interval '1' month, date '2024-03-01' - interval '1' day;
--> ["2024-02-29", "2024-02-29"]
select timestamp '2024-02-29 10:00:00.25' + interval '1' year, time '23:30:00';
--> ["2025-02-28 10:00:00.250000", "23:30:00"]
select date '1998-12-01' - interval '90' day (3), interval '1 day 02:00:00' * 2;
--> ["1998-09-02", "2 days 04:00:00"]
select extract (year from date '2024-02-29'), dayofweek (date '2024-02-29'),
       datediff ('month', date '2024-01-31', date '2024-02-01');
--> [2024, 5, 1]
select date '2023-02-29';
--> error 22007 '2023-02-29' is not a valid date; write it as YYYY-MM-DD
select date '9999-12-31' + interval '1' day;
--> error 22008 the date is outside the years 1 to 9999
select timestamp with time zone '2024-01-01 12:00:00+02:00'
       = timestamp with time zone '2024-01-01 10:00:00Z';
--> [1]

create table t (id integer, d date, at datetime, z timestamp with time zone, span interval);
insert into t values
  (1, '2024-02-28', '2024-02-28 12:00:00', '2024-02-28 12:00:00+05:30', '1 year 2 months'),
  (2, '2024-02-29', '2024-02-29 00:00:00', '2024-02-28 07:00:00Z', '36 hours');
select * from t order by z;
--> [1, "2024-02-28", "2024-02-28 12:00:00", "2024-02-28 12:00:00+05:30", "1 year 2 months"]
--> [2, "2024-02-29", "2024-02-29 00:00:00", "2024-02-28 07:00:00+00:00", "1 day 12:00:00"]
select id from t where d >= '2024-02-29';
--> [2]
-- What meets a DATE column becomes a date; two columns, or two computed values, compare exactly.
select id from t where d < cast ('2024-02-29 00:00:01' as datetime);
--> [1]
select id from t where cast ('2024-02-29 10:00:00' as datetime) = d;
--> [2]
select id from t where d < at;
--> [1]
select date '2024-02-29' < timestamp '2024-02-29 00:00:01';
--> [1]
select sum (span) from t;
--> ["1 year 2 months 1 day 12:00:00"]

-- A TIMESTAMP column is stamped unless the statement sets it.
create table stamped (id integer, changed timestamp);
insert into stamped (id) values (1);
insert into stamped values (2, '2000-01-01 00:00:00');
select id, year (changed) > 2000 from stamped order by id;
--> [1, 1]
--> [2, 0]
update stamped set id = 3 where id = 2;
select id, year (changed) > 2000 from stamped order by id;
--> [1, 1]
--> [3, 1]
