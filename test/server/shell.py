# RUN: %client %s
import itertools
import os
import re
import stat
import subprocess
import unittest
from pathlib import Path

from serving import PASSWORD, Server, ServerTest
from terminal import Terminal

PROMPT = r"\n(tutti[^\s>]*| *\.\.\.)> "
INTERRUPT, END, UP, LEFT, ERASE_LINE = "\x03", "\x04", "\x1b[A", "\x02", "\x15"
histories = (Path(f"history-{n}") for n in itertools.count())


def uri(server, login="dba"):
    return f"postgresql://{login}@127.0.0.1:{server.port}"


def tutti(*arguments, text="", password=PASSWORD):
    return subprocess.run(["tutti", *arguments], input=text, capture_output=True, text=True,
                          start_new_session=True, env={**os.environ, "PGPASSWORD": password})


class Typing:
    """What holds both locally and on a server."""

    def setUp(self):
        self.history = next(histories)
        self.start()

    def start(self):
        self.shell = Terminal("tutti", "shell", "--format=csv", *self.target(),
                              TUTTI_HISTORY=str(self.history), PGPASSWORD=PASSWORD)
        self.addCleanup(self.shell.close)
        self.shell.expect(PROMPT)

    def enter(self, line):
        """Returns what follows the line itself, with the next prompt."""
        self.shell.type(line + "\r")
        return self.shell.expect(PROMPT).split("\n", 1)[1]

    def completed(self, keys):
        """The line that the keys make, as the history has it."""
        shown = self.enter(keys + "\x05;")
        self.assertNotIn("...>", shown)
        return self.history.read_text().splitlines()[-1].rstrip(" ;")

    def test_a_statement_goes_on_until_its_semicolon(self):
        for line in ["create procedure twice (in n integer)", "{", "\treturn n * 2; -- }", "}"]:
            self.assertEqual(self.enter(line), "  ...> ")
        self.assertEqual(self.enter(";"), "tutti> ")
        for line in ["select twice (21) as a, 'é;", "' as b /* ;"]:
            self.assertEqual(self.enter(line), "  ...> ")
        self.assertEqual(self.enter("*/;"), 'a,b\n42,"é;\n"\ntutti> ')
        self.assertEqual(self.enter("-- nothing"), "tutti> ")

    def test_an_error_has_its_place_and_ends_only_its_line(self):
        self.enter("select 1,")
        shown = self.enter("  nosuch; select 6 * 7;")
        self.assertRegex(shown, r"<shell>:2:3: error: .*'nosuch' \[42S22\]")
        self.assertNotIn("\n42\n", shown)
        self.assertIn("[0A000]", self.enter("\\watch 1"))
        self.shell.type("quit\r")
        self.assertEqual(self.shell.status(), 0)
        self.assertTrue(self.shell.echoes())

    def test_ctrl_c_clears_the_entry(self):
        self.enter("select 'unfinished")
        self.shell.type("still" + INTERRUPT)
        self.assertTrue(self.shell.expect(PROMPT).endswith("tutti> "))
        self.shell.type(INTERRUPT)
        self.shell.expect(PROMPT)
        self.assertEqual(self.enter("select 1 as a;"), "a\n1\ntutti> ")

    def test_ctrl_c_cancels_only_the_statement(self):
        self.enter("create table work_done (n integer); create procedure spin () "
                   "{ insert into work_done values (2); notice (6 * 7); while (1) ; };")
        self.assertEqual(self.enter("begin; insert into work_done values (1);"), "tutti*> ")
        for _ in range(2):
            self.shell.type("spin (); insert into work_done values (3);\r")
            self.shell.expect("\n42")
            self.shell.type(INTERRUPT)
            self.assertIn("[57014]", self.shell.expect(PROMPT))
        self.assertEqual(self.enter("commit; select * from work_done;"), "n\n1\ntutti> ")

    def test_ctrl_c_ends_a_wait_for_the_background(self):
        self.enter("create procedure idle () { while (1) delay (0.01); };")
        self.enter("idle () &")
        shown = ""
        while "delay" not in shown:  # It may come before the wait has begun.
            self.shell.type("notice (6 * 7); wait_for_children;\r")
            self.shell.expect("\n42")
            self.shell.type(INTERRUPT)
            shown = self.shell.expect(PROMPT)
        self.assertIn("[57014]", shown)
        self.assertEqual(self.enter("select 1 as a;"), "a\n1\ntutti> ")

    def test_ctrl_d_leaves_and_says_what_is_lost(self):
        self.enter("begin; create table pending (n integer);")
        self.enter("commit")
        self.shell.type(END)
        self.shell.expect("unfinished(?s:.*)rolled back")
        self.assertEqual(self.shell.status(), 0)

    def test_history_keeps_whole_entries_and_no_password(self):
        self.history.write_text("select 0;\n")
        self.history.chmod(0o644)
        for line in ["create user ann password 'hush1';", "select 1; create user bob 'hush2';",
                     "user_create ('cy',", "'hush3');", "crate user di passwd 'hush4';",
                     "select length ('\\n')", "  as n;"]:
            self.enter(line)
        self.assertEqual(self.history.read_text(), "select 0;\nselect length ('\\\\n')\\n  as n;\n")
        self.assertEqual(stat.S_IMODE(self.history.stat().st_mode), 0o600)
        self.start()
        self.shell.type(UP + "\r")
        self.shell.expect("\nn\n1\n")

    def test_ctrl_r_searches_the_history(self):
        self.enter("select 6 * 7 as sought;")
        self.enter("select 1;")
        self.shell.type("\x12soug\x05\r")
        self.shell.expect("sought\n42\n")

    def test_a_long_history_is_shortened(self):
        self.history.write_text("".join(f"select {n};\n" for n in range(2500)))
        self.start()
        self.assertEqual(self.history.read_text().splitlines()[0], "select 1500;")
        self.assertEqual(stat.S_IMODE(self.history.stat().st_mode), 0o600)

    def test_completion(self):
        self.enter('create table parcels (weight integer, "Post Code" varchar, größe real); '
                   "create view heavy as select weight as tons from parcels; "
                   "create table other.ann.routes (stops integer); "
                   "create module post { procedure stamp () { return 1; } }; "
                   "create procedure deliver () { return 1; };")
        for keys, line in [
                ("sel\t* fr\tpar\twh\twei\t> 1", "select * from parcels where weight > 1"),
                ("SEL\t1 FROM hea\t", "SELECT 1 FROM heavy"),
                ("select h. from heavy h" + LEFT * 13 + "\t", "select h.tons from heavy h"),
                ('select "Post \t, grö\tfrom parcels', 'select "Post Code" , größe from parcels'),
                ("select 1 from oth\t\t\t", "select 1 from other.ann.routes"),
                ("call deli\t()", "call deliver ()"),
                ("select post.st\t(), regexp_rep\t", "select post.stamp (), regexp_replace"),
                ("select 1 from information_s\tschem\t",
                 "select 1 from information_schema.schemata"),
                ("\\d par\t", "\\\\d parcels"),
                ("select 'par\t'", "select 'par\t'")]:
            self.assertEqual(self.completed(keys), line)

        self.enter("begin; create table parks (n integer);")
        self.shell.type("describe par\t")
        self.shell.expect(r"parcels +parks" + PROMPT)
        self.enter(ERASE_LINE + "rollback;")
        self.assertEqual(self.completed("describe par\t"), "describe parcels")

    def test_completion_leaves_the_transaction_alone(self):
        self.enter("begin;")
        self.assertEqual(self.enter("sel\t" + ERASE_LINE + "set isolation = 'serializable';"),
                         "tutti*> ")

    def test_a_pasted_tab_completes_nothing(self):
        self.assertIn("sel\n1\n", self.enter("\x1b[200~select 1 as sel\t;\x1b[201~"))

    def test_commands(self):
        self.assertIn("\\timing", self.enter("help"))
        self.enter("\\timing on")
        self.assertRegex(self.enter("select 1;"), r"Time: \d+\.\d{3} ms")
        self.enter("\\timing")
        self.assertEqual(self.enter("use listed; create table t (n integer);"), "tutti:listed> ")
        self.assertIn("DBA,t,table\n", self.enter("\\d"))
        self.enter("\\format table")
        shown = self.enter("\\d t")
        self.assertRegex(shown, r"n +\| column \| integer")
        self.assertNotIn("Time", shown)


class Local(Typing, unittest.TestCase):
    def target(self):
        return []


class Remote(Typing, ServerTest):
    def target(self):
        return ["--connect", uri(self.server)]


SCRIPT = r"""
create table t (n decimal (8, 2), flag boolean, anything any);
insert into t values (1.5, true, 1), (null, false, 'one'), (3, null, vector (1, vector ('x')));
select *, 'a\tb', 0xff, date '2020-01-02', 1e0 / 3, dict_new () from t;
create procedure sets () { declare n integer; result_names (n); result (1); return vector (2); };
sets ();
create procedure fails (in n integer)
{
  return 1 / n;
};
select fails (0);
select nmae, flga from t;
select (1;
use elsewhere;
set triggers off;
select current_database (), current_setting ('triggers'), '\n' &
wait_for_children;
reset all;
select length ('\n');
describe db..t;
copy db..t from stdin;
"""


class Connecting(unittest.TestCase):
    def open(self, *arguments):
        shell = Terminal("tutti", "shell", *arguments, TUTTI_HISTORY="")
        self.addCleanup(shell.close)
        return shell

    def test_a_script_gives_what_run_gives(self):
        def shown(*arguments):
            done = tutti(*arguments, "--keep-going", text=SCRIPT)
            return done.returncode, re.sub(r'"ms":[\d.]+', "", done.stdout), done.stderr

        for format in "table", "csv", "jsonl":
            with Server(db=format) as server:
                expected = shown("run", "--format", format)
                self.assertIn("elsewhere", expected[1])
                self.assertEqual(shown("shell", "--format", format), expected)
                self.assertEqual(shown("shell", "--format", format, "--connect", uri(server)),
                                 expected)

    def test_without_a_terminal_an_error_ends_it(self):
        done = tutti("shell", "--db=kept", text="\\format csv\nselect 1 a; select x; select 2;")
        self.assertEqual((done.returncode, done.stdout), (1, "a\n1\n"))

    def test_the_password_is_asked_for_and_never_shown(self):
        with Server(db="asking") as server:
            shell = self.open("--connect", f"host=127.0.0.1 port={server.port} user=dba")
            shell.expect("Password for dba: ")
            shell.type(PASSWORD + "\r")
            self.assertNotIn(PASSWORD, shell.expect(PROMPT))

            shell = self.open("--connect", uri(server))
            shell.expect("Password")
            shell.type("half" + INTERRUPT)
            self.assertEqual(shell.status(), 1)
            self.assertTrue(shell.echoes())

            for arguments in [["--connect", uri(server, "dba:hush")], [uri(server, "dba:hush")],
                              ["--connect", uri(server, "dba:hush%zz")],
                              ["--connect", uri(server, "dba:x@hush")],
                              ["--connect", "password=x hush"], ["--connect", uri(server)]]:
                done = tutti("shell", *arguments, password="")
                self.assertNotEqual(done.returncode, 0)
                self.assertRegex(done.stderr, r"\[08001\]|after --connect")
                self.assertNotIn("hush", done.stderr)
            self.assertEqual(tutti("shell", "--connect", uri(server), "--db=x").returncode, 2)

    def test_a_user_has_only_its_rights(self):
        with Server(db="rights") as server:
            tutti("shell", "--connect", uri(server), "-c", "create table sealed (n integer); "
                  "create table seen (n integer); create user ann password 'ann'; "
                  "grant select on seen to ann")
            shell = self.open("--connect", uri(server, "ann:ann"))
            shell.expect(PROMPT)
            shell.type("select * from se\t; select * from sealed;\r")
            self.assertRegex(shell.expect(PROMPT), r"\(0 rows\)(?s:.*)\[42000\]")

    def test_a_lost_connection_is_reported(self):
        with Server(db="lost") as server:
            shell = self.open("--connect", uri(server, "dba:" + PASSWORD))
            shell.expect(PROMPT)
            shell.type("begin;\r")
            shell.expect(r"tutti\*> ")
        shell.type("select 1;\r")
        shell.expect(r"lost, and its transaction(?s:.*)\[08S01\]\ntutti!> ")
        with Server(db="lost", port=server.port):
            shell.type("select 1;\r")
            shell.expect(r"\[08S01\]\ntutti!> ")
            shell.type("\\connect\rselect 6 * 7;\r")
            shell.expect(" 42\n")

    def test_the_server_refuses_a_request_that_it_cannot_read(self):
        import psycopg
        with Server(db="versions") as server:
            for request, state in ("\1shell 0 g\n", "0A000"), ("\1shell 1 rff\nselect 1", "08P01"):
                with server.connect() as db, self.assertRaises(psycopg.Error):
                    db.execute(request)
                server.await_log(state)


unittest.main()
