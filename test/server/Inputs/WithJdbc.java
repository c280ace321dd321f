import java.math.BigDecimal;
import java.sql.*;
import java.util.ArrayList;
import java.util.List;

public class WithJdbc {
  static void expect(String wanted, ResultSet rows, String... columns) throws SQLException {
    List<String> found = new ArrayList<>();
    while (rows.next())
      for (String column : columns)
        found.add(rows.getString(column));
    assert String.join(" ", found).equals(wanted) : found;
  }

  static void catalog(DatabaseMetaData meta) throws SQLException {
    expect("customers lines orders", meta.getTables(null, null, "%", new String[] {"TABLE"}), "TABLE_NAME");
    expect("id int4 10 NO name varchar 20 NO", meta.getColumns(null, null, "customers", "%"),
           "COLUMN_NAME", "TYPE_NAME", "COLUMN_SIZE", "IS_NULLABLE");
    expect("number 1 customer 2", meta.getPrimaryKeys(null, null, "lines"), "COLUMN_NAME", "KEY_SEQ");
    expect("customer customers id", meta.getImportedKeys(null, null, "lines"),
           "FKCOLUMN_NAME", "PKTABLE_NAME", "PKCOLUMN_NAME");
    expect("number customer", meta.getIndexInfo(null, null, "lines", true, true), "COLUMN_NAME");
    expect("upto", meta.getProcedures(null, null, "%"), "PROCEDURE_NAME");
    expect("half", meta.getFunctions(null, null, "%"), "FUNCTION_NAME");
    expect("returnValue n rest", meta.getProcedureColumns(null, null, "half", "%"), "COLUMN_NAME");
    expect("DBA pg_catalog", meta.getSchemas(), "TABLE_SCHEM");
  }

  // From its fifth run on, the driver prepares a statement by name and asks for binary values.
  static void calls(Connection db) throws SQLException {
    CallableStatement half = db.prepareCall("{? = call half (?, ?)}");
    PreparedStatement upto = db.prepareStatement("call upto (?)");
    for (int n = 1; n < 9; ++n) {
      half.registerOutParameter(1, Types.INTEGER);
      half.setInt(2, n);
      half.registerOutParameter(3, Types.INTEGER);
      half.execute();
      assert half.getInt(1) == n / 2 && half.getInt(3) == n % 2;
      upto.setInt(1, 2);
      expect("1 2", upto.executeQuery(), "i");
    }
  }

  // Run together, all calls draw their first number before any draws its second.
  static void batchedCalls(Connection db) throws SQLException {
    Statement plain = db.createStatement();
    plain.execute("create table gaps (gap integer)");
    plain.execute("create procedure draw (in n integer) as $$ { vectored; declare a, b integer;"
                  + " a := sequence_next ('s'); b := sequence_next ('s');"
                  + " insert into gaps values (b - a); } $$");
    CallableStatement draw = db.prepareCall("{call draw (?)}");
    for (int n = 0; n < 20; ++n) {
      draw.setInt(1, n);
      draw.addBatch();
    }
    assert draw.executeBatch().length == 20;
    expect("20 20", plain.executeQuery("select count (*) as n, min (gap) as gap from gaps"), "n", "gap");
  }

  static void batches(Connection db) throws SQLException {
    PreparedStatement insert = db.prepareStatement("insert into lines values (1, ?, ?, ?, ?)");
    for (int n = 0; n < 300; ++n) {
      insert.setInt(1, n);
      insert.setBigDecimal(2, new BigDecimal("0.25"));
      insert.setDate(3, Date.valueOf("2020-01-02"));
      insert.setTimestamp(4, Timestamp.valueOf("2020-01-02 03:04:05.5"));
      insert.addBatch();
    }
    assert insert.executeBatch().length == 300;
    db.commit();
    try {
      insert.executeUpdate();
      assert false : "a duplicate was accepted";
    } catch (SQLException error) {
      assert error.getSQLState().equals("23000");
    }
    db.rollback();
    expect("75 2020-01-02 2020-01-02 03:04:05.500000", db.createStatement().executeQuery(
        "select sum (price) as s, max (sold) as d, max (noted) as t from lines"), "s", "d", "t");
  }

  static void portals(Connection db) throws SQLException {
    Statement endless = db.createStatement(), finite = db.createStatement();
    endless.setFetchSize(10);
    ResultSet rows = endless.executeQuery("select n from generate_series (1, 1000000000000) g (n)");
    for (int n = 1; n <= 35; ++n)
      assert rows.next() && rows.getLong(1) == n;
    rows.close();

    finite.setFetchSize(7);
    rows = finite.executeQuery("select number from lines order by 1");
    for (int n = 0; n < 300; ++n) {
      assert rows.next() && rows.getInt(1) == n;
      if (n == 20)
        db.createStatement().execute("delete from lines");
    }
    assert !rows.next();
    db.rollback();
    finite.setMaxRows(2);
    expect("0 1", finite.executeQuery("select number from lines order by 1"), "number");
  }

  public static void main(String[] arguments) throws SQLException {
    Connection db = DriverManager.getConnection(
        "jdbc:postgresql://127.0.0.1:" + System.getenv("PGPORT") + "/DB", "dba", System.getenv("PGPASSWORD"));
    Statement plain = db.createStatement();
    plain.execute("create table lines (customer integer references customers, number integer,"
                  + " price decimal (8, 2), sold date, noted datetime, primary key (number, customer))");
    plain.execute("create function half (in n integer, out rest integer) returns integer as $$"
                  + " { rest := mod (n, 2); return n / 2; } $$");
    plain.execute("create procedure upto (in n integer) as $$ { declare i integer; result_names (i);"
                  + " for (i := 1; i <= n; i := i + 1) result (i); } $$");
    expect("Ann 42 Bob 5", plain.executeQuery("select name, sum (cents) as due from customers c"
           + " join orders o on o.customer = c.id group by name order by name"), "name", "due");
    catalog(db.getMetaData());
    calls(db);
    batchedCalls(db);
    db.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    assert db.getTransactionIsolation() == Connection.TRANSACTION_REPEATABLE_READ;
    db.setAutoCommit(false);
    batches(db);
    portals(db);
  }
}
