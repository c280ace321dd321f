"""Kills tutti at random moments of a seeded workload, and checks what the database then holds."""

import argparse
import json
import random
import subprocess
import time
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

TUTTI = ["tutti", "run", "--db=db", "--format=jsonl", "--set=FoldThreshold=64"]
LOAD_ROWS = 40_000  # More than a segment, so the load bypasses the delta.
SCHEMA = """
    create table progress (n integer);
    insert into progress values (0);
    create table item (id integer primary key, amount integer, note varchar);
    create index by_amount on item (amount);
    create table loaded (id integer primary key, mark integer, note varchar)"""
SUMMARY = """
    select n from progress;
    select id, amount from item order by id;
    select count (*), coalesce (sum (mark), 0) from loaded"""


class State(NamedTuple):
    commits: int
    items: dict[int, int]
    loaded: list[int]  # How many rows, and the sum of their marks.


class Transaction(NamedTuple):
    kind: str
    statements: list[str]
    after: State


def make_transaction(before: State, weights: list[int], chance: random.Random) -> Transaction:
    number, items, loaded = before.commits + 1, dict(before.items), before.loaded
    kind = chance.choices(["write", "fold", "load"], weights)[0]
    if kind == "write":
        new, gone = chance.randrange(3000), chance.randrange(3000)
        body = [f"insert replacing item values ({new}, {number}, 'row')",
                f"delete from item where id = {gone}"]
        items[new] = number
        items.pop(gone, None)
    elif kind == "fold":  # Changes more rows than the threshold, so its commit folds the delta.
        first = chance.randrange(2000)
        body = [f"insert replacing item select n, n + {number}, repeat ('x', mod (n, 50))"
                f" from generate_series ({first}, {first + 999}) g (n)"]
        items.update((n, n + number) for n in range(first, first + 1000))
    else:
        mark = chance.randrange(3)
        body = ["drop table loaded", SCHEMA.split(";")[-1], f"copy loaded from 'load{mark}.csv'"]
        loaded = [LOAD_ROWS, LOAD_ROWS * mark]
    statements = ["begin", f"update progress set n = {number}", *body, "commit"]
    return Transaction(kind, statements, State(number, items, loaded))


def read_state() -> State:
    output = subprocess.run([*TUTTI, "-c", SUMMARY], check=True, stdout=subprocess.PIPE).stdout
    progress, items, loaded = (json.loads(line)["results"][0]["rows"]
                               for line in output.splitlines())
    return State(progress[0][0], dict(items), loaded[0])


def kill_once(state: State, chance: random.Random) -> tuple[State, str]:
    """Returns what survived, and the kind of transaction that was running."""
    # A kill mostly hits the slowest kind in the mix.
    weights = chance.choice([[1, 0, 0], [3, 1, 0], [8, 3, 1]])
    plan = [make_transaction(state, weights, chance)]
    while len(plan) < 200:
        plan.append(make_transaction(plan[-1].after, weights, chance))
    Path("work.sql").write_text("".join(";".join(step.statements) + ";\n" for step in plan))
    with subprocess.Popen([*TUTTI, "work.sql"], stdout=subprocess.PIPE, bufsize=0) as process:
        assert process.stdout
        output = process.stdout.readline()
        time.sleep(chance.uniform(0, 0.06))
        process.kill()
        output += process.stdout.read()

    replies = [json.loads(line) for line in output.split(b"\n")[:-1]]
    assert not any("error" in reply for reply in replies), replies[-1]
    done = sum(end <= len(replies) for end in accumulate(len(step.statements) for step in plan))
    allowed = [state, *(step.after for step in plan)][done:done + 2]  # A commit precedes its reply.
    found = read_state()
    assert found in allowed, f"{allowed[0].commits} commits were acknowledged; found {found}"
    subprocess.run(["tutti", "check", "db"], check=True, stdout=subprocess.DEVNULL)
    return found, plan[done].kind if done < len(plan) else "pause"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, required=True)
    parser.add_argument("--seed", type=int, required=True)
    args = parser.parse_args()
    for mark in range(3):
        rows = (f"{n},{mark},note {n}\n" for n in range(LOAD_ROWS))
        Path(f"load{mark}.csv").write_text("".join(rows))
    subprocess.run([*TUTTI, "-c", SCHEMA], check=True, stdout=subprocess.DEVNULL)

    state, hits = read_state(), Counter[str]()
    for kill in range(args.kills):
        state, kind = kill_once(state, random.Random(f"{args.seed}/{kill}"))
        hits[kind] += 1
    print(f"{args.kills} kills:",
          ", ".join(f"{hits[kind]} in a {kind}" for kind in ("fold", "load", "write")),
          f"({state.commits} commits)")


if __name__ == "__main__":
    main()
