-- RUN: %answers %s
create table t (
  v varchar (3), c char (2), n nvarchar (2), b varbinary, l long varchar, x text, f boolean, a any);
insert into t values ('abc', 'x', N'éé', 0x00ff, repeat ('a', 100000), 'é', true, vector (1, 'x'));
insert into t (v) values ('abcd');
--> error 22026 column 'v' of 't': a value of length 4 is too long for varchar(3)
insert into t (n) values (N'ééé');
--> error 22026 column 'n' of 't': a value of length 3 is too long for nvarchar(2)
insert into t (f, a) values ('false', 1.5), (null, date '2020-01-02');
insert into t (f) values ('perhaps');
--> error 22005 column 'f' of 't': 'perhaps' is neither true nor false
select v, c, length (n), b, length (l), length (x), f, a from t order by f desc;
--> ["abc", "x", 2, "00ff", 100000, 2, 1, [1, "x"]]
--> [null, null, 0, null, 0, 0, 0, 1.5]
--> [null, null, 0, null, 0, 0, null, "2020-01-02"]
select count (*) from t where f;
--> [1]
select count (*) from t where f is not true;
--> [2]
select 1 = '1', 1 <> '1', 'a' < 'B', 'a' = 'a ', vector (1, 2) = vector (1, 2);
--> [0, 1, 0, 0, 1]
create table wrong (a intger);
--> error 0A000 the type 'intger' is not supported; did you mean 'integer'?
