#!/usr/bin/python3
"""Usage: at-source.py DSN < FILE. Runs a statement from each line at one of the test servers."""

import sys

import pyodbc  # type: ignore[import]

source = sys.argv[1]
password = "dba" if source == "virtuoso" else "tutti-secret"
connection = pyodbc.connect(f"DSN={source};UID=dba;PWD={password}", autocommit=True)
if source == "virtuoso":
    connection.setencoding("utf-8", ctype=pyodbc.SQL_CHAR)
for line in sys.stdin:
    if line.strip() and not line.startswith("--"):
        connection.execute(line.strip().removesuffix(";"))
