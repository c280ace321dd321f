"""Runs random SQL on local tables and with the tables dealt out to data sources, and compares.

It needs the data sources pg, maria and virtuoso, as test/support/with-servers.sh starts them. Each
round has its own data and seed, so `--seed S --queries 250` repeats one.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

from queries import COLUMNS, TABLES, Generator, Statement

ROUND = 250
# `segments` is local too, but has its rows in encoded columns and not in the delta.
PLACEMENTS = ["segments", "pg", "maria", "lite", "virtuoso", "pg,maria,local", "lite,local,pg",
              "virtuoso,virtuoso,local", "maria,lite,maria"]
COLLATIONS = {"pg": 'collate "und-x-icu"', "lite": "collate nocase"}


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def setup(placement: str, folder: str, password: str) -> list[str]:
    statements = ["create procedure attempt (in source any, in text any) "
                  "{ declare state any; rexecute (source, text, state); }"]
    homes = placement.split(",")
    for i, table in enumerate(TABLES):
        home = homes[i % len(homes)]
        create = f"create table {table} ({COLUMNS.format(collation=COLLATIONS.get(home, ''))})"
        if home in ("local", "segments"):
            statements.append(create)
            continue
        Path(folder, "lite.db").touch()
        source = quoted(f"Driver=SQLite3;Database={folder}/lite.db" if home == "lite" else home)
        statements += [
            f"vd_remote_data_source ({source}, '', 'dba', "
            f"{quoted('dba' if home == 'virtuoso' else password)})",
            f"attempt ({source}, 'drop table {table}')", f"rexecute ({source}, {quoted(create)})",
            f"attach table {table} as {table} from {source}"]
    return statements


def answers(options: argparse.Namespace, placement: str, statements: list[Statement]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        first = setup(placement, folder, options.password)
        script = "".join(f"{text};\n" for text in first + [each.text for each in statements])
        folding = ["--set=FoldThreshold=1"] if placement == "segments" else []
        done = subprocess.run([options.tutti, "run", "--format=jsonl", "--keep-going", *folding,
                               "--set=VerifyIr=1", "-"], input=script, capture_output=True,
                              encoding="utf-8", timeout=600, check=False)
    replies = [json.loads(line, parse_float=Decimal) for line in done.stdout.split("\n")[:-1]]
    for reply in replies[:len(first)]:
        if "error" in reply:
            sys.exit(f"[{placement}] cannot set the tables up: {reply['error']}")
    found = []
    for statement, reply in zip(statements, replies[len(first):]):
        rows = [str([0 if isinstance(value, Decimal) and value == 0 else value
                     for value in row])
                for result in reply.get("results", []) for row in result["rows"]]
        found.append(f"error {reply['error']}" if "error" in reply else
                     f"{reply.get('rowcount')} {rows if statement.is_ordered else sorted(rows)}")
    return found + [f"no answer: status {done.returncode} {done.stderr[:300]}"] * (
        len(statements) - len(found))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tutti")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--queries", type=int, default=ROUND)
    parser.add_argument("--place", action="append", help="homes, with commas; may be repeated")
    parser.add_argument("--password", default="tutti-secret", help="of dba at pg and maria")
    options = parser.parse_args()
    differences = 0
    for seed, start in enumerate(range(0, options.queries, ROUND), options.seed):
        statements = Generator(seed).statements(min(ROUND, options.queries - start))
        wanted = answers(options, "local", statements)
        for placement in options.place or PLACEMENTS:
            found = answers(options, placement, statements)
            for statement, want, got in zip(statements, wanted, found):
                if want == got and not want.startswith(("error", "no answer")):
                    continue
                differences += 1
                print(f"seed {seed} [{placement}] {statement.text}\n"
                      f"  want {want[:400]}\n  got  {got[:400]}")
                if not statement.text.startswith("select") or got.startswith("no answer"):
                    break  # The tables differ from here on.
    print(f"{options.queries} queries, {differences} differences")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
