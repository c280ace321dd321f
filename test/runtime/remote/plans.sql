-- What goes to a source, and in how many round trips.
-- RUN: %fresh && %with pg %s > all.sql && tutti run --format=csv --set=VerifyIr=1 all.sql | sed 's/""/"/g' | FileCheck %s
renew ('pl_far', 'id integer primary key, kind integer, name text collate "und-x-icu", amount integer, u uuid');
insert into pl_far (id, kind, name, amount) select n, mod (n, 10), 'x', n from generate_series (1, 50000) g (n);
sys_stat_analyze ('pl_far', 0, 0);
create table near (id integer primary key, tag integer);
insert into near select n, mod (n, 2) from generate_series (1, 40) g (n);

explain select kind, sum (amount) from pl_far a where exists (select 1 from pl_far b where b.id = a.amount + 1)
  group by kind having count (*) > 1 order by 2 desc limit 3;
-- CHECK:      Result
-- CHECK-NEXT: Remote
-- CHECK-NEXT: SELECT {{.*}} WHERE EXISTS {{.*}} GROUP BY t1."kind" HAVING COUNT(*) > 1 ORDER BY SUM(t1."amount") DESC NULLS LAST LIMIT 3

explain ('select id from pl_far where name < ''b'' and name = ''a'' and initcap (name) = user and u = user');
-- CHECK:      WHERE "name" < 'b' COLLATE "C" AND "name" = 'a' AND ("u" IN (?) AND CAST("u" AS TEXT) = ?)
-- CHECK:      stays local: the source has no 'initcap' with our meaning

explain analyze select count (*) from near n, pl_far a, pl_far b where a.id = n.id and b.id = a.amount;
-- CHECK:      Remote {{.*}} (40 rows, expected 40, 1 round trip)
-- CHECK-NEXT: JOIN {{.*}}"id" IN (?, ...)
-- CHECK-NEXT: keys: n.id, in batches

-- With far more keys than expected, it reads the table once.
explain analyze select count (*) from generate_series (1, 200000) g (n) join pl_far on id = n;
-- CHECK:      Remote {{.*}} (50000 rows, expected {{[0-9]+}}, 3 round trips)
-- CHECK-NEXT: "id" IN (?, ...)

-- A subquery that cannot be unnested still takes no round trip for each row.
explain analyze select count (*) from generate_series (1, 3000) g (n)
  left join near on near.id = (select max (id) from pl_far where id < 50 and amount = n + near.tag);
-- CHECK:      Remote {{.*}} 1 round trip)

explain analyze update pl_far set amount = amount + 1 where kind = 3;
-- CHECK:      Remote pl_far {{.*}} (5000 rows, {{.*}} 1 round trip)
-- CHECK-NEXT: UPDATE "public"."pl_far" SET "amount" = (CAST("amount" AS BIGINT) + 1) WHERE "kind" = 3

explain analyze update pl_far set amount = 0 where id in (select id from near);
-- CHECK:      Update pl_far (amount) at 'pg' (40 rows, {{.*}} 1 round trip)
-- CHECK:      IN (?, ...) FOR UPDATE

explain select * from near, pl_far table option (hash) where near.id = pl_far.id;
-- CHECK:      FROM "public"."pl_far""{{$}}
explain select /*+ DRIVING_SITE (near) */ 1 from near, pl_far where near.id = pl_far.id;
-- CHECK:      FROM "public"."pl_far""{{$}}
explain select /*+ DRIVING_SITE (f) */ 1 from near, pl_far f where near.id = f.id;
-- CHECK:      keys: near.id, in batches; however many
explain select /*+ REMOTE_MAPPED */ 1 from near, pl_far f where near.id = f.id;
-- CHECK:      keys: near.id, in batches; however many

explain select 1 from near, pl_far a, pl_far b where a.kind = b.kind and a.id = near.id;
-- CHECK:      the join stays local: it has far more rows than its tables
explain select 1 from near, (select /*+ NO_MERGE */ a.id from pl_far a, pl_far b where a.kind = b.kind) v where v.id = near.id;
-- CHECK:      JOIN "public"."pl_far" t2 ON
explain select 1 from pl_far a, near, pl_far b where a.id = b.id and a.id = near.id option (order);
-- CHECK:      Result
-- CHECK-NOT:  JOIN
