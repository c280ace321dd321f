// A temporary database, and connections to it that answer in text.
#pragma once

#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/driver/Connection.h"

#include <gtest/gtest.h>

namespace tutti {

struct TestDatabase : Database {
  explicit TestDatabase(Settings chosen = {})
      : Database(Store::openTemporary().take(), std::move(chosen)) {}
};

class Client : ResultSink {
public:
  explicit Client(Database &database) : connection(database) {}

  /// The rows as "1,a;2,b", or "error 23000".
  std::string operator()(std::string sql) {
    rows.clear();
    Outcome outcome = connection.execute({std::move(sql)}, *this);
    return outcome.errors.empty() ? join(rows, ";") : "error " + outcome.errors[0].error.state;
  }

  /// Runs statements that yield nothing.
  void must(std::initializer_list<std::string> statements) {
    for (const std::string &sql : statements)
      EXPECT_EQ((*this)(sql), "") << sql;
  }

  Connection connection;

private:
  void beginResult(std::span<const std::string>) override {}
  Status addRow(std::span<const Value> row) override {
    rows.push_back(joinMapped(row, ",", [](const Value &value) { return toText(value); }));
    return {};
  }

  std::vector<std::string> rows;
};

} // namespace tutti
