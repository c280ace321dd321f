-- RUN: %fresh && tutti run --db db -c 'create table t (x integer); insert into t values (1), (2), (3)'
-- RUN: tutti explain --db db %s | FileCheck %s
-- RUN: tutti explain --db db --analyze %s | FileCheck %s --check-prefix=ANALYZE
-- RUN: tutti explain --db db --format=json %s | %python -m json.tool | FileCheck %s --check-prefix=JSON
-- RUN: tutti explain --db db --format=dot %s | FileCheck %s --check-prefix=DOT
-- Neither the definitions nor the changes were stored.
-- RUN: tutti run --db db -c 'create view v as select 1; select sum (x) from t' | FileCheck %s --check-prefix=AFTER
create view v as select x from t where x > 1;
select count (*) from v;
delete from t;

-- CHECK:      Result count
-- CHECK-NEXT: └─ Aggregate count
-- CHECK-NEXT:    └─ Filter x > 1
-- CHECK-NEXT:       └─ Scan t (x) (~3 rows)
-- CHECK:      Delete
-- ANALYZE:    Filter x > 1 (2 rows
-- JSON:       "operator": "Filter"
-- DOT:        digraph
-- AFTER:      {{^ *6$}}
