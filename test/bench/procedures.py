"""Times the workloads of procedures.sql and tables.sql beside Virtuoso, and some beside plain C.

Each workload gets a new process on a durable database, for a first run and then the warm ones.
Times are in milliseconds. Virtuoso needs test/support/with-servers.sh. Other options, such as
--jit=never, go to `tutti run`.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import (COMPILE_TITLES, HERE, OdbcPeer, Report, Run, Tutti, first_and_warm, options,
                     positive, read_workloads)

IN_C = ["fib", "collatz", "mandelbrot", "sieve"]


def time_c(queries: dict[str, str], runs: int, work: Path) -> dict[str, Run]:
    """Maps a workload to its best run. Its input is the number in its query."""
    inputs = [word for name, query in queries.items() if name in IN_C
              for word in (name, *re.findall(r"\((\d+)\)", query))]
    if not inputs:
        return {}
    program = work / "procedures"
    # Fused multiply-adds would round differently from PL.
    subprocess.run(["clang-19", "-O2", "-ffp-contract=off", HERE / "procedures.c", "-o", program],
                   check=True)
    lines = subprocess.check_output([program, str(runs), *inputs], text=True).splitlines()
    return {name: Run(float(ms), [[int(answer)]]) for name, answer, ms in map(str.split, lines)}


def race(tutti: Tutti, virtuoso: OdbcPeer | None, setup: list[str], queries: dict[str, str],
         runs: int, pure: bool) -> bool:
    """Only a pure workload must give the same answer on every run."""
    tutti.run(setup)
    if virtuoso:
        virtuoso.set_up(setup)
    in_c = time_c(queries, runs, tutti.work)
    report = Report("Workload", "tutti, first", "warm", *COMPILE_TITLES,
                    *(["Virtuoso, first", "warm", "Times as fast, warm"] if virtuoso else []),
                    *(["C, best", "tutti's best / C"] if in_c else []))
    for name, query in queries.items():
        ours, compiling = tutti.measure([query] * runs)
        if pure:
            report.compare(name, "a later run", ours[:1] * runs, ours)
        first, warm = first_and_warm(ours)
        figures: list[float | None] = [first, warm, *compiling]
        if virtuoso:
            theirs = virtuoso.run([query] * runs)
            report.compare(name, "Virtuoso", ours, theirs)
            their_first, their_warm = first_and_warm(theirs)
            figures += [their_first, their_warm, their_warm / warm]
        if name in in_c:
            report.compare(name, "C", ours[:1], [in_c[name]])
            figures += [in_c[name].ms, min(run.ms for run in ours) / in_c[name].ms]
        elif in_c:
            figures += [None, None]
        report.add(name, *figures)
    return report.finish()


def main() -> int:
    scripts = {name: (HERE / f"{name}.sql").read_text() for name in ("procedures", "tables")}
    names = [name for script in scripts.values() for name in read_workloads(script)[1]]
    parser = options(__doc__, names, runs=5)
    parser.add_argument("--peers", nargs="*", choices=["virtuoso"], default=[])
    parser.add_argument("--rows", type=positive, default=200_000, help="scales tables.sql")
    args, flags = parser.parse_known_args()
    virtuoso = OdbcPeer("virtuoso") if args.peers else None
    agreed = True
    for suite, script in scripts.items():
        setup, queries = read_workloads(script.replace("ROWS", str(args.rows)))
        if queries := {name: query for name, query in queries.items() if name in args.only}:
            with tempfile.TemporaryDirectory() as work:
                agreed &= race(Tutti(args.tutti, Path(work), flags), virtuoso, setup, queries,
                               args.runs + 1, pure=suite == "procedures")
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
