"""Times the workloads of procedures.sql, next to plain C for those that procedures.c has.

Each workload runs several times in a process of its own. The first run includes compilation.
Other options, such as --jit=never, go to `tutti run`.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
TIMED = re.compile(r"^--@ time (\S+)\n(.*;)\n", re.MULTILINE)
IN_C = ["fib", "collatz", "mandelbrot", "sieve"]


class Failed(Exception):
    """A workload gave an error, or answers that differ."""


def time_c(queries: dict[str, str], runs: int) -> dict[str, tuple[int, float]]:
    """Maps a workload to its answer and best time. Its input is the number in its query."""
    inputs = [word for name, query in queries.items() if name in IN_C
              for word in (name, *re.findall(r"\((\d+)\)", query))]
    if not inputs:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/procedures"
        # Fused multiply-adds would round differently from PL.
        subprocess.run(["clang-19", "-O2", "-ffp-contract=off", HERE / "procedures.c",
                        "-o", program], check=True)
        lines = subprocess.check_output([program, str(runs), *inputs], text=True).splitlines()
    return {name: (int(answer), float(ms)) for name, answer, ms in map(str.split, lines)}


def time_tutti(command: list[str], setup: str, query: str, runs: int) -> tuple[int, list[float]]:
    done = subprocess.run([*command, "-c", setup + query * runs], stdout=subprocess.PIPE,
                          text=True, check=False)
    if done.returncode not in (0, 1) or not done.stdout:
        raise Failed(f"tutti ended with status {done.returncode}")
    replies = [json.loads(line) for line in done.stdout.splitlines()][-runs:]
    for reply in replies:
        if "error" in reply:
            raise Failed(reply["error"]["message"].partition("\n")[0])
    answers = {reply["results"][0]["rows"][0][0] for reply in replies}
    if len(answers) != 1:
        raise Failed(f"the runs answered {sorted(answers)}")
    return answers.pop(), [reply["ms"] for reply in replies]


def main() -> int:
    source = (HERE / "procedures.sql").read_text()
    queries = dict(TIMED.findall(source))
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=list(queries), default=list(queries))
    args, flags = parser.parse_known_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    queries = {name: queries[name] for name in args.only}
    command = [args.tutti, "run", "--format=jsonl", "--keep-going", *flags]
    native = time_c(queries, args.runs)
    failed = False
    print("| Workload | Answer | First run | Best run | C | Best / C |\n|---" + "|--:" * 5 + "|")
    for name, query in queries.items():
        try:
            answer, times = time_tutti(command, TIMED.sub("", source), query, args.runs)
            against = "| |"
            if name in native:
                wanted, ms = native[name]
                if answer != wanted:
                    raise Failed(f"tutti answered {answer}, C {wanted}")
                against = f"{ms:.1f} ms | {min(times) / ms:.2f} |"
            print(f"| {name} | {answer} | {times[0]:.1f} ms | {min(times):.1f} ms | {against}",
                  flush=True)
        except Failed as failure:
            print(f"{name}: {failure}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
