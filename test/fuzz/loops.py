"""Runs random procedures that read and change tables in loops, batched and as written.

Each call is followed by the content of the tables, also when it has failed half-way. A place other
than local and lite needs test/support/with-servers.sh. `--seed S --programs 1` repeats one program.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

PASSES = ["batch-lookups", "batch-changes", "inline-calls", "probe-calls", "fuse-cursors"]
AS_WRITTEN = "--set=DisabledPasses=" + ",".join(PASSES)
BATCHED = ["--jit=never", "--set=VectorSize=1", "--set=VectorSize=7", "--set=JitThreshold=2"]
COLUMNS = "id integer primary key, grp integer, val integer, tag varchar (8)"
PLACED, LOCAL = ["item", "stock", "sink"], ["near", "journal"]
WRITTEN = ["stock", "sink", "journal"]


class Generator:
    def __init__(self, seed: int, sends_rows: bool) -> None:
        self.random = random.Random(seed)
        self.seed, self.names, self.sends_rows = seed, 0, sends_rows
        self.functions: list[str] = []
        self.procedures: list[str] = []
        self.definitions: list[str] = []

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def fresh(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.seed}_{self.names}"

    def key(self, keys: list[str]) -> str:
        key, n = self.random.choice(keys), self.random.randint(1, 9)
        return self.pick(key, key, key, key, f"{key} + {n}", f"mod ({key} * 7, {n * 5})", "a", "b",
                         f"60 / ({key} - {n * 4})", f"ids[mod (abs (coalesce ({key}, 0)), 5)]")

    def table(self) -> str:
        return self.pick("item", "item", "item", "item", "stock", "sink", "near")

    def reading(self, keys: list[str]) -> str:
        table, key = self.table(), self.key(keys)
        choices = [f"(select val from {table} where id = {key})"] * 3 + [
            f"(select count (*) from {table} where grp = {key})",
            f"(select max (val) from {table} where grp = {key} and val > b)",
            f"(select top 1 id from {table} where grp = {key} order by val desc, id)",
            f"(select id from {table} where val = {key})",
            f"(select s.val from item i, stock s where i.id = {key} and s.id = i.grp)",
            f"(select length (tag) from {table} where id = {key} and tag = 't1')",
            f"case when exists (select 1 from {table} where val = {key}) then 1 else 0 end",
            f"case when {key} in (select val from {table}) then 1 else 0 end"]
        return self.pick(*choices, *[f"{name} ({key})" for name in self.functions * 2])

    def condition(self, keys: list[str]) -> str:
        key, n = self.random.choice(keys), self.random.randint(2, 30)
        return self.pick(f"a > {n}", f"total > {n * 20}", f"mod ({key}, 3) = 0", f"{key} = {n}",
                         "b is null", f"{self.reading(keys)} > {n}")

    def change(self, keys: list[str]) -> str:
        key, own = self.key(keys), self.random.choice(keys)
        new = self.pick(f"{own} + 100", f"{own} + 100", "made + 200", "made + 200", key)
        values = f"values ({new}, {own}, {self.pick('a', 'total', self.reading(keys))}, 'n')"
        table = self.pick("sink", "sink", "sink", "stock", "stock", "journal")
        return "made := made + 1; " + self.pick(
            *[f"insert into {table} {values};"] * 4, f"insert soft {table} {values};",
            f"insert replacing {table} {values};", f"delete from {table} where id = {key};",
            *[f"update {table} set val = mod (val + {own}, 1000) where id = {key};"] * 2,
            f"update {table} set grp = {own}, tag = 'u' where grp = {key};",
            f"update {table} set val = 100 / (val - 7) where id = {key};")

    def statement(self, keys: list[str], depth: int, writes: bool) -> str:
        target, roll = self.pick("a", "b"), self.random.random()
        if roll < 0.2:
            return f"select val into {target} from {self.table()} where id = {self.key(keys)};"
        if roll < 0.35:
            return f"{target} := {self.reading(keys)};"
        if roll < 0.45:
            return f"total := mod (total * 3 + coalesce ({self.reading(keys)}, 1), 9973);"
        if roll < 0.55 and depth < 3:
            return (f"if ({self.condition(keys)}) {{ {self.block(keys, depth + 1, writes)} }} "
                    f"else {{ {self.block(keys, depth + 1, writes)} }}")
        if roll < 0.62 and depth < 2:
            return self.loop(keys, depth + 1, writes)
        if roll < 0.68:
            leave = self.pick("return total", "signal ('X0001', 'asked for')", "total := 0",
                              *["break", "continue"] * (len(keys) > 1))
            return f"if ({self.condition(keys)}) {leave};"
        if not writes:
            return f"total := total + coalesce ({target}, 2);"
        if roll < 0.78:
            calls = [f"{name} ({self.key(keys)}, total)" for name in self.procedures * 2]
            effect = self.pick("total := total + row_count ()", "commit work",
                               *["result (a, total)"] * self.sends_rows, *calls)
            return self.pick("", f"if ({self.condition(keys)}) ") + effect + ";"
        return self.change(keys)

    def block(self, keys: list[str], depth: int, writes: bool) -> str:
        return " ".join(self.statement(keys, depth, writes)
                        for _ in range(self.random.randint(1, 4 - min(depth, 2))))

    def loop(self, keys: list[str], depth: int, writes: bool) -> str:
        k, last = self.fresh("k"), self.random.randint(2, 45 if depth == 1 else 4)
        body = self.handler() + self.block([k, k] + keys[:1], depth, writes)
        rows = self.pick(f"near where id < {last}", f"{self.table()} where id < {last} order by id",
                         f"item where grp = {keys[0]} and id < 40 order by val, id")
        return self.pick(
            f"for (declare {k} any, {k} := 0; {k} < {last}; {k} := {k} + 1) {{ {body} }}",
            f"for select id as {k} from {rows} do {{ {body} }}",
            f"for select id as {k} from {rows} do {{ {body} }}",
            f"foreach (any {k} in ids) do {{ {body} }}",
            f"{{ declare {k}, n{k} any; n{k} := 0; "
            f"declare c{k} cursor for select id from {rows}; open c{k}; "
            f"declare exit handler for not found; while (n{k} < 50) "
            f"{{ n{k} := n{k} + 1; fetch c{k} into {k}; {body} }} }}")

    def handler(self) -> str:
        return self.pick(*[""] * 4, *["declare continue handler for not found a := -1; "] * 3,
                         "declare continue handler for sqlstate '23000' total := total + 1000; ",
                         "declare continue handler for sqlexception, not found b := 5; ",
                         "declare exit handler for sqlstate '2*' total := total + 7; ")

    def define(self, name: str, parameters: str, body: str) -> str:
        own = "declare total any; total := 0; " * ("total" not in parameters)
        self.definitions.append(
            f"create procedure {name} ({parameters}) {{ declare a, b, made, ids any; {own}"
            f"a := 1; b := 2; made := 0; ids := vector (3, 14, null, 3, 25); "
            f"{body} return total; }}")
        return name

    def program(self) -> list[str]:
        for _ in range(self.random.randint(0, 2)):
            body = self.pick(self.handler() + self.block(["x"], 0, False),
                             f"return {self.reading(['x'])};",
                             f"a := x * 2; if (x > 9) return a + 1; "
                             f"if (x = 3) return {self.key(['x'])};")
            self.functions.append(self.define(self.fresh("f"), "in x any", body))
        if self.random.random() < 0.4:
            self.procedures.append(self.define(self.fresh("q"), "in x any, inout total any",
                                               self.handler() + self.block(["x"], 0, True)))
        loop = self.loop(["x"], 1, self.random.random() < 0.7)
        main = self.define(self.fresh("p"), "in x any, inout total any",
                           f"{self.handler()}b := {self.reading(['x'])}; {loop}")
        caller = self.define(self.fresh("c"), "",
                             "declare exit handler for sqlexception, not found "
                             "return vector (__sql_state, total); "
                             f"return vector ({main} (1, total), total, row_count ());")
        queries = [self.pick(f"select id, {name} (id) from near where id < 40 order by id",
                             f"select sum ({name} (val)), count (*) from item where id < 50",
                             f"select id from stock where {name} (id) > 8 order by id",
                             f"select top 9 case when id > 2 then {name} (id) end from near")
                   for name in self.functions]
        resets = [text for table in WRITTEN for text in
                  [f"delete from {table}", f"insert into {table} select * from near where id < 25"]]
        return self.definitions + resets + queries + [f"{caller} ()"] + [
            f"select * from {table} order by id" for table in WRITTEN]


def setup(place: str, folder: str, password: str) -> list[str]:
    Path(folder, "lite.db").touch()
    lite = f"'Driver=SQLite3;Database={folder}/lite.db;SyncPragma=OFF'"
    source = lite if place == "lite" else f"'{place}'"
    statements = [f"create table {table} ({COLUMNS})"
                  for table in LOCAL + PLACED * (place == "local")]
    if place != "local":
        statements += [f"vd_remote_data_source ({source}, '', 'dba', '{password}')",
                       "create procedure attempt (in text any) "
                       f"{{ declare state any; rexecute ({source}, text, state); }}"]
        for table in PLACED:
            statements += [f"attempt ('drop table loop_{table}')",
                           f"rexecute ({source}, 'create table loop_{table} ({COLUMNS})')",
                           f"attach table loop_{table} as {table} from {source}"]
    rows = ("select n, mod (n, {}), nullif (mod (n * 37, {}), 11), concat ('t', mod (n, 2)) "
            "from generate_series (0, {}) as s (n) where mod (n, 13) <> 12")
    # A local table has to be large for its scans to be batched.
    size = (300, 1201, 1500) if place == "local" else (7, 61, 70)
    return statements + ["insert into near " + rows.format(5, 41, 60),
                         "insert into item " + rows.format(*size)]


def answers(options: argparse.Namespace, place: str, statements: list[str],
            flags: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        first = setup(place, folder, "dba" if place == "virtuoso" else options.password)
        done = subprocess.run([options.tutti, "run", "--format=jsonl", "--keep-going",
                               "--set=VerifyIr=1", flags, "-"], capture_output=True,
                              timeout=options.timeout,
                              input="".join(f"{text};\n" for text in first + statements),
                              encoding="utf-8", check=False)
    replies = [json.loads(line) for line in done.stdout.split("\n")[:-1]]
    if len(replies) < len(first) or any("error" in reply for reply in replies[:len(first)]):
        sys.exit(f"[{place}] cannot set the tables up: {replies} {done.stderr}")
    found = [f"error {reply['error']['sqlstate']}" if "error" in reply else
             str([reply.get("return"), [result["rows"] for result in reply["results"]]])
             for reply in replies[len(first):]]
    return found + [f"no answer: status {done.returncode} {done.stderr[:300]}"] * (
        len(statements) - len(found))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tutti")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--programs", type=int, default=50)
    parser.add_argument("--place", action="append", help="of the tables; may be repeated")
    parser.add_argument("--password", default="tutti-secret", help="of dba at pg and maria")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one process")
    options = parser.parse_args()
    programs = {seed: Generator(seed, seed % 2 == 0).program()
                for seed in range(options.seed, options.seed + options.programs)}
    statements = [(seed, text) for seed, texts in programs.items() for text in texts]
    texts = [text for _, text in statements]
    failed: set[int] = set()
    for place in options.place or ["local", "lite"]:
        wanted = answers(options, place, texts, AS_WRITTEN)
        for flags in BATCHED:
            found = answers(options, place, texts, flags)
            for (seed, text), want, got in zip(statements, wanted, found):
                is_refused = want.startswith("error") and not text.startswith("select")
                if seed in failed or (want == got and not is_refused and "no answer" not in want):
                    continue
                failed.add(seed)
                print(f"seed {seed} [{place}] {flags}: {text[:200]}\n"
                      f"  want {want[:300]}\n  got  {got[:300]}")
                if options.programs == 1:
                    print(*texts, sep=";\n", end=";\n")
                if got.startswith("no answer"):
                    break
        ends = Counter("failed" if want.split("]")[0].count(",") == 1 else "returned"
                       for text, want in zip(texts, wanted) if text.endswith(" ()"))
        print(f"[{place}] {ends['returned']} calls returned, and {ends['failed']} failed")
    print(f"{len(programs)} programs, {len(failed)} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
