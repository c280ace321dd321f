"""Races `tutti serve` against PostgreSQL under pgbench, and watches its memory.

The races need `FSYNC=on test/support/with-servers.sh`. Other options go to `tutti serve`.
"""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import (Tutti, connect, login, options, positive, postgres_port, print_header,
                     print_row)

SCRIPTS = {
    "reads": """\\set id random(1, :accounts)
select balance from account where id = :id;""",
    "transfers": """\\set payer random(1, :accounts)
\\set payee random(1, :accounts)
\\set amount random(1, 100)
call transfer (:payer, :payee, :amount);"""}

# Locks are taken in the order of the ids, so no two transfers deadlock.
PAY = "update account set balance = balance - amount where id = payer;"
RECEIVE = "update account set balance = balance + amount where id = payee;"
HEAD = "create or replace procedure transfer (in payer int, in payee int, in amount int)"
TRANSFER = {
    "tutti": f"{HEAD} {{ if (payer < payee) {{ {PAY} {RECEIVE} }} else {{ {RECEIVE} {PAY} }} }}",
    "PostgreSQL": f"""{HEAD} language plpgsql as $$ begin
        if payer < payee then {PAY} {RECEIVE} else {RECEIVE} {PAY} end if; end $$"""}

TERMS = ["+ id", "- id", "+ balance", "- balance", "+ id * 2", "- id / 3", "+ mod (id, 7)",
         "+ abs (balance)", "- coalesce (balance, 0)", "+ case when id > 9 then 1 else 2 end"]


def require_equal_durability(port: int, work: Path) -> None:
    with connect(port) as db:
        settings = {name: value for name, value in db.execute("select name, setting "
                                                              "from pg_settings")}
    if settings["fsync"] != "on" or settings["synchronous_commit"] != "on":
        sys.exit("PostgreSQL's commits are not durable. Give with-servers.sh FSYNC=on.")
    if Path(settings["data_directory"]).stat().st_dev != work.stat().st_dev:
        sys.exit(f"Set TMPDIR to the file system of {settings['data_directory']}.")


def load(system: str, port: int, accounts: int) -> None:
    with connect(port) as db:
        db.execute("drop table if exists account")
        db.execute("create table account (id integer primary key, balance integer not null)")
        db.execute("insert into account select n, 1000 + mod (n, 97) "
                   f"from generate_series (1, {accounts}) g (n)")
        db.execute(TRANSFER[system])
        if system == "PostgreSQL":
            db.execute("vacuum analyze account")
            db.execute("checkpoint")


def check_balances(system: str, port: int, accounts: int, moved: bool) -> None:
    with connect(port) as db:
        found = [balance for balance, in db.execute("select balance from account order by id")]
    opening = [1000 + n % 97 for n in range(1, accounts + 1)]
    if sum(found) != sum(opening) or (found != opening) != moved:
        sys.exit(f"{system} has the wrong balances: {sum(found)} in all, from {sum(opening)}")


def pgbench(port: int, script: str, accounts: int, seconds: int) -> float:
    """Returns the transactions a second."""
    done = subprocess.run(
        ["pgbench", "-n", "-M", "prepared", "-c", "8", "-j", "2", "-T", str(seconds),
         "-D", f"accounts={accounts}", "-f", "-", login(port)],
        input=script, text=True, capture_output=True, check=False)
    rate = re.search(r"^tps = ([\d.]+)", done.stdout, re.M)
    if done.returncode or not rate or "number of failed transactions: 0 " not in done.stdout:
        sys.exit(f"pgbench failed:\n{done.stdout}{done.stderr}")
    return float(rate[1])


def race(ports: dict[str, int], names: list[str], accounts: int, seconds: int, rounds: int) -> None:
    for system, port in ports.items():
        load(system, port, accounts)
    print_header("Workload", *(title for system in ports for title in (f"{system}, tps", "range")),
                 "tutti / PostgreSQL")
    for name in names:
        rates: dict[str, list[float]] = {system: [] for system in ports}
        for _ in range(rounds):
            for system, port in ports.items():
                rates[system].append(pgbench(port, SCRIPTS[name], accounts, seconds))
                check_balances(system, port, accounts, moved=name == "transfers")
        ours, theirs = (statistics.median(tps) for tps in rates.values())
        print_row(name, *(cell for tps in rates.values() for cell in (
            f"{statistics.median(tps):,.0f}", f"{min(tps):,.0f}-{max(tps):,.0f}")),
            f"{ours / theirs:.2f}")


def distinct_statement(n: int, accounts: int) -> str:
    """Each digit of n picks a term, so no two are alike even without their names and literals."""
    terms = " ".join(TERMS[int(digit)] for digit in str(n))
    return f"select {n} {terms} as c{n} from account a{n} where a{n}.id = {n % accounts + 1}"


def watch_memory(port: int, pid: int, accounts: int, statements: int) -> None:
    load("tutti", port, accounts)
    print_header("Distinct statements", "Resident", "Of that, heap", "Time")
    with connect(port) as db:
        sent, began = 0, time.perf_counter()
        for goal in sorted({statements * tenth // 10 for tenth in range(11)}):
            for n in range(sent, goal):
                db.execute(distinct_statement(n, accounts))
            sent = goal
            sizes = re.findall(r"(?:VmRSS|RssAnon):\s+(\d+)",
                               Path(f"/proc/{pid}/status").read_text())
            print_row(f"{sent:,}", *(f"{int(kb) / 1024:.1f} MB" for kb in sizes),
                      f"{time.perf_counter() - began:.0f} s")


def main() -> None:
    parser = options(__doc__, [*SCRIPTS, "memory"])
    parser.add_argument("--accounts", type=positive, default=100_000)
    parser.add_argument("--seconds", type=positive, default=10, help="of each run of pgbench")
    parser.add_argument("--rounds", type=positive, default=3, help="of which the median counts")
    parser.add_argument("--statements", type=positive, default=1_000_000, help="for memory")
    args, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        tutti = Tutti(args.tutti, Path(scratch), flags)
        if races := [name for name in SCRIPTS if name in args.only]:
            require_equal_durability(postgres_port(), tutti.work)
            with tutti.serve() as (port, _):
                race({"tutti": port, "PostgreSQL": postgres_port()}, races, args.accounts,
                     args.seconds, args.rounds)
        if "memory" in args.only:
            with tutti.serve() as (port, pid):
                watch_memory(port, pid, args.accounts, args.statements)


if __name__ == "__main__":
    main()
