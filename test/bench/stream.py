"""Times a remote table streaming into an aggregate that has to stay local, beside a bare ODBC loop.

Run it under test/support/with-servers.sh. Times and peak resident sizes are of whole processes.
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time

from harness import HERE, PASSWORD, print_header, print_row

COLUMNS = "id integer primary key, amount integer, weight double precision, note varchar (40)"
VALUES = "seq, mod (seq, 1000), mod (seq, 97) / 4e0, concat ('a note on row number ', seq)"
NUMBERS = {"pg": "generate_series (1, {}) g (seq)", "maria": "seq_1_to_{}"}
STREAMING = {"pg": ";UseDeclareFetch=1;Fetch=20000", "maria": ""}
# No source can run a loop, so the function keeps the aggregate here.
QUERY = """
create function score (in id integer, in amount integer, in weight any, in note any) {
  while (amount < 0) amount := amount + 1000;
  return id + amount + (weight > 10) + length (note);
};
select count (*), sum (score (id, amount, weight, note)) from bench_stream"""


def measure(command: list[str]) -> tuple[str, float, float]:
    """Returns the last line printed, the seconds, and the peak resident size in megabytes."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = process.stdout.readlines() if process.stdout else []
        _, status, usage = os.wait4(process.pid, 0)
    if status or not lines:
        raise SystemExit(f"{command[0]} failed")
    return lines[-1].strip(), time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--password", default=PASSWORD)
    parser.add_argument("--sources", nargs="+", choices=list(NUMBERS), default=list(NUMBERS))
    args = parser.parse_args()
    print_header("Source", "Bare loop", "Its memory", "tutti", "Its memory",
                 "Rate against the loop")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["clang-19", "-O2", HERE / "fetch.c", "-lodbc", "-o", f"{folder}/fetch"],
                       check=True)
        for source in args.sources:
            isql = ["isql", "-b", source, "dba", args.password]
            subprocess.run(isql, text=True, check=True, stdout=subprocess.DEVNULL, input=(
                f"create table if not exists bench_stream ({COLUMNS})\n"
                "truncate bench_stream\n"
                f"insert into bench_stream select {VALUES} "
                f"from {NUMBERS[source].format(args.rows)}\n"))
            login = f"DSN={source};UID=dba;PWD={args.password}{STREAMING[source]}"
            bare = [f"{folder}/fetch", login, "select * from bench_stream"]
            ours = [args.tutti, "run", "--format=csv", "-c", "attach table bench_stream from "
                    f"'{source}' user 'dba' password '{args.password}'; {QUERY}"]
            runs = [(measure(bare), measure(ours)) for _ in range(args.runs)]
            subprocess.run(isql, text=True, check=True, stdout=subprocess.DEVNULL,
                           input="drop table bench_stream\n")
            if len(answers := {one[0] for pair in runs for one in pair}) != 1:
                raise SystemExit(f"{source}: the answers differ: {answers}")
            loop, tutti = (statistics.median(pair[i][1] for pair in runs) for i in (0, 1))
            loop_memory, memory = (max(pair[i][2] for pair in runs) for i in (0, 1))
            print_row(source, f"{loop:.1f} s", f"{loop_memory:.0f} MB", f"{tutti:.1f} s",
                      f"{memory:.0f} MB", f"{loop / tutti:.0%}")


if __name__ == "__main__":
    main()
