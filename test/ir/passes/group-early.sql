-- It needs statistics, so this pass is tested on stored tables.
-- RUN: %split && tutti run --db db tables.sql
-- RUN: tutti explain --db db --set=VerifyIr=1 queries.sql | FileCheck %s

;--- tables.sql
create table big (small integer, amount integer, weight float);
create table small (id integer primary key);
insert into big select mod (n, 100), n, n from generate_series (1, 50000) g (n);
insert into small select n from generate_series (0, 120) g (n);

;--- queries.sql
select id, count (amount), sum (amount) from small left join big on big.small = id group by id;
-- CHECK:      Hash left join
-- CHECK-NEXT:   Scan small
-- CHECK-NEXT:   Aggregate count({{.*}}), sum({{.*}}) by {{.*}}small

-- A row without a match counts here.
select id, count (*) from small left join big on big.small = id group by id;
-- CHECK:      Hash left join
-- CHECK-NEXT:   Scan small
-- CHECK-NEXT:   Scan big

-- The order of its terms would change.
select id, sum (weight) from small left join big on big.small = id group by id;
-- CHECK:      Hash left join
-- CHECK-NEXT:   Scan small
-- CHECK-NEXT:   Scan big
