-- RUN: tutti explain --set=VerifyIr=1 %s | FileCheck %s
create table t (g integer, x integer, y integer);

select g, count (distinct x), sum (distinct x) from t group by g;
-- CHECK:      Aggregate count({{.*}}) by g
-- CHECK-NEXT:   Distinct g, x
-- CHECK-NEXT:     Scan t

-- The plain count needs every row.
select count (distinct x), count (*) from t;
-- CHECK:      Aggregate count(distinct x)
-- CHECK-NEXT:   Scan t

select count (distinct x), count (distinct y) from t;
-- CHECK:      Aggregate count(distinct x)
-- CHECK-NEXT:   Scan t
