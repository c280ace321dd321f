// Random changes go to a table and to a std::map. The two must agree after every statement.
#include "runtime/storage/Integrity.h"
#include "test/unit/TestDatabase.h"

#include <gmock/gmock.h>

#include <random>

namespace tutti {
namespace {

struct Fields {
  int group;
  std::string note;
};

using Model = std::map<int, Fields>;

class StorageModel : public testing::TestWithParam<int> {
protected:
  int below(int limit) { return static_cast<int>(random() % limit); }

  /// Some are longer than an index key may be.
  std::string note() { return std::string(below(8) ? below(20) : 600, 'n') + "abc"[below(3)]; }

  void insert() {
    Model after = rows;
    std::vector<std::string> tuples;
    bool isDuplicate = false;
    for (int count = 1 + below(6); count > 0; --count) {
      int id = below(keys);
      Fields fields{below(groups), note()};
      tuples.push_back(fmt::format("({}, {}, '{}')", id, fields.group, fields.note));
      isDuplicate |= !after.emplace(id, fields).second;
    }
    attempt("insert into t values " + join(tuples, ", "), after, isDuplicate);
  }

  void replace() {
    int id = below(keys);
    const Fields &fields = rows[id] = {below(groups), note()};
    sql.must(
        {fmt::format("insert replacing t values ({}, {}, '{}')", id, fields.group, fields.note)});
  }

  void update() {
    int from = below(groups), to = below(groups), lowest = below(keys);
    std::string text = note();
    for (auto &[id, fields] : rows)
      if (fields.group == from && id >= lowest)
        fields = {to, text};
    sql.must({fmt::format("update t set g = {}, note = '{}' where g = {} and id >= {}", to, text,
                          from, lowest)});
  }

  void shiftKeys() {
    int first = below(keys), last = first + below(30);
    Model after;
    bool isDuplicate = false;
    for (const auto &[id, fields] : rows)
      isDuplicate |= !after.emplace(id + (id >= first && id <= last), fields).second;
    attempt(fmt::format("update t set id = id + 1 where id between {} and {}", first, last), after,
            isDuplicate);
  }

  void erase() {
    int first = below(keys), last = first + below(25);
    rows.erase(rows.lower_bound(first), rows.upper_bound(last));
    sql.must({fmt::format("delete from t where id between {} and {}", first, last)});
  }

  void attempt(const std::string &statement, const Model &after, bool isDuplicate) {
    EXPECT_EQ(sql(statement), isDuplicate ? "error 23000" : "") << statement;
    if (!isDuplicate)
      rows = after;
  }

  void controlTransaction() {
    int choice = below(4);
    if (saved.empty() || choice == 0) {
      sql.must({saved.empty() ? "begin" : fmt::format("savepoint s{}", saved.size())});
      saved.push_back(rows);
    } else if (choice == 1 && saved.size() > 1) {
      saved.resize(2 + below(static_cast<int>(saved.size()) - 1));
      sql.must({fmt::format("rollback to s{}", saved.size() - 1)});
      rows = saved.back();
    } else {
      sql.must({choice == 2 ? "rollback" : "commit"});
      rows = choice == 2 ? saved.front() : rows;
      saved.clear();
    }
  }

  static void compare(Client &client, const Model &model, const std::string &rest,
                      FunctionRef<bool(int, const Fields &)> matches) {
    std::vector<std::string> wanted;
    for (const auto &[id, fields] : model)
      if (matches(id, fields))
        wanted.push_back(fmt::format("{},{},{}", id, fields.group, fields.note));
    EXPECT_EQ(client("select id, g, note from t " + rest + " order by id"), join(wanted, ";"))
        << rest;
  }

  void compareAll() {
    auto all = [](int, const Fields &) { return true; };
    int group = below(groups), lowest = below(keys);
    std::string text = note();
    compare(sql, rows, "", all);
    compare(other, saved.empty() ? rows : saved.front(), "", all);
    compare(sql, rows, fmt::format("table option (index by_group) where g = {}", group),
            [&](int, const Fields &fields) { return fields.group == group; });
    compare(sql, rows, fmt::format("table option (index by_note) where note >= '{}'", text),
            [&](int, const Fields &fields) { return fields.note >= text; });
    compare(sql, rows, fmt::format("table option (index primary key) where id > {}", lowest),
            [&](int id, const Fields &) { return id > lowest; });
  }

  static constexpr int keys = 600, groups = 8;
  std::mt19937 random{static_cast<unsigned>(GetParam())};
  /// From folding after every commit to hardly ever.
  TestDatabase database{{.foldThreshold = size_t{1} << GetParam() % 10}};
  Client sql{database}, other{database};
  Model rows;
  std::vector<Model> saved; ///< At BEGIN, then at each savepoint.
};

TEST_P(StorageModel, AgreesAfterEveryStatement) {
  sql.must({"create table t (id integer primary key, g integer, note varchar)",
            "create index by_group on t (g)", "create index by_note on t (note, g)"});
  for (int step = 0; step < 600 && !HasFailure(); ++step) {
    int choice = below(12);
    if (choice < 5)
      insert();
    else if (choice == 5)
      replace();
    else if (choice == 6)
      update();
    else if (choice == 7)
      shiftKeys();
    else if (choice == 8)
      erase();
    else
      controlTransaction();
    compareAll();
  }
  EXPECT_THAT(checkIntegrity(*database.store)->problems, testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Seeds, StorageModel, testing::Range(0, 10));

} // namespace
} // namespace tutti
