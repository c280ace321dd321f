// A bare ODBC fetch loop over the four columns of stream.py's table, in blocks of bound arrays.
// Usage: fetch CONNECTION-STRING QUERY. Prints the number of rows and a checksum.
#include <sql.h>
#include <sqlext.h>
#include <stdio.h>

enum { block = 1000, noteSize = 64 };

static SQLBIGINT id[block], amount[block];
static double weight[block];
static char note[block][noteSize];
static SQLLEN sizes[4][block];

int main(int count, char **arguments) {
  SQLHANDLE environment, connection, statement;
  SQLULEN fetched = 0;
  SQLAllocHandle(SQL_HANDLE_ENV, NULL, &environment);
  SQLSetEnvAttr(environment, SQL_ATTR_ODBC_VERSION, (SQLPOINTER)SQL_OV_ODBC3, 0);
  SQLAllocHandle(SQL_HANDLE_DBC, environment, &connection);
  if (count != 3 || !SQL_SUCCEEDED(SQLDriverConnect(connection, NULL, (SQLCHAR *)arguments[1],
                                                    SQL_NTS, NULL, 0, NULL, SQL_DRIVER_NOPROMPT)))
    return 2;
  SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement);
  SQLSetStmtAttr(statement, SQL_ATTR_ROW_ARRAY_SIZE, (SQLPOINTER)block, 0);
  SQLSetStmtAttr(statement, SQL_ATTR_ROWS_FETCHED_PTR, &fetched, 0);
  if (!SQL_SUCCEEDED(SQLExecDirect(statement, (SQLCHAR *)arguments[2], SQL_NTS)))
    return 1;
  SQLBindCol(statement, 1, SQL_C_SBIGINT, id, 0, sizes[0]);
  SQLBindCol(statement, 2, SQL_C_SBIGINT, amount, 0, sizes[1]);
  SQLBindCol(statement, 3, SQL_C_DOUBLE, weight, 0, sizes[2]);
  SQLBindCol(statement, 4, SQL_C_CHAR, note, noteSize, sizes[3]);
  long rows = 0, sum = 0;
  while (SQL_SUCCEEDED(SQLFetch(statement)))
    for (SQLULEN i = 0; i < fetched; ++i, ++rows)
      sum += id[i] + amount[i] + (weight[i] > 10) + sizes[3][i];
  printf("%ld,%ld\n", rows, sum);
  return 0;
}
