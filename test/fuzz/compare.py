"""Runs random programs in every tier, with and without the optimiser, and compares the answers.

It fails on a crash, a hang, a definition that is refused, any difference between the ways of
running, and vectored code that disagrees with its row-by-row twin. The programs have the seeds
N, N + 1, ..., so `--seed S --programs 1` with the same `--without` repeats one of them.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from programs import END, FAILED, PRELUDE, Program, add_options, generate, script

REFERENCE = "--jit=never"
INTERPRETED = [REFERENCE, "--jit=never --set=DisabledPasses=all"]
COMPILED = ["--jit=always", "--jit=auto --threads=1 --set=JitThreshold=2"]

# A line of JSON without its line number and time. As text, it tells -0 from 0.
Reply = str


class Died(Exception):
    """The process did not answer every statement and then exit by itself."""


def statements_of(programs: list[Program]) -> list[str]:
    return PRELUDE + [statement for program in programs for statement in program.statements()]


def run(tutti: str, statements: list[str], flags: str, timeout: float) -> list[Reply]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "programs.sql").write_text(script(statements))
        command = [tutti, "run", "--format=jsonl", "--keep-going", "--set=VerifyIr=1"]
        command += flags.split()
        try:
            done = subprocess.run([*command, "programs.sql"], cwd=folder, capture_output=True,
                                  timeout=timeout, check=False)
        except subprocess.TimeoutExpired:
            raise Died(f"with {flags}: no end after {timeout:.0f} s") from None
    lines = done.stdout.decode(errors="backslashreplace").split("\n")[:-1]
    # A sanitizer also exits with 1, and may do so after the last answer.
    if done.returncode not in (0, 1) or len(lines) != len(statements) or \
            b"Sanitizer" in done.stderr:
        raise Died(f"with {flags}: status {done.returncode} after {len(lines)} of "
                   f"{len(statements)} statements\n{done.stderr.decode(errors='replace')[:1000]}")
    return [re.sub(r'^{"line":\d+,|,"ms":[\d.]+}$', "", line) for line in lines]


def is_error(reply: Reply) -> bool:
    return reply.startswith('"error":')


def outcome(reply: Reply) -> str:
    """What twins share: not column names, nor the error, since any row may fail first."""
    return "an error" if is_error(reply) else re.sub(r'"columns":\[.*?\],', "", reply)


def contrast(left_name: str, left: Reply, right_name: str, right: Reply) -> str:
    start = max(0, len(os.path.commonprefix([left, right])) - 100)
    return "".join(f"\n  {name}: {'...' * (start > 0)}{text[start:start + 250]}"
                   for name, text in [(left_name, left), (right_name, right)])


def fault(program: Program, runs: dict[str, list[Reply]]) -> str | None:
    """Describes the first thing wrong with one program's replies under each configuration."""
    statements = program.statements()
    batched = {statement for statement, _ in program.twins}
    for name, replies in runs.items():
        for statement, reply in zip(program.definitions, replies):
            if is_error(reply):
                return f"{statement.splitlines()[0]}\n  {name}: {reply}"
        for statement, wanted, got in zip(statements, runs[REFERENCE], replies):
            if outcome(wanted) != outcome(got) if statement in batched else wanted != got:
                return statement[:200] + contrast(REFERENCE, wanted, name, got)
    twins = runs[REFERENCE][len(program.definitions) + len(program.calls):]
    for (statement, _), vectored, plain in zip(program.twins, twins[::2], twins[1::2]):
        if outcome(vectored) != outcome(plain):
            return statement[:200] + contrast("vectored", vectored, "row by row", plain)
    return None


@dataclass
class Comparison:
    tutti: str
    configurations: list[str]
    keep: Path
    timeout: float
    failures: int = 0
    calls: int = 0
    finished: int = 0
    twins: int = 0
    answered: int = 0
    states: Counter[str] = field(default_factory=Counter)

    def report(self, programs: list[Program], problem: str) -> None:
        seeds = "-".join(map(str, sorted({programs[0].seed, programs[-1].seed})))
        self.keep.mkdir(parents=True, exist_ok=True)
        path = self.keep / f"seed-{seeds}.sql"
        path.write_text(script(statements_of(programs)))
        print(f"seed {seeds}, saved as {path}: {problem}", flush=True)
        self.failures += 1

    def count(self, program: Program, replies: list[Reply]) -> None:
        replies = replies[len(program.definitions):]
        answers = "".join(replies[:len(program.calls)])
        self.calls += program.runs
        self.finished += answers.count(END)
        self.states.update(re.findall(rf'(?:"{FAILED}",|"sqlstate":)"(\w+)"', answers))
        vectored = replies[len(program.calls):][:2 * len(program.twins):2]
        self.twins += len(program.twins)
        self.answered += sum(not is_error(reply) for reply in vectored)

    def check(self, programs: list[Program]) -> None:
        statements = statements_of(programs)
        try:
            runs = {flags: run(self.tutti, statements, flags, self.timeout)
                    for flags in self.configurations}
        except Died as death:
            before, half = self.failures, len(programs) // 2
            if half:
                self.check(programs[:half])
                self.check(programs[half:])
            if self.failures == before:  # It takes all of these programs to die.
                self.report(programs, str(death))
            return
        start = len(PRELUDE)
        for program in programs:
            end = start + len(program.statements())
            self.count(program, runs[REFERENCE][start:end])
            own = {flags: replies[start:end] for flags, replies in runs.items()}
            if problem := fault(program, own):
                self.report([program], problem)
            start = end


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tutti")
    add_options(parser)
    parser.add_argument("--programs", type=int, default=100)
    parser.add_argument("--no-jit", action="store_true",
                        help="test only the optimiser and the twins, which is far faster")
    parser.add_argument("--batch", type=int, default=25, help="programs in one process")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one process")
    parser.add_argument("--floor", type=float, default=0.6,
                        help="the least share of calls that must run to their end")
    parser.add_argument("--keep", type=Path, default=Path("build/fuzz"),
                        help="where failing scripts go")
    args = parser.parse_args()
    tutti = str(Path(args.tutti).resolve()) if "/" in args.tutti else args.tutti
    configurations = INTERPRETED if args.no_jit else INTERPRETED + COMPILED
    comparison = Comparison(tutti, configurations, args.keep, args.timeout)
    seeds = range(args.seed, args.seed + args.programs)
    for start in range(0, len(seeds), args.batch):
        comparison.check([generate(seed, args.without) for seed in seeds[start:start + args.batch]])

    states = ", ".join(f"{state} x {n}" for state, n in comparison.states.most_common(5))
    print(f"{len(seeds)} programs, {comparison.failures} failed; "
          f"commonest unhandled errors: {states or 'none'}")
    passed = comparison.failures == 0
    for what, part, whole in [("calls", comparison.finished, comparison.calls),
                              ("pairs of twins", comparison.answered, comparison.twins)]:
        if whole:
            # A handful of programs says nothing about the generator.
            low = whole >= 40 and part < args.floor * whole
            print(f"{part / whole:.0%} of {whole} {what} ran to their end"
                  + f", below the floor of {args.floor:.0%}" * low)
            passed = passed and not low
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
