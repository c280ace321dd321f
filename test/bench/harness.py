"""What the benchmarks share: running tutti and its peers, comparing answers, printing tables."""

import argparse
import configparser
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

PASSWORD = "tutti-secret"

Connection = psycopg.Connection[tuple[Any, ...]]


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def options(description: str, names: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    return parser


def print_row(*cells: object) -> None:
    print("|" + "".join(f" {cell} |" for cell in cells), flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|", flush=True)


def postgres_port() -> int:
    sources = configparser.ConfigParser()
    sources.read(os.environ.get("ODBCINI", ""))
    if "pg" not in sources:
        sys.exit("There is no data source pg. Run this under test/support/with-servers.sh.")
    return int(sources["pg"]["Port"])


def login(port: int) -> str:
    """For PostgreSQL or tutti, which takes the name of the database to mean its own."""
    return (f"host=127.0.0.1 port={port} user=dba password={PASSWORD} dbname=postgres "
            "sslmode=disable")


def connect(port: int) -> Connection:
    return psycopg.connect(login(port), autocommit=True, prepare_threshold=None)


class Tutti:
    """The program, with the database `tutti` in a working directory."""

    def __init__(self, program: str, work: Path, flags: list[str]) -> None:
        self.program, self.work, self.flags = str(Path(program).resolve()), work, flags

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
