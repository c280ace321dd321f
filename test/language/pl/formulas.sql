-- RUN: %answers %s
-- Steps on doubles share one test for overflow, which must not hide the overflow of any of them.
create procedure scaled (in x any, in factor any) { return x * x * factor + 1; };
select scaled (3e0, 2), scaled (3e0, 0.5e0), scaled (3, 2), scaled (3e0, null);
--> [19, 5.5, 19, null]
select scaled (1e200, 0);
--> error 22003
create procedure cancelled (in x any) { return (x + x) - (x + x); };
select cancelled (1e308);
--> error 22003

-- What was infinite before is no overflow.
select cast (scaled (atod ('inf'), 2) as varchar) = cast (atod ('inf') as varchar);
--> [1]
