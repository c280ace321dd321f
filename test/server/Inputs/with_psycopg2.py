import datetime as dt
import io
from decimal import Decimal

import psycopg2
from serving import FEDERATED

connection = psycopg2.connect("")
cursor = connection.cursor()


def rows(*query):
    cursor.execute(*query)
    return cursor.fetchall()


assert rows(FEDERATED) == [("Ann", 42), ("Bob", 5)]
assert rows("select table_name from information_schema.tables order by 1") == [("customers",),
                                                                               ("orders",)]

# It writes parameters into the text, as literals with casts.
values = ("a\\b'c", dt.date(2020, 1, 2), dt.datetime(2020, 1, 2, 3, 4, 5, 6), dt.time(1, 2),
          dt.timedelta(1, 2), Decimal("-1.5"), float("inf"), True, None)
assert rows("select " + ", ".join(["%s"] * len(values)), values) == [values]
assert bytes(rows("select %s", [b"\0\\'"])[0][0]) == b"\0\\'"
for wanted in ([], [2], [2, 3]):
    assert rows("select id from customers where id = any (%s)", [wanted]) == [(2,)] * bool(wanted)

cursor.execute("create procedure greet (in id integer, out size integer) returns varchar as $$ {"
               " declare n varchar; select name into n from customers c where c.id = 1;"
               " size := length (n); return 'Hello, ' || n; } $$")
cursor.callproc("greet", [1])
assert cursor.fetchall() == [("Hello, Ann", 3)]
connection.commit()

cursor.copy_from(io.StringIO("3|Cy\n4|Di\n"), "customers", sep="|")
assert cursor.rowcount == 2
try:
    cursor.execute("insert into customers values (1, 'again')")
    raise AssertionError("a duplicate was accepted")
except psycopg2.IntegrityError as error:
    assert error.pgcode == "23000"
connection.rollback()
copied = io.StringIO()
cursor.copy_to(copied, "customers")
assert copied.getvalue() == "1\tAnn\n2\tBob\n"
