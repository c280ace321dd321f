"""Times remote.sql on tutti and postgres_fdw across a slow link, and compares the answers.

Both are asked by the same client. A workload gets a new `tutti serve` and a new PostgreSQL backend,
so a first run includes the login at the source. postgres_fdw runs in the source's own cluster, and
the faster of its two ways to plan counts. Times are in milliseconds. Run it under
test/support/with-servers.sh. Other options go to tutti.
"""

import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import (COMPILE_TIME, COMPILE_TITLES, HERE, PASSWORD, Report, Run, Tutti,
                     compile_times, connect, first_and_warm, options, positive, postgres_port,
                     read_workloads, timed)
from slow_link import SlowLink

SETUP, QUERIES = read_workloads((HERE / "remote.sql").read_text())
COLUMNS = "(row_no integer primary key, string1 varchar (10), fs1 varchar (10), amount integer)"
ROW = ("i, cast (mod (i, 300) as varchar), concat ('value', cast (mod (i, 3) as varchar)), "
       "mod (mod (i, 1000) * 7919, 1000)")
WRITTEN = "select count (*), md5 (string_agg (c::text, '' order by row_no)) from far_copy c"
PLPGSQL = """
create function far_amount (wanted integer) returns integer stable language plpgsql as $$
begin
  return (select amount from far where row_no = wanted);
end $$;
create function price_list (grp varchar) returns integer stable language plpgsql as $$
declare r integer; a integer; total integer := 0;
begin
  for r in select row_no from near where string1 = grp loop
    select amount into a from far where row_no = r;
    if a > 500 then total := total + a; end if;
  end loop;
  return total;
end $$"""


@dataclass
class Outcome:
    runs: list[Run] = field(default_factory=list)
    trips: list[int] = field(default_factory=list)

    def figures(self) -> list[float]:
        first, warm = first_and_warm(self.runs)
        return [first, self.trips[0], warm, max(self.trips[1:])]


def filled(table: str, rows: int) -> list[str]:
    return [f"create table {table} {COLUMNS}",
            f"insert into {table} select {ROW} from generate_series (0, {rows - 1}) g (i)",
            f"create index {table}_string1 on {table} (string1)"]


def set_up(tutti: Tutti, link: SlowLink, rows: int) -> None:
    with connect(link.target_port) as db:
        for text in ["drop server if exists link cascade", "drop schema if exists hub cascade",
                     "drop table if exists far, far_copy", *filled("far", rows),
                     f"create table far_copy {COLUMNS}", "create schema hub",
                     "create extension if not exists postgres_fdw", "set search_path = hub",
                     f"""create server link foreign data wrapper postgres_fdw options (
                           host '127.0.0.1', port '{link.port}', dbname 'postgres',
                           sslmode 'disable', fetch_size '50000', batch_size '1000',
                           use_remote_estimate 'false')""",
                     "create user mapping for dba server link "
                     f"options (user 'dba', password '{PASSWORD}')",
                     "import foreign schema public limit to (far, far_copy) "
                     "from server link into hub", *filled("near", rows), PLPGSQL,
                     "vacuum analyze public.far, near", "analyze far"]:
            db.execute(text)
    source = (f"Driver=PostgreSQL Unicode;Servername=127.0.0.1;Port={link.port};"
              "Database=postgres;CommLog=0")
    attach = [f"attach table {table} as {table} from '{source}' user 'dba' password '{PASSWORD}'"
              for table in ("far", "far_copy")]
    tutti.run([*filled("near", rows), *attach, *SETUP, "sys_db_stat (5, 0)"])


def timed_for_keys(db: Any, statement: str) -> Run:
    """Runs it for 333 values of its parameter, in one pipeline."""
    began = time.perf_counter()
    cursor = db.cursor()
    cursor.executemany(statement, [[str(key * 3)] for key in range(333)], returning=True)
    rows = [list(cursor.fetchone())]
    while cursor.nextset():
        rows.append(list(cursor.fetchone()))
    return Run((time.perf_counter() - began) * 1000, rows)


def measure(db: Any, link: SlowLink, statements: list[str]) -> Outcome:
    """An answer ends with a digest of what the statement wrote at the source."""
    outcome = Outcome()
    with connect(link.target_port) as source:
        for text in statements:
            source.execute("truncate far_copy")
            before = link.trips
            run = (timed_for_keys if "%s" in text else timed)(db, text)
            time.sleep(4 * link.one_way_seconds)  # What is sent after the answer counts too.
            outcome.trips.append(link.trips - before)
            outcome.runs.append(Run(run.ms, run.rows + timed(source, WRITTEN).rows))
    return outcome


def on_tutti(tutti: Tutti, link: SlowLink, statements: list[str]) -> tuple[Outcome, list[float]]:
    with tutti.serve() as (port, _), connect(port) as db:
        before = timed(db, COMPILE_TIME)
        outcome = measure(db, link, statements)
        return outcome, compile_times(before, timed(db, COMPILE_TIME))


def on_fdw(link: SlowLink, statements: list[str], remote_estimate: bool) -> Outcome:
    with connect(link.target_port) as db:
        db.execute("set search_path = hub")
        db.execute(f"alter server link options (set use_remote_estimate '{remote_estimate}')")
        return measure(db, link, statements)


def main() -> int:
    parser = options(__doc__, list(QUERIES), runs=3)
    parser.add_argument("--rows", type=positive, default=100_000, help="in each table")
    parser.add_argument("--delay", type=positive, default=10, help="milliseconds a round trip")
    args, flags = parser.parse_known_args()
    link = SlowLink(postgres_port(), args.delay)
    with tempfile.TemporaryDirectory() as work:
        tutti = Tutti(args.tutti, Path(work), flags)
        set_up(tutti, link, args.rows)
        report = Report("Statement", "tutti, first", "trips", "warm", "trips", *COMPILE_TITLES,
                        "postgres_fdw, first", "trips", "warm", "trips")
        for name in args.only:
            statements = [QUERIES[name]] * (args.runs + 1)
            ours, compiling = on_tutti(tutti, link, statements)
            theirs = min((on_fdw(link, statements, estimate) for estimate in (False, True)),
                         key=lambda outcome: first_and_warm(outcome.runs)[1])
            report.compare(name, "postgres_fdw", ours.runs, theirs.runs)
            report.add(name, *ours.figures(), *compiling, *theirs.figures())
    return 0 if report.finish() else 1


if __name__ == "__main__":
    sys.exit(main())
