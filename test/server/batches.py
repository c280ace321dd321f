# RUN: %client %s
"""Pipelined calls run as a batch, and connections share compiled code."""
import unittest
from concurrent.futures import ThreadPoolExecutor

import psycopg
from serving import ServerTest, federate


def call_many(db, call, rows):
    """In one pipeline, so that nothing asks for an answer between two calls."""
    raw = db.pgconn
    raw.enter_pipeline_mode()
    raw.send_prepare(b"", call.encode())
    for row in rows:
        raw.send_query_prepared(b"", [None if v is None else str(v).encode() for v in row])
    raw.pipeline_sync()
    while raw.flush():
        raw.consume_input()
    answers = []
    while not (result := raw.get_result()) or result.status != psycopg.pq.ExecStatus.PIPELINE_SYNC:
        if result and result.status == psycopg.pq.ExecStatus.PIPELINE_ABORTED:
            answers.append("skipped")
        elif result:
            state = result.error_field(psycopg.pq.DiagnosticField.SQLSTATE)
            answers.append(state.decode() if state else [
                (result.get_value(row, column) or b"-").decode()
                for row in range(result.ntuples) for column in range(result.nfields)])
    raw.exit_pipeline_mode()
    return answers[1:]


class Batches(ServerTest):
    def setUp(self):
        self.db = self.connect()

    def define(self, head, body):
        self.db.execute(f"create procedure {head} as $$ {{ {body} }} $$")

    def test_a_vectored_procedure_gets_all_calls_at_once(self):
        self.define("ticket (in n integer) returns integer",
                    "vectored; declare first, second integer; first := sequence_next ('s');"
                    "second := sequence_next ('s'); return second - first;")
        self.assertEqual(call_many(self.db, "call ticket ($1)", [[n] for n in range(50)]),
                         [["50"]] * 50)
        for threshold in (0, None):  # Prepared once, or with each call.
            cursor = self.connect(prepare_threshold=threshold).cursor()
            cursor.executemany("call ticket (%s)", [[n] for n in range(9)], returning=True)
            self.assertEqual([(cursor.fetchall(), cursor.nextset())[0] for _ in range(9)],
                             [[(9,)]] * 9)

    def test_lookups_at_a_source_find_each_call_its_own_row(self):
        federate(self.db.execute)
        self.define("cents_of (in wanted integer) returns integer",
                    "declare c integer; declare exit handler for not found return null;"
                    "select cents into c from orders where id = wanted; return c;")
        self.assertEqual(call_many(self.db, "call cents_of ($1)", [[1], [3], [9], [None]] * 100),
                         [["30"], ["5"], ["-"], ["-"]] * 100)

    def test_each_call_has_its_own_results(self):
        self.define("upto (in n integer)",
                    "declare i integer; if (n > 0) result_names (i);"
                    "for (i := 1; i <= n; i := i + 1) result (i);")
        self.assertEqual(call_many(self.db, "call upto ($1)", [[2], [0], [3], [1]]),
                         [["1", "2"], [], ["1", "2", "3"], ["1"]])
        self.define("halve (in n integer, out rest integer) returns integer",
                    "rest := mod (n, 2); return n / 2;")
        self.assertEqual(call_many(self.db, "call halve ($1 + 1)", [[6], [9]]),
                         [["3", "1"], ["5", "0"]])

    def test_an_error_undoes_its_call_or_the_implicit_transaction(self):
        self.db.execute("create table noted (n integer)")
        self.define("note (in n integer) returns integer",
                    "insert into noted values (n); return 6 / n;")
        for begins, kept in ((False, []), (True, [(1,), (2,)])):
            if begins:
                self.db.execute("begin")
            self.assertEqual(call_many(self.db, "call note ($1)", [[1], [2], [0], [3]]),
                             [["6"], ["3"], "22012", "skipped"])
            self.assertEqual(self.db.execute("select n from noted").fetchall(), kept)
        self.assertEqual(call_many(self.db, "call note ($1)", [[1], [2], ["x"], [3]]),
                         [["6"], ["3"], "22005", "skipped"])
        self.db.execute("rollback")
        self.db.execute("begin read only")
        self.assertEqual(call_many(self.db, "call note ($1)", [[1], [2]]), ["25006", "skipped"])

    def test_a_redefinition_ends_the_batch(self):
        self.define("moult (in n integer) returns integer",
                    "if (n = 2) exec ('create procedure moult (in n integer) returns integer "
                    "{ return -n; }'); return n;")
        self.assertEqual(call_many(self.db, "call moult ($1)", [[1], [2], [3], [4]]),
                         [["1"], ["2"], ["-3"], ["-4"]])

    def test_a_long_batch_is_cut_into_several(self):
        self.define("next (in n integer) returns integer", "return n + 1;")
        self.assertEqual(call_many(self.db, "call next ($1)", [[n] for n in range(25_000)]),
                         [[str(n + 1)] for n in range(25_000)])


class SharedCode(ServerTest):
    flags = ["--jit=always"]

    def test_a_new_connection_compiles_nothing(self):
        def native_time():
            db = self.connect()
            self.assertEqual(db.execute("call twice (21)").fetchall(), [(42,)])
            return db.execute("select compile_time ('native')").fetchone()
        self.connect().execute("create function twice (in n integer) returns integer as $$ "
                               "{ return n + n; } $$")
        self.assertEqual(native_time(), native_time())

    def test_rows_that_one_kept_of_its_own_writes_do_not_reach_another(self):
        first, second = self.connect(), self.connect()
        first.execute("create table t (k integer primary key, v integer)")
        first.execute("insert into t values (1, 0)")
        first.execute("create function often () returns integer as $$ { declare i, s integer;"
                      "for (i := 0; i < 1000; i := i + 1) select v into s from t where k = 1;"
                      "return s; } $$")
        for value, db in enumerate((first, second), 1):
            with db.transaction(force_rollback=True):
                db.execute("update t set v = %s where k = 1", [value])
                self.assertEqual(db.execute("call often ()").fetchall(), [(value,)])

    def test_what_a_policy_told_one_does_not_reach_another(self):
        dba = self.connect()
        for text in (
                "create user clerk password 'pw'", "create table docs (n integer)",
                "insert into docs values (1), (2)", "grant select on docs to clerk",
                "create function mine (in t varchar, in op varchar) as $$ "
                "{ return sprintf ('n = %d', connection_get ('n')); } $$",
                "call table_set_policy ('docs', 'mine', 'S')"):
            dba.execute(text)
        self.connect("clerk", "pw").execute(
            "create function seen () returns integer as $$ { return (select n from docs); } $$")
        for n in (1, 2):
            db = self.connect("clerk", "pw")
            db.execute(f"select connection_set ('n', {n})")
            self.assertEqual(db.execute("call seen ()").fetchall(), [(n,)])
            self.assertEqual(db.execute("select n from docs").fetchall(), [(n,)])


class SharedValues(ServerTest):
    """Under ThreadSanitizer, this finds a reference count that two connections share."""

    def test_clients_take_turns_with_code_that_has_long_constants(self):
        text = "a constant that is too long to be inline"
        self.connect().execute(f"""
            create table notes (k integer primary key, note varchar);
            insert into notes values (1, '{text}');
            create function pieces (in given varchar) returns varchar {{
              declare n, echo varchar;
              select note, given into n, echo from notes where k = 1;
              result_names (n); result (n); result_names (n); result ('{text}');
              return echo;
            }};
            create function keep () {{ connection_set ('v', vector ('{text}')); return 1; }};
            create function drop_kept () {{
              declare v any; v := connection_get ('v'); connection_set ('v', 0); return v[0];
            }}""")

        def work(_):
            for _ in range(5):
                with self.server.connect(prepare_threshold=0) as db:
                    for _ in range(10):
                        for query in (f"call pieces ('{text}')", "fetch next result",
                                      "fetch next result", f"select '{text}' where keep () = 1",
                                      "call drop_kept ()"):
                            self.assertEqual(db.execute(query).fetchall(), [(text,)])
        with ThreadPoolExecutor(6) as pool:
            list(pool.map(work, range(6)))


unittest.main()
