# RUN: %client %s
import unittest

from serving import ServerTest, federate

SOURCE = "'Driver=SQLite3;Database=shop.db'"


class Privileges(ServerTest):
    def log_in(self, name):
        self.dba = self.connect()
        self.dba.execute(f"create user {name} password 'its own'")
        return self.connect(name, "its own")

    def test_each_is_refused_then_granted_then_revoked(self):
        user = self.log_in("ann")
        federate(self.dba.execute)
        self.dba.execute("""create table t (id integer, secret integer); create role readers;
            create view v as select id from t; grant select on v to readers;
            create procedure p (out n integer) { n := (select count (*) from t); };
            create module m { function one () { return 1; }; }""")

        def copy_in():
            with user.cursor().copy("copy t from stdin") as copy:
                copy.write_row([1, 2])

        for privilege, use in [
                ("select on t", "select secret from t"), ("select (id) on t", "select id from t"),
                ("insert on t", "insert into t values (1, 2)"), ("insert on t", copy_in),
                ("update (id) on t", "update t set id = 2"), ("delete on t", "delete from t"),
                ("execute on p", "call p ()"), ("execute on m", "select m.one ()"),
                ("readers", "select * from v"), ("select on orders", "select * from orders"),
                (f"rexecute on {SOURCE}", f"select * from orders@{SOURCE}"),
                ("files", "copy (select 1) to 'one.csv'")]:
            with self.subTest(privilege):
                work = use if callable(use) else lambda: user.execute(use, prepare=True)
                self.fails("42000", work)
                self.dba.execute(f"grant {privilege} to ann")
                work()
                self.dba.execute(f"revoke {privilege} from ann")
                self.fails("42000", work)

    def test_a_prepared_statement_follows_a_new_policy(self):
        user = self.log_in("bob")
        self.dba.execute("""create table notes (author varchar); grant select on notes to bob;
            insert into notes values ('bob'), ('dba');
            create procedure own (in t varchar, in op varchar) { return 'author = user'; }""")
        query = "select count (*) from notes where author <> %s"
        self.assertEqual(user.execute(query, ["x"], prepare=True).fetchone(), (2,))
        self.dba.execute("table_set_policy ('notes', 'own', 'S')")
        self.assertEqual(user.execute(query, ["x"], prepare=True).fetchone(), (1,))

    def test_the_system_tables_show_only_what_is_its_business(self):
        user = self.log_in("cy")
        self.dba.execute("create table hidden (id integer); create table shown (id integer);"
                         "grant select on shown to cy")
        self.assertEqual(user.execute("select relname from pg_class").fetchall(), [("shown",)])
        self.assertEqual(user.execute("select C_USER from SYS_CONNECTIONS").fetchall(), [("cy",)])


unittest.main()
