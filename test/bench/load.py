"""Times COPY of a 16-column file with a two-column key, at several sizes.

Heap is the peak of the process's anonymous memory; the mapped database file is not in it.
"""

import argparse
import datetime
import random
import re
import subprocess
import tempfile
import time
from pathlib import Path

from harness import print_header, print_row

TABLE = """create table line (
    sale integer, part integer, supplier integer, position integer,
    quantity decimal (15, 2), price decimal (15, 2), discount decimal (15, 2), tax decimal (15, 2),
    returned char (1), status char (1), shipped date, promised date, received date,
    instructions varchar (25), carrier varchar (10), note varchar (44),
    primary key (sale, position))"""
WORDS = "quick boxes wait beside the final pallets while spare crates arrive early".split()


def generate(path: Path, rows: int) -> None:
    chance = random.Random(1)
    start = datetime.date(2015, 1, 1)
    days = [str(start + datetime.timedelta(n)) for n in range(2600)]
    notes = [" ".join(chance.choices(WORDS, k=8))[:chance.randrange(8, 38)] for _ in range(50_000)]
    handling = ["LEAVE AT THE DOOR", "SIGNATURE NEEDED", "NONE", "KEEP UPRIGHT"]
    carriers = ["AIR", "RAIL", "SHIP", "TRUCK", "POST", "COURIER"]
    with path.open("w") as out:
        for row in range(rows):
            n = chance.getrandbits(62)
            day = n % 2500
            out.write(
                f"{row // 4 * 3}|{n % 200_003}|{n % 10_007}|{row % 4 + 1}|{n % 53 + 1}|"
                f"{n % 99_991}.{n % 97:02}|0.{n % 11:02}|0.{n % 9:02}|{'ANR'[n % 3]}|{'FO'[n % 2]}|"
                f"{days[day]}|{days[day + n % 59]}|{days[day + n % 31]}|{handling[n >> 9 & 3]}|"
                f"{carriers[(n >> 12) % 6]}|{notes[(n >> 20) % 50_000]} {n % 9973}\n")


def load(tutti: str, folder: Path, rows: int) -> tuple[float, float]:
    """Returns the seconds of the whole process, and its peak heap in megabytes."""
    command = [tutti, "run", f"--db={folder}/db", "--format=csv", "-c"]
    script = f"{TABLE}; copy line from '{folder}/line.tbl' (delimiter '|', header false)"
    peak, began = 0, time.perf_counter()
    with subprocess.Popen([*command, script], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            heap = re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = max(peak, int(heap[1]) if heap else 0)
            time.sleep(0.01)
    seconds = time.perf_counter() - began
    counted = subprocess.check_output([*command, "select count (*) from line"], text=True)
    if int(counted.split()[-1]) != rows:
        raise SystemExit(f"{rows} rows were not loaded")
    return seconds, peak / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tutti", default="build/bin/tutti")
    parser.add_argument("--rows", type=int, nargs="+", default=[1_500_000, 3_000_000, 6_000_000])
    args = parser.parse_args()
    print_header("Rows", "File", "Time", "Per million rows", "Peak heap", "Database")
    for rows in args.rows:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            generate(folder / "line.tbl", rows)
            seconds, heap = load(args.tutti, folder, rows)
            text, stored = ((folder / f).stat().st_size / 1e6 for f in ("line.tbl", "db/tutti.db"))
            print_row(f"{rows:,}", f"{text:.0f} MB", f"{seconds:.1f} s",
                      f"{seconds / rows * 1e6:.2f} s", f"{heap:.0f} MB", f"{stored:.0f} MB")


if __name__ == "__main__":
    main()
