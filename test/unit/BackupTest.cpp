#include "runtime/storage/ApplyCommit.h"
#include "runtime/storage/Integrity.h"
#include "test/unit/TestDatabase.h"

#include <gmock/gmock.h>

#include <filesystem>
#include <future>

namespace tutti {
namespace {

class Backup : public testing::Test {
protected:
  Backup() { EXPECT_TRUE(mkdtemp(directory.data())); }
  ~Backup() override { std::filesystem::remove_all(directory); }

  std::string directory = testing::TempDir() + "tutti-unit-XXXXXX";
  TestDatabase database{{.foldThreshold = 8}};
};

TEST_F(Backup, IsOneCommitOfALiveDatabase) {
  Client writer(database), reader(database);
  writer.must({"create table a (n integer primary key)", "create table b (n integer primary key)"});
  std::atomic<bool> isDone = false;
  auto writing = std::async(std::launch::async, [&] {
    for (int n = 0; !isDone; ++n)
      writer.must({"begin", fmt::format("insert into a values ({})", n),
                   fmt::format("insert into b values ({})", n), "commit"});
  });
  for (int i = 0; i < 10; ++i) {
    std::string target = fmt::format("{}/{}", directory, i);
    reader.must({"backup to '" + target + "'"});
    Database copy(Store::open(target, true).take(), {});
    EXPECT_EQ(Client(copy)("select (select count (*) from a) - (select count (*) from b)"), "0");
    EXPECT_THAT(checkIntegrity(*copy.store)->problems, testing::IsEmpty());
  }
  isDone = true;
  writing.get();
}

TEST_F(Backup, OfANewerFormatIsRefused) {
  ASSERT_TRUE(database.store->backUp(directory));
  {
    lmdb::Environment file = lmdb::Environment::open(directory + "/tutti.db", true).take();
    lmdb::Txn txn = file.beginWrite().take();
    ASSERT_TRUE(writeCounter(txn, records::formatKey, formatVersion + 1));
    ASSERT_TRUE(txn.commit());
  }
  auto opened = Store::open(directory);
  ASSERT_FALSE(opened);
  EXPECT_THAT(opened.error().message, testing::HasSubstr("open it with a newer release"));
}

} // namespace
} // namespace tutti
