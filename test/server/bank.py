# RUN: %client %s --clients 16 --seconds 4
"""Clients move money while the server is killed, and its procedure redefined, again and again."""
import argparse
import itertools
import random
import threading
import time

import psycopg
from serving import Server

ACCOUNTS = 50
TRANSFER = """create procedure transfer (in ticket integer, in payer integer, in payee integer,
                           in amount integer) {
  update account set balance = balance - amount where id = payer;
  update account set balance = balance + amount where id = payee;
  insert into journal values (ticket, payer, payee, amount);
}"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--clients", type=int, default=64)
parser.add_argument("--seconds", type=float, default=60)
parser.add_argument("--kills", type=int, default=3)
args = parser.parse_args()
tickets, acknowledged, surprises, stopping = itertools.count(), [], [], threading.Event()


def work(redefines):
    while not stopping.is_set():
        try:
            with server.connect() as db:
                while not stopping.is_set():
                    ticket = next(tickets)
                    try:
                        if redefines and ticket % 5 == 0:
                            db.execute(TRANSFER)
                        db.execute("call transfer (%s, %s, %s, %s)",
                                   [ticket, *random.choices(range(ACCOUNTS), k=3)])
                        acknowledged.append(ticket)
                    except psycopg.errors.SerializationFailure:
                        pass
        except psycopg.Error as error:
            if error.sqlstate:
                surprises.append(error)
            time.sleep(0.05)


server = Server()
with server.connect() as db:
    db.execute(f"""create table account (id integer primary key, balance integer);
        create table journal (ticket integer primary key, payer integer, payee integer,
                              amount integer);
        insert into account select n, 0 from generate_series (0, {ACCOUNTS - 1}) g (n);
        {TRANSFER}""")
threads = [threading.Thread(target=work, args=[number == 0], daemon=True)
           for number in range(args.clients)]
for thread in threads:
    thread.start()
try:
    for life in range(args.kills + 1):
        if life:
            server.process.kill()
            server.process.wait()
            server = Server()
        before, deadline = len(acknowledged), time.monotonic() + args.seconds / (args.kills + 1)
        while time.monotonic() < deadline or (len(acknowledged) == before
                                              and time.monotonic() < deadline + 60):
            time.sleep(0.01)
    stopping.set()
    for thread in threads:
        thread.join()
    with server.connect() as db:
        kept = {ticket for ticket, in db.execute("select ticket from journal")}
        assert acknowledged and kept.issuperset(acknowledged), "an acknowledged transfer is lost"
        assert db.execute("select sum (balance) from account").fetchone() == (0,)
        assert not db.execute("""select id from account where balance <>
            (select coalesce (sum (amount), 0) from journal where payee = id) -
            (select coalesce (sum (amount), 0) from journal where payer = id)""").fetchall()
        assert not surprises, surprises[0]
finally:
    server.stop()
print(f"{len(acknowledged)} transfers were acknowledged, and all are there")
