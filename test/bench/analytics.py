"""Times the queries of analytics/ on tutti and its peers in one run, and compares the answers.

Each query gets a new process, for a first run and then the warm ones. Times are in milliseconds.
PostgreSQL and Virtuoso need test/support/with-servers.sh. Other options, such as
--set=MemoryLimit=2G, go to `tutti run`.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import (COMPILE_TITLES, OdbcPeer, Report, Run, Tutti, first_and_warm, options,
                     runs_in)

HERE = Path(__file__).resolve().parent / "analytics"
SCHEMA = [text.strip() for text in re.sub("--.*", "", (HERE / "schema.sql").read_text()).split(";")
          if text.strip()]
TABLES = [text.split()[2] for text in SCHEMA]
QUERIES = dict(re.findall(r"^--@ (\S+)\n(.*?);$", (HERE / "queries.sql").read_text(), re.M | re.S))


def dated(query: str) -> str:
    return re.sub(r"DAY\((.*?)\)", r"cast ('\1' as date)", query)


def for_virtuoso(query: str) -> str:
    """It has neither LIMIT nor WITH."""
    if common := re.fullmatch(r"with (\w+) as\s+(\(.*\))\s+(select .*)", query, re.S):
        query = common[3].replace(common[1], f"{common[2]} {common[1]}")
        query = query.replace(" = (select", " + 0.001 >= (select")  # Its sums of doubles vary.
    return re.sub(r"^select (.*)\slimit (\d+)$", r"select top \2 \1", query, flags=re.S)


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

    def run(self, statements: list[str]) -> list[Run]:
        command = ["node", str(HERE / "duckdb.mjs"), "peer.duckdb", str(self.threads)]
        return runs_in(subprocess.check_output(command, cwd=self.work, text=True,
                                               input=json.dumps(statements)))


class Server(OdbcPeer):
    """PostgreSQL, or Virtuoso with column-store tables."""

    def __init__(self, source: str, loader: Tutti) -> None:
        super().__init__(source)
        self.loader = loader

    def load(self) -> None:
        for name, text in zip(TABLES, SCHEMA):
            if self.source == "virtuoso":
                text = re.sub(r"\((\w+) integer primary key,(.*)\)$",
                              r"(\1 integer,\2, primary key (\1))", re.sub(r"\(\s+", "(", text),
                              flags=re.S)[:-1] + " column)"
                # As in its own TPC-H kit, since its decimals are far slower.
                text = re.sub(r"(decimal|numeric) ?\(.*?\)", "double precision", text)
            self.set_up([text])
            self.loader.script(f"attach table {name} as far from '{self.source}' user 'dba' "
                               f"password '{self.password}'; "
                               f"copy far from '{name}.csv' (header true)")
        if self.source == "pg":
            self.run(["create index on line (l_item, l_vendor)", "create index on sale (s_buyer)",
                      "vacuum analyze", "set work_mem = '256MB'"])

    def run(self, statements: list[str]) -> list[Run]:
        return super().run([for_virtuoso(text) if self.source == "virtuoso" else text
                            for text in statements])


def chart_of(labels: list[str], warm: dict[str, list[float]]) -> str:
    colours, bar, left, width = ["#1f6feb", "#e3a008", "#888", "#2da44e"], 10, 130, 480
    scale = width / math.log1p(max(ms for times in warm.values() for ms in times))
    pitch = bar * len(labels) + 6
    parts = [f'<text x="{left + 80 * i}" y="14" fill="{colours[i]}">{label}</text>'
             for i, label in enumerate(labels)]
    parts.append(f'<text x="{left + width}" y="14" text-anchor="end">logarithmic scale</text>')
    for row, (name, times) in enumerate(warm.items()):
        top = 24 + row * pitch
        parts.append(f'<text x="{left - 6}" y="{top + bar + 3}" text-anchor="end">{name}</text>')
        for i, ms in enumerate(times):
            y, end = top + i * bar, math.log1p(ms) * scale
            parts.append(f'<rect x="{left}" y="{y}" width="{end:.0f}" height="{bar - 1}" '
                         f'fill="{colours[i]}"/><text x="{left + end + 4:.0f}" y="{y + 8}" '
                         f'font-size="9">{ms:.0f} ms</text>')
    return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + width + 60}" '
            f'height="{30 + len(warm) * pitch}" font-family="sans-serif" font-size="12">\n'
            '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(parts) + "\n</svg>\n")


def race(tutti: Tutti, peers: dict[str, DuckDb | Server], names: list[str], runs: int,
         chart: Path | None) -> bool:
    report = Report("Query", "tutti, first", "warm", *COMPILE_TITLES,
                    *(title for label in peers for title in (f"{label}, first", "warm")))
    warm = {}
    for name in names:
        statements = [dated(QUERIES[name])] * (runs + 1)
        ours, compiling = tutti.measure(statements)
        outcomes = {"tutti": ours} | {label: peer.run(statements) for label, peer in peers.items()}
        for label, outcome in outcomes.items():
            report.compare(name, label, ours[:1] * len(ours), outcome)
        times = [ms for outcome in outcomes.values() for ms in first_and_warm(outcome)]
        report.add(name, *times[:2], *compiling, *times[2:])
        warm[name] = times[1::2]
    if chart:
        chart.write_text(chart_of(["tutti", *peers], warm))
    return report.finish()


def main() -> int:
    parser = options(__doc__, list(QUERIES), runs=5)
    parser.add_argument("--scale", type=float, default=1, help="1 is 6 million lines")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--peers", nargs="*", choices=["duckdb", "pg", "virtuoso"],
                        default=["duckdb"])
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
        if not (work / "tutti").exists():
            tutti.run(SCHEMA + [f"copy {name} from '{name}.csv' (header true)" for name in TABLES])
        peers: dict[str, DuckDb | Server] = {}
        for label in args.peers:
            peers[label] = DuckDb(work, args.threads) if label == "duckdb" else Server(label, tutti)
            peers[label].load()
        return 0 if race(tutti, peers, args.only, args.runs, args.chart) else 1


if __name__ == "__main__":
    sys.exit(main())
