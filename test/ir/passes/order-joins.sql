-- Join order needs statistics, so this pass is tested on stored tables.
-- RUN: %split && tutti run --db db tables.sql
-- RUN: tutti explain --db db queries.sql | FileCheck %s

;--- tables.sql
create table big (id integer primary key, small integer);
create table small (id integer primary key, name varchar);
insert into big select n, mod (n, 100) from generate_series (1, 50000) g (n);
insert into small select n, cast (n as varchar) from generate_series (0, 99) g (n);

;--- queries.sql
-- The smaller input is hashed, however the query is written.
select count (*) from small, big where big.small = small.id;
-- CHECK:      Hash join
-- CHECK-NEXT:   Scan big
-- CHECK-NEXT:   Scan small

-- A few rows look their partners up.
select big.small from big, small where big.id = small.id and name = '7';
-- CHECK:      Loop join
-- CHECK:        Scan small
-- CHECK:        big_pkey

-- So does a scalar subquery.
select (select b.small from big b where b.id = s.id) from small s where name = '7';
-- CHECK:      Loop single join
-- CHECK:        big_pkey

select big.small from big, small where big.id = small.id and name = '7' option (hash);
-- CHECK:      Hash join

select count (*) from small, big where big.small = small.id option (order, loop);
-- CHECK-NOT:  Hash
-- CHECK:        small
-- CHECK:        Scan big

-- Two tables without a condition between them are not multiplied.
select count (*) from big a, big b, small where a.id = small.id and b.small = small.id;
-- CHECK-NOT:  Cross
-- CHECK:      Top 3
select id from big order by small limit 3;
