"""Checks the answers that a script gives, under every way of running it.

The comment lines after a statement say what it yields; without any, it must just succeed.

    --> [1, "a", null]     a row                 --> next             another result set starts
    --> return 5           a bare call's value   --> error 22012 text its SQLSTATE and message

The text after a SQLSTATE is optional, and may be any part of the message.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

MARK = "-->"

# The answer must not depend on the tier, on the optimiser, or on where in the store the rows are.
CONFIGURATIONS = [
    ["--jit=never"],
    ["--jit=always"],
    ["--jit=auto", "--threads=1", "--set=JitThreshold=2"],
    ["--jit=never", "--set=DisabledPasses=all"],
    ["--jit=never", "--set=FoldThreshold=1"],
]


class Number(str):
    """A JSON number with its digits as they were printed."""


def show(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(show, value)) + "]"
    return value if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)


def describe(reply: dict[str, Any]) -> list[str]:
    if "error" in reply:
        message = reply["error"]["message"].partition("\n")[0]
        return [f"error {reply['error']['sqlstate']} {message}"]
    lines: list[str] = []
    for index, result in enumerate(reply["results"]):
        lines += ["next"] * (index > 0) + [show(row) for row in result["rows"]]
    if reply.get("return", 0) != 0:
        lines.append(f"return {show(reply['return'])}")
    return lines


def run(tutti: str, script: Path, flags: list[str]) -> dict[int, list[str]]:
    """Maps the line where statements start to what they yielded."""
    command = [tutti, "run", "--format=jsonl", "--keep-going", "--set=VerifyIr=1", *flags]
    done = subprocess.run([*command, script], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(f"{script}: tutti {' '.join(flags)} ended with status {done.returncode}")
    answers: dict[int, list[str]] = {}
    for line in done.stdout.split("\n")[:-1]:
        reply = json.loads(line, parse_float=Number)
        answers.setdefault(reply["line"], []).extend(describe(reply))
    return answers


def expectations(lines: list[str], starts: set[int]) -> dict[int, list[str]]:
    wanted: dict[int, list[str]] = {0: []}
    current = 0
    for number, line in enumerate(lines, 1):
        current = number if number in starts else current
        wanted.setdefault(current, [])
        if line.startswith(MARK):
            wanted[current].append(line.removeprefix(MARK).strip())
    return wanted


def agrees(wanted: str, got: str) -> bool:
    if not wanted.startswith("error "):
        return wanted == got
    _, state, *text = wanted.split(" ", 2)
    return got.startswith(f"error {state} ") and "".join(text) in got


def check(tutti: str, script: Path, flags: list[str]) -> bool:
    answers = run(tutti, script, flags)
    passed = bool(answers)
    for line, wanted in expectations(script.read_text().splitlines(), set(answers)).items():
        got = answers.get(line, [])
        if len(got) != len(wanted) or not all(map(agrees, wanted, got)):
            print(f"{script}:{line}: with {' '.join(flags)}\n  want {wanted}\n  got  {got}")
            passed = False
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tutti")
    parser.add_argument("script", type=Path)
    parser.add_argument("--once", action="store_true", help="only in the first way")
    args, extra = parser.parse_known_args()
    return 0 if all(check(args.tutti, args.script, flags + extra)
                    for flags in CONFIGURATIONS[:1 if args.once else None]) else 1


if __name__ == "__main__":
    sys.exit(main())
