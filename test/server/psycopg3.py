# RUN: %client %s
import datetime as dt
import threading
import unittest
import uuid
from decimal import Decimal

import psycopg
from serving import FEDERATED, ServerTest, eventually, federate

SAMPLES = [
    ("boolean", True), ("smallint", -7), ("integer", 2**31 - 1), ("bigint", -2**63),
    ("real", 1.5), ("double precision", 0.1),
    ("decimal (30, 4)", Decimal("-12345678901234567890.0500")),
    ("decimal", Decimal("0.00001")), ("varchar", "it's \\ ✓ \t\n"), ("nvarchar (5)", "żółć"),
    ("varbinary", b"\0\xff\\"), ("date", dt.date(1999, 12, 31)), ("time", dt.time(23, 59, 1, 5)),
    ("datetime", dt.datetime(1969, 1, 2, 3, 4, 5, 6)),
    ("timestamptz", dt.datetime(2030, 1, 2, 3, tzinfo=dt.timezone(dt.timedelta(hours=2)))),
    ("interval", dt.timedelta(days=-3, seconds=7))]


class Psycopg(ServerTest):
    def setUp(self):
        self.db = self.connect()

    def rows(self, *query, **options):
        return self.db.execute(*query, **options).fetchall()

    def test_every_type_survives_in_both_formats(self):
        for number, (kind, value) in enumerate(SAMPLES):
            self.db.execute(f"create table sample{number} (v {kind})")
            for mark in ("%t", "%b"):
                self.db.execute(f"insert into sample{number} values ({mark}), (null)", [value])
            for binary in (False, True):
                with self.subTest(kind=kind, binary=binary):
                    self.assertEqual(self.rows(f"select v from sample{number}", binary=binary),
                                     [(value,), (None,)] * 2)

    def test_untyped_parameters_take_the_type_of_their_use(self):
        self.db.execute("create function twice (in n integer) returns integer as $$ "
                        "{ return n + n; } $$")
        self.assertEqual(self.rows("select twice (%s), 1 + %s, %s || 'b', 3 > %s limit %s",
                                   ["21", "2", "a", "10", "1"]), [(42, 3, "ab", False)])

    def test_arrays_and_foreign_types(self):
        for mark in ("%t", "%b"):
            self.assertEqual(self.rows("select n from generate_series (1, 5) g (n) where n = any "
                                       f"({mark})",
                                       [[2, 4, 9]]), [(2,), (4,)])
        name = uuid.uuid4()
        self.assertEqual(self.rows("select %b", [name]), [(str(name),)])

    def test_dynamic_columns_get_the_type_of_their_values(self):
        self.db.execute("create table mixed (a any, b any, c any)")
        self.db.execute("insert into mixed values (1, 1, 1), (2, 2.5, 'x')")
        self.assertEqual(self.rows("select * from mixed"), [(1, 1, "1"), (2, Decimal("2.5"), "x")])
        problem = self.fails("22005", self.rows,
                             "select case when n < 5000 then n else 'x' end as v "
                             "from generate_series (1, 5000) g (n)")
        self.assertIn("column 'v'", problem.message_primary)

    def test_a_call_gives_its_results_outputs_and_value(self):
        self.db.execute("""create procedure busy (in n integer, out doubled integer)
            returns varchar as $body$ {
              declare i, word any;
              result_names (i); for (i := 1; i <= n; i := i + 1) result (i);
              end_result (); result_names (word); result ('two');
              doubled := 2 * n; return 'done'; } $body$""")
        expected = [[(1,), (2,)], [("two",)], [("done", 4)]]
        cursor = psycopg.ClientCursor(self.db).execute("call busy (%s, null)", [2])
        self.assertEqual([cursor.fetchall(), cursor.nextset() and cursor.fetchall(),
                          cursor.nextset() and cursor.fetchall()], expected)
        self.assertEqual([self.rows("call busy (%s)", [2]), self.rows("fetch next result"),
                          self.rows("fetch next result")], expected)
        self.fails("24000", self.rows, "fetch next result")

    def test_errors_have_a_state_and_a_position(self):
        problem = self.fails("42S22", self.rows, "select 'é';\nselect 1,\n  nope")
        self.assertEqual(problem.statement_position, "25")
        self.db.execute("create procedure broken () {\n signal ('22ABC', 'mine'); }")
        problem = self.fails("22ABC", self.db.execute, "call broken ()")
        self.assertEqual(problem.message_primary, "mine")
        self.assertIn("line 2", problem.context)

    def test_notices(self):
        heard = []
        self.db.add_notice_handler(lambda notice: heard.append(notice.message_primary))
        self.db.execute("notice ('one'); set client_min_messages = warning; notice ('two')")
        self.assertEqual(heard, ["one"])

    def test_transactions(self):
        self.db.execute("create table ledger (id integer primary key)")
        other = self.connect(autocommit=False)
        other.execute("insert into ledger values (1)")
        self.assertEqual(other.info.transaction_status.name, "INTRANS")
        self.assertEqual(self.rows("select * from ledger"), [])
        with self.assertRaises(psycopg.IntegrityError), other.transaction():
            other.execute("insert into ledger values (2)")
            other.execute("insert into ledger values (1)")
        other.commit()
        self.assertEqual(self.rows("select * from ledger"), [(1,)])
        other.read_only, other.isolation_level = True, psycopg.IsolationLevel.SERIALIZABLE
        self.assertEqual(other.execute("show transaction isolation level").fetchone(),
                         ("serializable",))
        self.fails("25006", other.execute, "delete from ledger")

    def test_a_text_or_a_batch_is_one_transaction(self):
        self.db.execute("create table batch (id integer primary key)")
        self.fails("23000", self.db.execute,
                   "insert into batch values (1); insert into batch values (1)")
        insert = "insert into batch values (%s)"
        self.fails("23000", self.db.cursor().executemany, insert, [[1], [2], [1]])
        self.db.cursor().executemany(insert, [[n] for n in range(500)])
        self.assertEqual(self.rows("select count (*) from batch"), [(500,)])

    def test_a_prepared_statement_follows_definitions(self):
        self.db.execute("create function edition () { return 1; }")
        self.assertEqual(self.rows("select edition ()", prepare=True), [(1,)])
        self.connect().execute("create function edition () { return 'two'; }")
        self.assertEqual(self.rows("select edition ()", prepare=True), [("two",)])

    def test_copy(self):
        self.db.execute("create table copied (id integer, words varchar, bytes varbinary, flag "
                        "boolean)")
        rows = [(1, "tab\t \"quote\" \\N\nline", b"\0\1", True), (2, "", None, False),
                (None, None, None, None), (3, "=A1", b"", None), (4, "\\N", None, None),
                (5, " pad ", None, None)]
        with self.db.cursor().copy("copy copied from stdin") as copy:
            for row in rows:
                copy.write_row(row)
        self.assertEqual(self.rows("select * from copied"), rows)
        with self.db.cursor().copy("copy copied to stdout") as copy:
            copy.set_types(["int4", "text", "bytea", "bool"])
            self.assertEqual(list(copy.rows()), rows)
        with self.db.cursor().copy("copy (select id, words from copied where id = 2) to stdout "
                                   "(format csv, header)") as copy:
            self.assertEqual(b"".join(copy), b'id,words\n2,""\n')

    def test_binary_copy(self):
        names = {"decimal (30, 4)": "numeric", "nvarchar (5)": "text", "varbinary": "bytea",
                 "datetime": "timestamp", "decimal": "numeric"}
        kinds = [names.get(kind, kind) for kind, _ in SAMPLES]
        self.db.execute("create table packed (%s)" % ", ".join(
            f"c{i} {kind}" for i, (kind, _) in enumerate(SAMPLES)))

        with self.db.cursor().copy("copy packed to stdout (format binary)") as copy:
            self.assertEqual(b"".join(copy), b"PGCOPY\n\xff\r\n\0" + bytes(8) + b"\xff\xff")
        sample = tuple(value for _, value in SAMPLES)
        odd = {"double precision": float("-inf"), "varchar": "\\N", "nvarchar (5)": "",
               "varbinary": b"", "decimal": Decimal("1.234")}
        rows = [sample, (None,) * len(sample), tuple(odd.get(kind) for kind, _ in SAMPLES)] * 500
        with self.db.cursor().copy("copy packed from stdin (format binary)") as copy:
            copy.set_types(kinds)
            for row in rows:
                copy.write_row(row)
        self.assertEqual(self.rows("select * from packed"), rows)
        with self.db.cursor().copy("copy packed to stdout with binary") as copy:
            copy.set_types(kinds)
            self.assertEqual(list(copy.rows()), rows)

    def test_bad_binary_data_loads_nothing(self):
        def load(data, options=""):
            with self.db.cursor().copy(f"copy framed from stdin (format binary{options})") as copy:
                for at in range(len(data)):
                    copy.write(data[at:at + 1])
        self.db.execute("create table framed (id integer)")
        header, row = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\0\1\0\0\0\4\0\0\0\7"
        for state, data in [("22005", b"1\n"), ("22005", header + row + row[:-1]),
                            ("22005", header + row + b"\xff\xff" + row),
                            ("22005", header + b"\0\1\x7f\xff\xff\xff"),
                            ("22005", header + b"\0\1\0\0\0\1\7"), ("21S01", header + b"\0\2"),
                            ("0A000", header[:11] + b"\0\1\0\0" + bytes(4))]:
            self.fails(state, load, data)
        self.fails("0A000", load, header, ", delimiter ','")
        load(header + row + b"\xff\xff")
        self.assertEqual(self.rows("select * from framed"), [(7,)])

    def test_describe_can_be_prepared(self):
        self.db.execute("create table described (id bigint)")
        self.assertEqual(self.rows("describe described", prepare=True)[1],
                         ("id", "column", "bigint", ""))

    def test_a_failed_copy_loads_nothing(self):
        def load(text):
            with self.db.cursor().copy("copy strict from stdin") as copy:
                copy.write(text)
                if not text:
                    raise psycopg.DataError("changed my mind")
        self.db.execute("create table strict (id integer)")
        self.assertIn("line 2", self.fails("22005", load, "1\nx\n").message_primary)
        self.assertRaises(psycopg.Error, load, "")
        self.assertEqual(self.rows("select count (*) from strict"), [(0,)])

    def test_an_endless_result_streams_and_can_be_cancelled(self):
        def read():
            for (n,) in self.db.cursor().stream("select n from generate_series (1, 1000000000000) "
                                                "g (n)"):
                if n == 10:
                    self.db.cancel()
        self.fails("57014", read)
        self.assertEqual(self.rows("select 1"), [(1,)])

    def test_the_system_tables_show_who_waits_for_whom(self):
        self.db.execute("create table contested (id integer primary key); insert into contested "
                        "values (1)")
        holder, waiter = self.connect(autocommit=False), self.connect(application_name="patient")
        holder.execute("delete from contested")
        thread = threading.Thread(target=waiter.execute, args=["delete from contested"])
        thread.start()
        self.assertEqual(eventually(lambda: self.rows(
            "select C_APPLICATION, C_STATE, C_STATEMENT, L_OBJECT, L_WAITS_FOR from SYS_LOCKS "
            "join SYS_CONNECTIONS on C_ID = L_CONNECTION where L_WAITS_FOR is not null")),
            [("patient", "active", "delete from contested", "rows", holder.info.backend_pid)])
        holder.close()
        thread.join()

    def test_the_setting_of_escapes_is_reported(self):
        def setting():
            return self.db.info.parameter_status("standard_conforming_strings")
        self.assertEqual((setting(), self.rows(r"select length ('\n')")), ("on", [(2,)]))
        self.db.execute("set no_char_c_escape off")
        self.assertEqual((setting(), self.rows(r"select length ('\n')")), ("off", [(1,)]))
        self.db.execute("reset all")
        self.assertEqual(setting(), "on")

    def test_federation(self):
        federate(self.db.execute)
        self.assertEqual(self.rows(FEDERATED), [("Ann", 42), ("Bob", 5)])
        self.assertIn(("orders",), self.rows("select tablename from pg_tables"))
        self.assertEqual(self.rows("select SC_IN_USE, SC_IDLE from SYS_SOURCE_CONNECTIONS"),
                         [(0, 1)])


unittest.main()
