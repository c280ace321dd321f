-- RUN: not tutti run --keep-going %s | FileCheck %s --strict-whitespace --match-full-lines --check-prefix=TABLE
-- RUN: not tutti run --keep-going --format=csv %s | FileCheck %s --match-full-lines --check-prefix=CSV
-- RUN: not tutti run --keep-going --format=jsonl %s | FileCheck %s --check-prefix=JSON
create table t (name varchar, n decimal (8, 2));
insert into t values ('größer', 1.5), ('a,"b"', null), ('=1+1', -1000);
select * from t;
select from;
create procedure p () { return vector (date '2020-01-02', 0xff); };
p ();

--      TABLE: name   |     n
-- TABLE-NEXT:--------+-------
-- TABLE-NEXT: größer |   1.5
-- TABLE-NEXT: a,"b"  |  NULL
-- TABLE-NEXT: =1+1   | -1000
-- TABLE-NEXT:(3 rows)

-- CSV:      name,n
-- CSV-NEXT: größer,1.5
-- CSV-NEXT: "a,""b""",
-- CSV-NEXT: "'=1+1",-1000

-- JSON:      {"line":4,"results":[],
-- JSON-NEXT: {"line":5,"results":[],"rowcount":3,"ms":{{[0-9.]+}}}
-- JSON-NEXT: {"line":6,"results":[{"columns":["name","n"],"rows":{{\[\[}}"größer",1.5],["a,\"b\"",null],["=1+1",-1000]]}]
-- JSON-NEXT: {"line":7,"error":{"sqlstate":"37000","message":"expected an expression
-- JSON-NEXT: {"line":8,
-- JSON-NEXT: {"line":9,"results":[],"return":["2020-01-02","ff"],
