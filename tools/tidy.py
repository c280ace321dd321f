"""Runs clang-tidy on the given sources of a configured build.

Nine tenths of its time go to the standard headers, so it reads several sources as one. Those of a
batch have the same flags, and do not define the same name. If a batch has a finding, its sources
are checked again one by one, so that joining them never causes one.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

MOST_IN_BATCH = 12
DEFINITION = re.compile(r"^(?!namespace|template)\w[^(=\[{;\n]*?(?<![\w:])([A-Z]?[a-z]\w*)"
                        r"(?: final)?(?: :[^:]| ?[(=\[{;])", re.MULTILINE)


@dataclass
class Batch:
    flags: list[str]
    sources: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def flags_of(command: str) -> list[str]:
    words = shlex.split(command)
    return words[1:words.index("-o")]


def batches_of(build: Path, sources: list[Path]) -> list[Batch]:
    commands = {(build / entry["file"]).resolve(): entry["command"]
                for entry in json.loads((build / "compile_commands.json").read_text())}
    batches: list[Batch] = []
    for source in sources:
        flags, names = flags_of(commands[source]), set(DEFINITION.findall(source.read_text()))
        batch = next((batch for batch in batches if batch.flags == flags
                      and len(batch.sources) < MOST_IN_BATCH and not batch.names & names), None)
        if not batch:
            batches.append(batch := Batch(flags))
        batch.sources.append(source)
        batch.names |= names
    return batches


def is_clean_as_one(batch: Batch) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        joined.writelines(f'#include "{source}" // NOLINT\n' for source in batch.sources)
        joined.flush()
        return subprocess.run(
            ["clang-tidy-19", "--config-file=.clang-tidy", joined.name, "--", *batch.flags],
            capture_output=True, check=False).returncode == 0


def findings_in(build: Path, batch: Batch) -> str:
    if len(batch.sources) > 1 and is_clean_as_one(batch):
        return ""
    done = subprocess.run(["clang-tidy-19", "--quiet", "-p", build, *batch.sources],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if not done.returncode and len(batch.sources) > 1:
        print("Checked one by one:", *(source.name for source in batch.sources), flush=True)
    return done.stdout or "clang-tidy failed\n" if done.returncode else ""


def main() -> int:
    build, *sources = (Path(argument).resolve() for argument in sys.argv[1:])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        findings = "".join(pool.map(lambda batch: findings_in(build, batch),
                                    batches_of(build, sources)))
    print(re.sub(r"\d+ warnings? generated\.\n", "", findings), end="")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
