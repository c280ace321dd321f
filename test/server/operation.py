# RUN: %client %s
"""Logins, limits, broken clients and shutting down."""
import os
import random
import socket
import struct
import subprocess
import threading
import unittest

import psycopg
from serving import PASSWORD, Server, ServerTest, eventually

ENDLESS = "create procedure spin () { while (1) ; }"


def message(kind, body):
    return kind + struct.pack("!i", len(body) + 4) + body


def read_to_end(stream):
    received = b""
    try:
        while more := stream.recv(65536):
            received += more
    except ConnectionResetError:
        pass
    return received


class Logins(ServerTest):
    flags = ["--set=MaxClientConnections=3", "--set=SlowStatementMs=1"]

    def test_a_wrong_password_and_an_unknown_user_look_alike(self):
        for user in ("dba", "nobody"):
            with self.assertRaisesRegex(psycopg.OperationalError,
                                        "is unknown, or that is not its password"):
                self.connect(user, "guess")

    def test_there_is_no_default_password(self):
        environment = {k: v for k, v in os.environ.items() if k != "TUTTI_DBA_PASSWORD"}
        done = subprocess.run(["tutti", "serve", "--db=bare", "--port=0"], capture_output=True,
                              text=True,
                              env=environment, timeout=60)
        self.assertEqual(done.returncode, 1)
        self.assertIn("TUTTI_DBA_PASSWORD", done.stderr)

    def test_connections_are_limited(self):
        first = self.connect()
        eventually(lambda: first.execute("select count (*) from SYS_CONNECTIONS").fetchone() == (1,
                                                                                                 ))
        others = [self.connect(), self.connect()]
        self.assertRaisesRegex(psycopg.OperationalError, "3 clients already", self.connect)
        for other in others:
            other.close()
        eventually(lambda: first.execute("select count (*) from SYS_CONNECTIONS").fetchone() == (1,
                                                                                                 ))

    def test_the_log_has_slow_statements_but_no_passwords(self):
        self.connect().execute("select delay (0.01), 'PWD=hush;' -- mark\n, 1")
        self.server.await_log(r"slow statement, \d+ ms: select delay .* -- mark , 1")
        self.assertNotRegex(self.server.log.read_text(), f"hush|{PASSWORD}")

    def test_it_cannot_attach_itself(self):
        db = self.connect()
        db.execute("create table own (id integer primary key)")
        with self.assertRaisesRegex(psycopg.Error, "its own data source"):
            db.execute(f"attach table own as again from '{self.server.odbc()}' user 'dba' password "
                       f"'{PASSWORD}'")

    def test_tls(self):
        subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
                       "-keyout key.pem "
                       "-out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(),
                       check=True, capture_output=True)
        with Server("--set=SSLCertificate=cert.pem", "--set=SSLPrivateKey=key.pem",
                    db="tls") as server:
            with server.connect(sslmode="verify-full", sslrootcert="cert.pem") as db:
                self.assertEqual(db.execute("select C_IS_ENCRYPTED from "
                                            "SYS_CONNECTIONS").fetchall(), [(True,)])
        with self.assertRaisesRegex(psycopg.OperationalError, "does not support SSL"):
            self.connect(sslmode="require")


class BrokenClients(ServerTest):
    flags = ["--set=MaxMessageSize=100K", "--set=LoginTimeout=2"]

    def setUp(self):
        self.bystander = self.connect()

    def tearDown(self):
        self.assertEqual(self.bystander.execute("select 1").fetchone(), (1,))

    def stranger(self):
        return self.enterContext(socket.create_connection(("127.0.0.1", self.server.port),
                                                          timeout=60))

    def logged_in(self):
        stream = self.enterContext(
            socket.socket(fileno=os.dup(self.connect(sslmode="disable").fileno())))
        stream.settimeout(60)
        return stream

    def test_malformed_messages_end_the_connection(self):
        for bad in [b"Q\0\0\0\1", b"Q\x7f\xff\xff\xff", message(b"Q", b"x" * 200000),
                    message(b"?", b""),
                    message(b"Q", b"select 1"), message(b"Q", b"select 1\0more"),
                    message(b"P", b"\0\0\0\5"),
                    message(b"B", b"\0\0\0\0\0\1\xff\xff\xff\xf0"), message(b"D", b"X\0"),
                    message(b"E", b"\0")]:
            with self.subTest(bad=bad[:20]):
                stream = self.logged_in()
                stream.sendall(bad[:50000])
                self.assertIn(b"C08P01", read_to_end(stream))

    def test_malformed_logins(self):
        start = message(b"", b"\0\3\0\0user\0dba\0\0")
        for bad, state in [(b"GET / HTTP/1.1\r\n\r\n", b"08P01"),
                           (message(b"", b"\0\2\0\0"), b"0A000"),
                           (message(b"", b"\0\3\0\0user"), b"08P01"), (start[:9], b"57014"),
                           (start + message(b"Q", b"select 1\0"), b"08P01"),
                           (start + message(b"p", b"SCRAM-SHA-256\0\0\0\0\1x"), b"08P01")]:
            with self.subTest(bad=bad):
                stream = self.stranger()
                stream.sendall(bad)
                self.assertIn(b"C" + state, read_to_end(stream))

    def test_damaged_exchanges_harm_nobody_else(self):
        whole = b"".join([
            message(b"P", b"\0select $1, $2 from generate_series (1, 5)\0\0\2\0\0\6\xa4\0\0\3\xef"),
            message(b"B", b"\0\0\0\1\0\1\0\2\0\0\0\x0a\0\1\0\0\0\0\0\0\0\7\0\0\0\x0c" + bytes(
                12) + b"\0\1\0\1"),
            message(b"D", b"P\0"), message(b"E", b"\0\0\0\0\2"), message(b"E", b"\0\0\0\0\0"),
            message(b"S", b"")])
        chance = random.Random(1)
        for attempt in range(100):
            damaged = bytearray(whole)
            for _ in range(attempt % 3):
                damaged[chance.randrange(len(damaged))] = chance.choice([0, 1, 127, 255,
                                                                         chance.randrange(256)])
            with self.server.connect(
                    sslmode="disable") as db, socket.socket(fileno=os.dup(db.fileno())) as stream:
                stream.settimeout(60)
                stream.sendall(
                    damaged[:len(damaged) - attempt % 7] + message(b"X", b"") * (attempt % 7 == 0))
                if attempt % 21:
                    stream.shutdown(socket.SHUT_WR)
                answer = read_to_end(stream)
                db.close()
            if attempt % 21 == 0:
                self.assertIn(b"SELECT 3", answer)

    def test_a_dropped_client_is_stopped_and_rolled_back(self):
        self.bystander.execute(f"create table held (id integer primary key); {ENDLESS}")
        stream = self.logged_in()
        stream.sendall(message(b"Q", b"begin; insert into held values (1); spin ()\0"))
        eventually(lambda: self.bystander.execute("select 1 from SYS_CONNECTIONS where C_STATEMENT "
                                                  "= 'spin ()'").rowcount)
        stream.shutdown(socket.SHUT_RDWR)
        self.assertEqual(self.bystander.execute("insert into held values (1)").rowcount, 1)


class Limits(ServerTest):
    flags = ["--set=StatementTimeout=2", "--set=IdleTransactionTimeout=1"]

    def test_a_client_cannot_lift_the_time_limit(self):
        db = self.connect()
        db.execute(ENDLESS)
        for limit in ("'50ms'", "0", "'1h'"):
            db.execute(f"set statement_timeout = {limit}")
            self.assertIn("took longer", self.fails("57014", db.execute, "spin ()").message_primary)

    def test_an_idle_transaction_is_ended(self):
        db, idler = self.connect(), self.connect(autocommit=False)
        db.execute("create table idle (id integer primary key)")
        idler.execute("insert into idle values (1)")
        self.server.await_log("25P03")
        self.assertRaises(psycopg.Error, idler.commit)
        self.assertEqual(db.execute("select count (*) from idle").fetchone(), (0,))


class Stopping(unittest.TestCase):
    def test_sigterm_ends_running_and_idle_clients(self):
        states = []

        def spin():
            try:
                busy.execute("spin ()")
            except psycopg.Error as error:
                states.append(str(error))
        with Server(db="stopped") as server:
            busy, idle = server.connect(), server.connect(autocommit=False)
            busy.execute(f"create table kept (id integer); insert into kept values (1); {ENDLESS}")
            idle.execute("insert into kept values (2)")
            thread = threading.Thread(target=spin)
            thread.start()
            eventually(lambda: idle.execute("select 1 from SYS_CONNECTIONS where C_STATEMENT = "
                                            "'spin ()'").rowcount)
        thread.join()
        self.assertIn("shutting down", states[0])
        with Server(db="stopped") as server, server.connect() as db:
            self.assertEqual(db.execute("select id from kept").fetchall(), [(1,)])


unittest.main()
