"""What the benchmarks share: running tutti and its peers, comparing answers, printing tables."""

import argparse
import configparser
import json
import math
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # A driver is imported when it is needed, so tutti alone needs none.
    import psycopg

HERE = Path(__file__).resolve().parent
PASSWORD = "tutti-secret"
COMPILE_TIME = "select compile_time ('plan'), compile_time ('native')"
COMPILE_TITLES = ["Planning", "LLVM"]

Rows = list[list[Any]]


@dataclass
class Run:
    ms: float
    rows: Rows


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def options(description: str, names: list[str], runs: int = 0) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    if runs:
        parser.add_argument("--runs", type=positive, default=runs,
                            help="warm ones, of which the median counts")
    return parser


def read_workloads(script: str) -> tuple[list[str], dict[str, str]]:
    """Returns the statements that set up, and by name those that follow a `--@ time NAME` line."""
    setup, timed, text = [], {}, ""
    for line in script.splitlines(keepends=True):
        if line.startswith("--@") or not line.startswith("--"):
            text += line
        if text.endswith(";\n") and text.count("{") == text.count("}"):
            statement, text = text.strip().removesuffix(";"), ""
            if named := re.fullmatch(r"--@ time (\S+)\n(.*)", statement, re.S):
                timed[named[1]] = named[2]
            else:
                setup.append(statement)
    return setup, timed


def runs_in(output: str) -> list[Run]:
    replies = [json.loads(line) for line in output.splitlines()]
    return [Run(reply["ms"], [row for result in reply["results"] for row in result["rows"]])
            for reply in replies]


def compile_times(before: Run, after: Run) -> list[float]:
    """The milliseconds of each stage between two answers to COMPILE_TIME."""
    return [float(end - start) for start, end in zip(before.rows[0], after.rows[0])]


class Tutti:
    """The program, with the durable database `tutti` in a working directory."""

    def __init__(self, program: str, work: Path, flags: list[str]) -> None:
        self.program, self.work, self.flags = str(Path(program).resolve()), work, flags

    def script(self, text: str, *flags: str) -> list[Run]:
        done = subprocess.run([self.program, "run", "--format=jsonl", *self.flags, *flags, "-"],
                              input=text, cwd=self.work, text=True, stdout=subprocess.PIPE,
                              check=False)
        if done.returncode:
            sys.exit(f"tutti ended with status {done.returncode}: {done.stdout[-300:]}")
        return runs_in(done.stdout)

    def run(self, statements: list[str]) -> list[Run]:
        return self.script("".join(f"{text};\n" for text in statements), "--db=tutti")

    def measure(self, statements: list[str]) -> tuple[list[Run], list[float]]:
        """Runs them in a new process, and also returns their compile times."""
        before, *runs, after = self.run([COMPILE_TIME, *statements, COMPILE_TIME])
        return runs, compile_times(before, after)

    @contextmanager
    def serve(self) -> Iterator[tuple[int, int]]:
        """Gives the port and the process id."""
        log = self.work / "server.log"
        with log.open("w") as out:
            server = subprocess.Popen(
                [self.program, "serve", "--db=tutti", "--port=0", *self.flags], cwd=self.work,
                stderr=out, env={**os.environ, "TUTTI_DBA_PASSWORD": PASSWORD})
        try:
            while not (listening := re.search(r"listening on .*:(\d+)", log.read_text())):
                if server.poll() is not None:
                    sys.exit(f"tutti did not start: {log.read_text()}")
                time.sleep(0.01)
            yield int(listening[1]), server.pid
        finally:
            server.terminate()
            server.wait()


def data_source(name: str) -> configparser.SectionProxy:
    sources = configparser.ConfigParser()
    sources.read(os.environ.get("ODBCINI", ""))
    if name not in sources:
        sys.exit(f"There is no data source {name}. Run this under test/support/with-servers.sh.")
    return sources[name]


def postgres_port() -> int:
    return int(data_source("pg")["Port"])


def login(port: int) -> str:
    """For PostgreSQL or tutti, which takes the name of the database to mean its own."""
    return (f"host=127.0.0.1 port={port} user=dba password={PASSWORD} dbname=postgres "
            "sslmode=disable")


def connect(port: int) -> "psycopg.Connection[tuple[Any, ...]]":
    import psycopg
    return psycopg.connect(login(port), autocommit=True, prepare_threshold=None)


def timed(connection: Any, statement: str) -> Run:
    """Runs it on a connection of psycopg or pyodbc."""
    began = time.perf_counter()
    cursor = connection.execute(statement)
    rows = [list(row) for row in cursor.fetchall()] if cursor.description else []
    return Run((time.perf_counter() - began) * 1000, rows)


class OdbcPeer:
    """A server of with-servers.sh. Its caches stay warm from one workload to the next."""

    def __init__(self, source: str) -> None:
        import pyodbc  # type: ignore[import]
        self.source = data_source(source).name
        self.password = "dba" if source == "virtuoso" else PASSWORD
        self.connection = pyodbc.connect(f"DSN={source};UID=dba;PWD={self.password}",
                                         autocommit=True)
        self.connection.setencoding("utf-8", ctype=pyodbc.SQL_CHAR)
        for kind in (pyodbc.SQL_CHAR, pyodbc.SQL_WCHAR, pyodbc.SQL_WMETADATA):
            self.connection.setdecoding(kind, encoding="utf-8", ctype=pyodbc.SQL_CHAR)

    def set_up(self, statements: list[str]) -> None:
        """Runs them, replacing any table that an earlier run left."""
        for text in statements:
            table = re.match(r"create table (\w+)", text)
            if table and self.connection.cursor().tables(table[1]).fetchall():
                self.connection.execute(f"drop table {table[1]}")
            timed(self.connection, text)

    def run(self, statements: list[str]) -> list[Run]:
        return [timed(self.connection, text) for text in statements]


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    if not isinstance(ours, (int, float, Decimal)) or theirs is None:
        return str(ours) == str(theirs)
    if isinstance(ours, float) or isinstance(theirs, float):
        return math.isclose(ours, float(theirs), rel_tol=1e-9)
    return Decimal(theirs) == ours


def first_and_warm(runs: list[Run]) -> list[float]:
    return [runs[0].ms, statistics.median(run.ms for run in runs[1:])]


def print_row(*cells: object) -> None:
    print("|" + "".join(f" {cell} |" for cell in cells), flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|", flush=True)


class Report:
    """A Markdown table, printed row by row, and under it the answers that differ from tutti's."""

    def __init__(self, *titles: str) -> None:
        print_header(*titles)
        self.rows: list[tuple[float | None, ...]] = []
        self.differences: list[str] = []

    def add(self, name: str, *figures: float | None) -> None:
        self.rows.append(figures)
        print_row(name, *map(self.cell, figures))

    @staticmethod
    def cell(figure: float | None) -> str:
        if figure is None:
            return ""
        places = 0 if isinstance(figure, int) else 2 if figure < 2 else 1
        return f"{figure:,.{places}f}"

    def compare(self, name: str, system: str, ours: list[Run], theirs: list[Run]) -> None:
        for our, their in zip(ours, theirs, strict=True):
            if not agree(our.rows, their.rows):
                self.differences.append(f"{name}: {system} answers {str(their.rows):.200}, "
                                        f"not {str(our.rows):.200}")
                return

    def finish(self) -> bool:
        """Returns whether all answers agreed. A column with a gap or a zero gets no mean."""
        print_row("Geometric mean", *(self.cell(statistics.geometric_mean(column))
                                      if all(column) else "" for column in zip(*self.rows)))
        print("", *self.differences or ["No answers differ."], sep="\n", flush=True)
        return not self.differences
