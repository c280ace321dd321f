"""A throw-away server on a free port of loopback. As a program, it runs a command beside one."""

import os
import re
import subprocess
import sys
import time
import unittest
from pathlib import Path

PASSWORD = "first-secret"


class Server:
    def __init__(self, *flags, db="db", port=0):
        self.log = Path(f"{db}.log")
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["tutti", "serve", f"--db={db}", f"--port={port}", *flags], stderr=log,
                env={**os.environ, "TUTTI_DBA_PASSWORD": PASSWORD})
        self.port = int(self.await_log(r"listening on .*:(\d+)")[1])

    def await_log(self, pattern):
        def find():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())
        return eventually(find)

    def login(self, user="dba", password=PASSWORD, **more):
        return dict(host="127.0.0.1", port=self.port, user=user, password=password, **more)

    def connect(self, *login, autocommit=True, **more):
        import psycopg
        return psycopg.connect(autocommit=autocommit, **self.login(*login, **more))

    def odbc(self):
        return (f"Driver=PostgreSQL Unicode;Servername=127.0.0.1;Port={self.port};"
                "Database=DB;CommLog=0")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def eventually(find):
    deadline = time.monotonic() + 60
    while not (found := find()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def federate(run):
    """Local customers, and their orders in a SQLite file."""
    subprocess.run(["sqlite3", "shop.db", "create table orders (id integer primary key, customer"
                    " integer, cents integer); insert into orders values (1, 1, 30), (2, 1, 12),"
                    " (3, 2, 5)"], check=True)
    run("attach table orders from 'Driver=SQLite3;Database=shop.db'")
    run("create table customers (id integer primary key, name varchar (20) not null)")
    run("insert into customers values (1, 'Ann'), (2, 'Bob')")


FEDERATED = ("select name, sum (cents) from customers c join orders o on o.customer = c.id "
             "group by name order by name")


class ServerTest(unittest.TestCase):
    flags = []

    @classmethod
    def setUpClass(cls):
        cls.server = Server(*cls.flags, db=cls.__name__)
        cls.addClassCleanup(cls.server.stop)

    def connect(self, *login, **more):
        connection = self.server.connect(*login, **more)
        self.addCleanup(connection.close)
        return connection

    def fails(self, state, work, *arguments):
        import psycopg
        with self.assertRaises(psycopg.Error) as caught:
            work(*arguments)
        self.assertEqual(caught.exception.sqlstate, state, caught.exception)
        return caught.exception.diag


if __name__ == "__main__":
    with Server() as server:
        with server.connect() as connection:
            federate(connection.execute)
        Path("odbc.ini").write_text("[tutti]\n" + server.odbc().replace(";", "\n") + "\n")
        status = subprocess.call(sys.argv[1:], env={
            **os.environ, "PGHOST": "127.0.0.1", "PGPORT": str(server.port), "PGUSER": "dba",
            "PGPASSWORD": PASSWORD, "ODBCINI": str(Path("odbc.ini").resolve())})
    sys.exit(status)
