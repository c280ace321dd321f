"""Times the queries of analytics/ on tutti and its peers in one run, and compares the answers.

Each query gets a new process, for a first run and then the warm ones. PostgreSQL and Virtuoso need
test/support/with-servers.sh. Other options, such as --set=MemoryLimit=2G, go to `tutti run`.
"""

import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent / "analytics"
SCHEMA = [text.strip() for text in re.sub("--.*", "", (HERE / "schema.sql").read_text()).split(";")
          if text.strip()]
TABLES = [text.split()[2] for text in SCHEMA]
QUERIES = dict(re.findall(r"^--@ (\S+)\n(.*?);$", (HERE / "queries.sql").read_text(), re.M | re.S))

Rows = list[list[Any]]
Runs = list[tuple[float, Rows]]


@dataclass
class Timing:
    first: float
    warm: float
    rows: Rows


def dated(query: str) -> str:
    return re.sub(r"DAY\((.*?)\)", r"cast ('\1' as date)", query)


def for_virtuoso(query: str) -> str:
    """It has neither LIMIT nor WITH."""
    if common := re.fullmatch(r"with (\w+) as\s+(\(.*\))\s+(select .*)", query, re.S):
        query = common[3].replace(common[1], f"{common[2]} {common[1]}")
        query = query.replace(" = (select", " + 0.001 >= (select")  # Its sums of doubles vary.
    return re.sub(r"^select (.*)\slimit (\d+)$", r"select top \2 \1", query, flags=re.S)


def runs_in(output: str) -> Runs:
    replies = [json.loads(line) for line in output.splitlines()]
    return [(reply["ms"], [row for result in reply["results"] for row in result["rows"]])
            for reply in replies]


class Tutti:
    def __init__(self, program: str, work: Path, flags: list[str]) -> None:
        self.work = work
        self.command = [str(Path(program).resolve()), "run", "--format=jsonl", *flags]

    def script(self, text: str, *flags: str) -> Runs:
        done = subprocess.run([*self.command, *flags, "-"], input=text, cwd=self.work, text=True,
                              stdout=subprocess.PIPE, check=False)
        if done.returncode:
            sys.exit(f"tutti ended with status {done.returncode}: {done.stdout[-300:]}")
        return runs_in(done.stdout)

    def load(self) -> None:
        if not (self.work / "tutti").exists():
            self.run(SCHEMA + [f"copy {name} from '{name}.csv' (header true)" for name in TABLES])

    def run(self, statements: list[str]) -> Runs:
        return self.script("".join(f"{dated(text)};\n" for text in statements), "--db=tutti")


class DuckDb:
    def __init__(self, work: Path, threads: int) -> None:
        self.work, self.threads = work, threads

    def load(self) -> None:
        if not (self.work / "node_modules").exists():
            subprocess.run(["npm", "install", "--silent", "--prefix", self.work,
                            "@duckdb/node-api"], check=True)
        if not (self.work / "peer.duckdb").exists():
            # Its keys only slow the load down: no query here would use their indexes.
            tables = [re.sub(r",\s*primary key \(.*?\)| primary key", "", text) for text in SCHEMA]
            self.run(tables + [f"copy {name} from '{name}.csv' (header)" for name in TABLES])

    def run(self, statements: list[str]) -> Runs:
        command = ["node", str(HERE / "duckdb.mjs"), "peer.duckdb", str(self.threads)]
        return runs_in(subprocess.check_output(command, cwd=self.work, text=True,
                                               input=json.dumps(list(map(dated, statements)))))


class Server:
    """PostgreSQL, or Virtuoso with column-store tables. Their caches stay warm between queries."""

    def __init__(self, source: str, loader: Tutti) -> None:
        import pyodbc  # type: ignore[import]
        self.source, self.loader = source, loader
        self.password = "dba" if source == "virtuoso" else "tutti-secret"
        self.connection = pyodbc.connect(f"DSN={source};UID=dba;PWD={self.password}",
                                         autocommit=True)
        self.connection.setencoding("utf-8", ctype=pyodbc.SQL_CHAR)
        for kind in (pyodbc.SQL_CHAR, pyodbc.SQL_WCHAR, pyodbc.SQL_WMETADATA):
            self.connection.setdecoding(kind, encoding="utf-8", ctype=pyodbc.SQL_CHAR)

    def load(self) -> None:
        for name, text in zip(TABLES, SCHEMA):
            if self.connection.cursor().tables(name).fetchall():
                self.connection.execute(f"drop table {name}")
            if self.source == "virtuoso":
                text = re.sub(r"\((\w+) integer primary key,(.*)\)$",
                              r"(\1 integer,\2, primary key (\1))", re.sub(r"\(\s+", "(", text),
                              flags=re.S)[:-1] + " column)"
                # As in its own TPC-H kit, since its decimals are far slower.
                text = re.sub(r"(decimal|numeric) ?\(.*?\)", "double precision", text)
            self.connection.execute(text)
            self.loader.script(f"attach table {name} as far from '{self.source}' user 'dba' "
                               f"password '{self.password}'; "
                               f"copy far from '{name}.csv' (header true)")
        if self.source == "pg":
            self.run(["create index on line (l_item, l_vendor)", "create index on sale (s_buyer)",
                      "vacuum analyze", "set work_mem = '256MB'"])

    def run(self, statements: list[str]) -> Runs:
        return list(self.each(statements))

    def each(self, statements: list[str]) -> Iterator[tuple[float, Rows]]:
        for text in statements:
            text = for_virtuoso(text) if self.source == "virtuoso" else text
            began = time.perf_counter()
            cursor = self.connection.execute(dated(text))
            rows = [list(row) for row in cursor.fetchall()] if cursor.description else []
            yield (time.perf_counter() - began) * 1000, rows


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    if isinstance(ours, (int, float)) and theirs is not None:
        return math.isclose(ours, float(theirs), rel_tol=1e-9)
    return str(ours) == str(theirs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--scale", type=float, default=1, help="1 is 6 million lines")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5, help="warm ones, of which the median counts")
    parser.add_argument("--peers", nargs="*", choices=["duckdb", "pg", "virtuoso"],
                        default=["duckdb"])
    parser.add_argument("--only", nargs="+", choices=list(QUERIES), default=list(QUERIES))
    parser.add_argument("--work", type=Path, help="keeps the data for the next run at this scale")
    parser.add_argument("--chart", type=Path, help="draws the warm times into this SVG file")
    args, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = (args.work or Path(scratch)).resolve()
        work.mkdir(exist_ok=True)
        tutti = Tutti(args.tutti, work, [f"--threads={args.threads}", *flags])
        if not (work / "line.csv").exists():
            generator = (HERE / "generate.sql").read_text()
            tutti.script(generator.replace("SCALE", str(round(args.scale * 1000))))
        systems: dict[str, Tutti | DuckDb | Server] = {"tutti": tutti}
        for peer in args.peers:
            systems[peer] = DuckDb(work, args.threads) if peer == "duckdb" else Server(peer, tutti)
        for system in systems.values():
            system.load()
        return race(systems, args.only, args.runs, args.chart)


def chart_of(labels: list[str], warm: dict[str, list[float]]) -> str:
    colours, bar, left, width = ["#1f6feb", "#e3a008", "#888", "#2da44e"], 10, 130, 480
    scale = width / max(ms for times in warm.values() for ms in times)
    pitch = bar * len(labels) + 6
    parts = [f'<text x="{left + 80 * i}" y="14" fill="{colours[i]}">{label}</text>'
             for i, label in enumerate(labels)]
    for row, (name, times) in enumerate(warm.items()):
        top = 24 + row * pitch
        parts.append(f'<text x="{left - 6}" y="{top + bar + 3}" text-anchor="end">{name}</text>')
        for i, ms in enumerate(times):
            y, end = top + i * bar, ms * scale
            parts.append(f'<rect x="{left}" y="{y}" width="{end:.0f}" height="{bar - 1}" '
                         f'fill="{colours[i]}"/><text x="{left + end + 4:.0f}" y="{y + 8}" '
                         f'font-size="9">{ms:.0f} ms</text>')
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + width + 60}" '
            f'height="{30 + len(warm) * pitch}" font-family="sans-serif" font-size="12">\n'
            '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(parts) + "\n</svg>\n")


def race(systems: dict[str, Tutti | DuckDb | Server], names: list[str], runs: int,
         chart: Path | None) -> int:
    print("| Query |" + "".join(f" {system}, first | warm |" for system in systems))
    print("|---" + "|--:" * 2 * len(systems) + "|")
    table, differences = [], []
    for name in names:
        row = []
        for label, system in systems.items():
            first, *warm = system.run([QUERIES[name]] * (runs + 1))
            row.append(Timing(first[0], statistics.median(ms for ms, _ in warm), first[1]))
            if not all(agree(row[0].rows, rows) for _, rows in [first, *warm]):
                differences.append(f"{name}: {label} answers otherwise")
        table.append([ms for timing in row for ms in (timing.first, timing.warm)])
        print(f"| {name} |" + "".join(f" {ms:.1f} |" for ms in table[-1]), flush=True)
    means = [statistics.geometric_mean(column) for column in zip(*table)]
    print("| Geometric mean |" + "".join(f" {ms:.1f} |" for ms in means), *differences, sep="\n")
    if chart:
        chart.write_text(chart_of(list(systems), {n: t[1::2] for n, t in zip(names, table)}))
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
