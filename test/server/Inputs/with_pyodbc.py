import datetime as dt
import os
from decimal import Decimal

import pyodbc
from serving import FEDERATED

connection = pyodbc.connect(f"DSN=tutti;UID=dba;PWD={os.environ['PGPASSWORD']}")
cursor = connection.cursor()


def rows(result, *columns):
    return [tuple(row[i] for i in columns or range(len(row))) for row in result.fetchall()]


cursor.execute("create table lines (customer integer references customers, number integer, "
               "price decimal (8, 2), noted datetime, words varchar (30), primary key (number, "
               "customer))")
cursor.execute("create function add_up (in a integer, in b integer) returns integer as $$ "
               "{ return a + b; } $$")
connection.commit()

assert rows(cursor.tables(), 2) == [("customers",), ("lines",), ("orders",)]
assert rows(cursor.columns("customers"), 3, 5, 10) == [("id", "int4", 0), ("name", "varchar", 0)]
assert rows(cursor.primaryKeys("lines"), 3, 4) == [("number", 1), ("customer", 2)]
assert rows(cursor.foreignKeys(foreignTable="lines"), 2, 3, 7) == [("customers", "id", "customer")]
assert rows(cursor.statistics("lines", unique=True), 8) == [("number",), ("customer",)]
assert rows(cursor.procedures(), 2) == [("add_up",)]

assert rows(cursor.execute(FEDERATED)) == [("Ann", 42), ("Bob", 5)]
assert rows(cursor.execute("{call add_up (?, ?)}", 40, 2)) == [(42,)]

lines = [(1, n, Decimal("1.50"), dt.datetime(2020, 1, 2, 3, 4, 5), "żółć \\ '") for n in range(50)]
cursor.fast_executemany = True
cursor.executemany("insert into lines values (?, ?, ?, ?, ?)", lines)
try:
    cursor.execute("insert into lines (customer, number) values (?, ?)", 1, 7)
    raise AssertionError("a duplicate was accepted")
except pyodbc.IntegrityError as error:
    assert error.args[0] == "23000"
assert rows(cursor.execute("select * from lines where number >= ? order by number", 0)) == lines
connection.rollback()
assert rows(cursor.execute("select count (*) from lines")) == [(0,)]
