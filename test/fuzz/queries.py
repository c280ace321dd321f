"""Random tables and SQL for placements.py. The data is what sources disagree on: NULLs, mixed case,
trailing spaces, 4-byte characters and extreme numbers.

A statement has one answer whatever the plan: a limit follows a total order, and nothing overflows
or divides by zero, since which rows an expression meets is up to the plan.
"""

import random
from dataclasses import dataclass

TABLES = ["fz_a", "fz_b", "fz_c"]
TYPES = {"id": "key", "n": "int", "m": "int", "big": "big", "s": "text", "w": "text",
         "p": "decimal", "f": "double", "d": "date"}
COLUMNS = ("id integer primary key, n integer, m integer not null, big bigint, "
           "s varchar(12) {collation}, w varchar(12) not null, p decimal(12,2), "
           "f double precision, d date")
LITERALS = {
    "int": ["0", "1", "2", "3", "-1", "7", "-7", "100", "2147483647", "-2147483647"],
    "big": ["0", "1", "3", "-1", "4294967296", "9007199254740992", "9007199254740993",
            "9223372036854775807", "-9223372036854775807"],
    "text": ["''", "' '", "'a'", "'A'", "'a '", "'a  '", "'ab'", "'Ab'", "'b'", "'B'", "'é'", "'e'",
             "'Z'", "'_'", "'%'", "'😀'", "'😁'", "'o''x'", "'a\\\\b'", "'?'", "'1'", "'01'"],
    "decimal": ["0", "0.1", "0.25", "1", "1.5", "-1.5", "2", "99.99", "9999999999.99"],
    "double": ["0e0", "0.5e0", "1e0", "-1.5e0", "2e0", "1024.25e0", "3e0"],
    "date": [f"cast ('{day}' as date)" for day in
             ["1900-01-01", "1999-12-31", "2000-02-29", "2024-01-01", "2024-01-02", "9999-12-31"]],
}
NUMBERS = ["int", "int", "big", "decimal", "double"]
KINDS = NUMBERS + ["text", "text", "date"]

Scope = list[tuple[str, str]]  # Each column, with its kind.


@dataclass
class Statement:
    text: str
    is_ordered: bool = False


class Generator:
    def __init__(self, seed: int) -> None:
        self.chance = random.Random(seed)
        self.aliases = 0

    def one_in(self, count: int) -> bool:
        return self.chance.randrange(count) == 0

    def rows(self, table: str) -> Statement:
        rows = []
        for key in self.chance.sample(range(-2, 40), self.chance.choice([1, 8, 20, 20])):
            values = [str(key) if kind == "key" else
                      "null" if name not in "mw" and self.one_in(5) else self.literal(kind)
                      for name, kind in TYPES.items()]
            rows.append(f"({', '.join(values)})")
        return Statement(f"insert into {table} values {', '.join(rows)}")

    def literal(self, kind: str) -> str:
        return self.chance.choice(LITERALS[kind])

    def column(self, scope: Scope, kind: str) -> str:
        fitting = [name for name, its in scope if its == kind]
        return self.chance.choice(fitting) if fitting else self.literal(kind)

    def value(self, scope: Scope, kind: str, depth: int = 1) -> str:
        """Arithmetic gives a `big`, so that it never feeds more arithmetic."""
        if depth == 0 or not self.one_in(3):
            return self.column(scope, kind)
        a, b = self.column(scope, kind), self.operand(scope, kind, 0)
        i, j = self.column(scope, "int"), self.operand(scope, "int", 0)
        s = self.column(scope, "text")
        specials: dict[str, list[str]] = {
            "int": [f"mod ({i}, 3)", f"{i} / 2", f"length ({s})", f"abs ({i})",
                    f"year ({self.column(scope, 'date')})"],
            "big": [f"{i} + {j}", f"{i} - {j}", f"{i} * {j}", f"- ({i})",
                    f"case when {j} <> 0 then {i} / {j} end"],
            "text": [f"upper ({s})", f"lower ({s})", f"concat ({s}, 'a')"],
            "decimal": [f"{a} + {b}", f"{a} * 2"], "double": [f"{a} + {b}", f"{a} * 2e0"],
            "date": []}
        if self.one_in(8) and kind != "double":
            table, inner = self.table()
            return (f"(select {self.chance.choice(['min', 'max'])} ({self.column(inner, kind)}) "
                    f"from {table} where {self.link(scope, inner)})")
        choices = [f"coalesce ({a}, {b})",
                   f"case when {self.condition(scope, 0)} then {a} else {b} end"]
        return f"({self.chance.choice(specials[kind] + choices)})"

    def operand(self, scope: Scope, kind: str, depth: int) -> str:
        return self.literal(kind) if self.one_in(2) else self.value(scope, kind, depth)

    def link(self, left: Scope, right: Scope) -> str:
        kind = self.chance.choice(KINDS)
        other = self.chance.choice(["int", "big", "decimal"]) if kind == "int" else kind
        operator = "=" if not self.one_in(8) else self.chance.choice(["<", "is not distinct from"])
        link = f"{self.value(left, kind, self.one_in(4))} {operator} {self.column(right, other)}"
        return f"{link} and {self.condition(left + right, 0)}" if self.one_in(3) else link

    def condition(self, scope: Scope, depth: int) -> str:
        kind, negation = self.chance.choice(KINDS), self.chance.choice(["", "", "not "])
        subject = self.value(scope, kind, min(depth, 1))
        roll = self.chance.randrange(14 if depth else 8)
        if roll < 4:
            other = self.chance.choice(NUMBERS) if kind == "int" else kind
            operator = self.chance.choice(["=", "=", "<>", "<", "<=", ">", ">="])
            return f"{subject} {operator} {self.operand(scope, other, 0)}"
        if roll == 4:
            return f"{subject} is {negation}null"
        if roll == 5:
            listed = [self.literal(kind) for _ in range(3)] + ["null"] * self.one_in(5)
            return f"{subject} {negation}in ({', '.join(listed)})"
        if roll == 6:
            return f"{subject} {negation}between {self.literal(kind)} and {self.literal(kind)}"
        if roll == 7:
            pattern = self.chance.choice(["a%", "A%", "%b", "%", "a", "a %", "_", "%é%", "_b"])
            return f"{self.column(scope, 'text')} {negation}like '{pattern}'"
        if roll < 11:
            return (f"{negation}({self.condition(scope, depth - 1)} "
                    f"{self.chance.choice(['and', 'or'])} {self.condition(scope, depth - 1)})")
        table, inner = self.table()
        if roll == 11:
            return f"{negation}exists (select 1 from {table} where {self.link(scope, inner)})"
        where = self.link(scope, inner) if self.one_in(3) else self.condition(inner, 0)
        test = f"{negation}in" if roll == 12 else self.chance.choice(["> all", "<= any"])
        return f"{subject} {test} (select {self.column(inner, kind)} from {table} where {where})"

    def table(self, depth: int = 0) -> tuple[str, Scope]:
        self.aliases += 1
        alias = f"t{self.aliases}"
        if depth == 0 or not self.one_in(4):
            return (f"{self.chance.choice(TABLES)} {alias}",
                    [(f"{alias}.{name}", kind.replace("key", "int"))
                     for name, kind in TYPES.items()])
        kinds = self.chance.choices(KINDS, k=3)
        return (f"({self.query(kinds, depth - 1).text}) {alias}",
                [(f"{alias}.c{i}", kind) for i, kind in enumerate(kinds)])

    def tables(self, depth: int) -> tuple[str, Scope]:
        text, scope = self.table(depth)
        for _ in range(self.chance.choice([0, 0, 1, 1, 2])):
            table, more = self.table(depth)
            kind = self.chance.choice(["", "", "", "left ", "left ", "right ", "full "])
            text, scope = f"{text} {kind}join {table} on {self.link(scope, more)}", scope + more
        return text, scope

    def aggregate(self, scope: Scope, kind: str) -> str:
        choices = [f"{name} ({self.column(scope, kind)})" for name in ("min", "max")]
        counted = self.column(scope, self.chance.choice(KINDS))
        if kind == "int":
            choices += ["count (*)", f"count ({counted})", f"count (distinct {counted})",
                        f"avg ({self.column(scope, kind)})"]
        if kind in ("big", "decimal", "double"):
            choices += [f"sum ({self.column(scope, kind.replace('big', 'int'))})"] * 2
        return self.chance.choice(choices)

    def select(self, kinds: list[str], depth: int) -> str:
        tables, scope = self.tables(depth)
        where = f" where {self.condition(scope, 2)}" if not self.one_in(3) else ""
        grouping = ""
        if self.one_in(3):
            keys = [self.column(scope, kind) for kind in kinds[:self.chance.randrange(len(kinds))]]
            items = keys + [self.aggregate(scope, kind) for kind in kinds[len(keys):]]
            keys = [key for key in keys if key.startswith("t")]
            grouping = f" group by {', '.join(keys)}" if keys else ""
            if self.one_in(4):
                grouping += f" having {self.aggregate(scope, 'int')} > 1"
        else:
            items = [self.value(scope, kind) for kind in kinds]
            if kinds[0] == "int" and self.one_in(6):
                function = self.chance.choice(["rank ()", "dense_rank ()", "count (*)"])
                items[0] = (f"{function} over (partition by {self.chance.choice(scope)[0]} "
                            f"order by {self.chance.choice(scope)[0]})")
        listed = ", ".join(f"{item} as c{i}" for i, item in enumerate(items))
        return f"select {'distinct ' * self.one_in(6)}{listed} from {tables}{where}{grouping}"

    def query(self, kinds: list[str], depth: int) -> Statement:
        text = self.select(kinds, depth)
        if self.one_in(5):
            operator = self.chance.choice(["union all"] * 3 + ["union", "except", "intersect"])
            text += f" {operator} {self.select(kinds, 0)}"
        if not self.one_in(3):
            return Statement(text)
        directions = ["", "", " desc", " nulls last", " desc nulls first"]
        keys = [f"{i + 1}" + self.chance.choice(directions)
                for i in self.chance.sample(range(len(kinds)), len(kinds))]
        limit = self.chance.choice(["", " limit 3", " limit 1", " limit 5 offset 2", " limit 0"])
        return Statement(f"{text} order by {', '.join(keys)}{limit}", True)

    def change(self) -> list[Statement]:
        table, name = self.chance.choice(TABLES), self.chance.choice(["n", "big", "s", "d"])
        scope = [(f"{table}.{each}", kind.replace("key", "int")) for each, kind in TYPES.items()]
        where = self.condition(scope, 2)
        value = self.column(scope, "text") if name == "s" else self.value(scope, TYPES[name])
        other, inner = self.table()
        copied = ", ".join(column for column, _ in inner[1:])
        text = self.chance.choice(
            [f"update {table} set {name} = {value} where {where}"] * 3 +
            [f"delete from {table} where mod (id, 4) = 0 and {where}",
             f"insert {self.chance.choice(['soft', 'replacing'])} {table} "
             f"select {inner[0][0]} + 1, "
             f"{copied} from {other} where {self.condition(inner, 1)}"])
        return [Statement(text), Statement(f"select * from {table}")]

    def statements(self, count: int) -> list[Statement]:
        made = [self.rows(table) for table in TABLES]
        for _ in range(count):
            self.aliases = 0
            kinds = self.chance.choices(KINDS, k=self.chance.randint(1, 3))
            made += self.change() if self.one_in(15) else [self.query(kinds, 1)]
        return made
