// What each isolation level promises: first as fixed interleavings, then under real contention.
#include "runtime/storage/Integrity.h"
#include "test/unit/TestDatabase.h"

#include <gmock/gmock.h>

#include <future>
#include <random>

namespace tutti {
namespace {

constexpr const char *conflict = "error 40001";

class Levels : public testing::TestWithParam<std::string> {
protected:
  Levels() {
    first.must({"create table account (id integer primary key, balance integer)",
                "insert into account select n, 100 from generate_series (0, 3) g (n)", setLevel()});
    second.must({setLevel()});
  }

  std::string setLevel() const { return "set isolation = '" + GetParam() + "'"; }
  bool readsOneSnapshot() const { return GetParam() != "committed"; }
  bool isSerializable() const { return GetParam() == "serializable"; }

  /// Starts a statement that has to wait for a lock.
  static std::future<std::string> blocked(Client &client, const std::string &sql) {
    auto answer = std::async(std::launch::async, [&client, sql] { return client(sql); });
    EXPECT_EQ(answer.wait_for(std::chrono::milliseconds(100)), std::future_status::timeout);
    return answer;
  }

  /// Runs the work on several threads at once, each with a connection and a seed of its own.
  void contend(const std::function<void(Client &, std::mt19937 &)> &work) {
    std::vector<std::future<void>> threads(4);
    for (unsigned seed = 0; seed < threads.size(); ++seed)
      threads[seed] = std::async(std::launch::async, [&, seed] {
        Client client(database);
        client.must({setLevel()});
        std::mt19937 random(seed);
        for (int round = 0; round < 200; ++round)
          work(client, random);
      });
    threads.clear();
    EXPECT_THAT(checkIntegrity(*database.store)->problems, testing::IsEmpty());
  }

  /// Runs the body in a transaction until that commits. The body returns its last answer.
  static void untilCommitted(Client &client, const std::function<std::string()> &body) {
    while (true) {
      client.must({"begin"});
      std::string answer = body();
      if (answer.empty() && (answer = client("commit")).empty())
        return;
      ASSERT_EQ(answer, conflict);
      client.must({"rollback"});
    }
  }

  TestDatabase database{{.foldThreshold = 16}};
  Client first{database}, second{database};
};

TEST_P(Levels, UncommittedChangesAreInvisible) {
  first.must({"begin", "update account set balance = 0", "create table hidden (id integer)"});
  EXPECT_EQ(second("select sum (balance) from account"), "400");
  EXPECT_EQ(second("select * from hidden"), "error 42S02");
}

TEST_P(Levels, OnlyReadCommittedSeesLaterCommitsAndPhantoms) {
  first.must({"begin"});
  EXPECT_EQ(first("select count (*), sum (balance) from account"), "4,400");
  second.must({"update account set balance = 0 where id = 0", "insert into account values (9, 1)"});
  EXPECT_EQ(first("select count (*), sum (balance) from account"),
            readsOneSnapshot() ? "4,400" : "5,301");
}

TEST_P(Levels, WritersOfDifferentRowsDoNotWait) {
  first.must({"begin", "update account set balance = 1 where id = 0"});
  second.must({"update account set balance = 2 where id = 1"});
  // Serializable validates whole tables.
  EXPECT_EQ(first("commit"), isSerializable() ? conflict : "");
}

TEST_P(Levels, NoUpdateIsLost) {
  first.must({"begin", "update account set balance = balance + 1 where id = 0"});
  second.must({"begin"});
  EXPECT_EQ(second("select balance from account where id = 0"), "100");
  auto waiting = blocked(second, "update account set balance = balance + 10 where id = 0");
  first.must({"commit"});
  EXPECT_EQ(waiting.get(), readsOneSnapshot() ? conflict : "");
  EXPECT_EQ(second("commit"), readsOneSnapshot() ? conflict : "");
  EXPECT_EQ(first("select balance from account where id = 0"), readsOneSnapshot() ? "101" : "111");
}

TEST_P(Levels, OnlySerializableRefusesWriteSkew) {
  for (Client *client : {&first, &second}) {
    client->must({"begin"});
    EXPECT_EQ((*client)("select sum (balance) from account"), "400");
  }
  first.must({"update account set balance = -300 where id = 0"});
  second.must({"update account set balance = -300 where id = 1"});
  first.must({"commit"});
  EXPECT_EQ(second("commit"), isSerializable() ? conflict : "");
}

TEST_P(Levels, ADeadlockEndsOneTransactionAndFreesTheOther) {
  first.must({"begin", "update account set balance = 1 where id = 0"});
  second.must({"begin", "update account set balance = 2 where id = 1"});
  auto waiting = blocked(first, "update account set balance = 1 where id = 1");
  std::string closing = second("update account set balance = 2 where id = 0");
  EXPECT_THAT((std::array{waiting.get(), closing}), testing::UnorderedElementsAre("", conflict));
}

TEST_P(Levels, AKeyThatIsBeingInsertedMakesOthersWait) {
  first.must({"begin", "insert into account values (9, 1)"});
  auto waiting = blocked(second, "insert into account values (9, 2)");
  first.must({"commit"});
  EXPECT_THAT(waiting.get(), testing::AnyOf("error 23000", conflict));
  EXPECT_EQ(second("select balance from account where id = 9"), "1");
}

TEST_P(Levels, AParentCannotVanishUnderANewChild) {
  first.must({"create table card (account integer references account)", "begin",
              "insert into card values (0)"});
  auto waiting = blocked(second, "delete from account where id = 0");
  first.must({"commit"});
  EXPECT_THAT(waiting.get(), testing::AnyOf("error 23000", conflict));
}

TEST_P(Levels, TransfersKeepTheTotalForEveryReader) {
  contend([](Client &sql, std::mt19937 &random) {
    auto move = [&](int amount) {
      return sql(fmt::format("update account set balance = balance + {} where id = {}", amount,
                             random() % 4));
    };
    untilCommitted(sql, [&] {
      std::string answer = move(7);
      return answer.empty() ? move(-7) : answer;
    });
    EXPECT_EQ(sql("select sum (balance) from account"), "400");
  });
}

TEST_P(Levels, ReadingThenWritingLosesNothing) {
  // Read committed promises this only with a lock.
  std::string read = "select balance from account where id = 0";
  read += readsOneSnapshot() ? "" : " for update";
  contend([&](Client &sql, std::mt19937 &) {
    untilCommitted(sql, [&] {
      return sql("update account set balance = " + sql(read) + " + 1 where id = 0");
    });
  });
  EXPECT_EQ(first(read), "900");
}

class Serializable : public Levels {};

TEST_P(Serializable, AnInvariantOverAPredicateHolds) {
  first.must({"create table ticket (n integer)"});
  contend([](Client &sql, std::mt19937 &) {
    untilCommitted(sql, [&] {
      return sql("insert into ticket values (" + sql("select count (*) from ticket") + ")");
    });
  });
  EXPECT_EQ(first("select count (*), count (distinct n) from ticket"), "800,800");
}

INSTANTIATE_TEST_SUITE_P(, Levels, testing::Values("committed", "repeatable", "serializable"),
                         [](const auto &level) { return level.param; });
INSTANTIATE_TEST_SUITE_P(, Serializable, testing::Values("serializable"));

} // namespace
} // namespace tutti
