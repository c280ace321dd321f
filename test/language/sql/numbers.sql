-- RUN: %answers %s
select 7 / 2, -7 / 2, mod (-7, 2), 7 % -2, 7 / 2.0, 1e0 / 4, 1.10 + 2.205, 1 / 3.0;
--> [3, -3, -1, 1, 3.5, 0.25, 3.305, 0.333333333333333]
select 9223372036854775807 + 1, 0.1 + 0.2 = 0.3, 0.1e0 + 0.2e0 = 0.3e0;
--> [9223372036854775808, 1, 0]
select cast (9223372036854775807 as bigint) + 1;
--> error 22003 the result does not fit a 64-bit integer
select 4611686018427387 * 4611686018427387;
--> error 22003 the result does not fit a 64-bit integer
select -cast (-9223372036854775808 as bigint);
--> error 22003 the result does not fit a 64-bit integer
select cast (-9223372036854775808 as bigint) / -1;
--> error 22003 the result does not fit a 64-bit integer
select 1 / 0;
--> error 22012 division by zero
select 1.5 / 0;
--> error 22012 division by zero
select 1e0 / 0;
--> error 22012 division by zero
select 1e308 * 10;
--> error 22003 the result does not fit a double
select cast (2.675 as decimal (4, 2)), cast (-2.5 as decimal (2, 0)), cast (2.9 as integer);
--> [2.68, -3, 2]
select cast (1234.5 as decimal (5, 2));
--> error 22003 1234.5 is out of range for decimal(5,2)
select cast ('abc' as integer);
--> error 22005 'abc' is not a number
select cast (40000 as smallint);
--> [40000]
select 12345678901234567890123456789.5 * 10, round (2.5), floor (-2.5), ceiling (2.1);
--> [123456789012345678901234567895, 3, -3, 3]

create table t (s smallint, i integer, b bigint, r real, d double precision, n decimal (6, 2));
insert into t values (32767, 2147483647, 9223372036854775807, 0.1, 0.1, 9999.994);
insert into t (s) values (32768);
--> error 22003 column 's' of 't': 32768 is out of range for smallint
insert into t (i) values (2147483648);
--> error 22003 column 'i' of 't': 2147483648 is out of range for integer
insert into t (n) values (9999.995);
--> error 22003 column 'n' of 't': 9999.995 is out of range for decimal(6,2)
insert into t (b) values (1);
select * from t order by b;
--> [null, null, 1, null, null, null]
--> [32767, 2147483647, 9223372036854775807, 0.1, 0.1, 9999.99]
select sum (b) from t;
--> error 22003 the result does not fit a 64-bit integer
select count (*) from t where i = 2147483647.5;
--> [0]
