#include "test/unit/TestDatabase.h"

#include "runtime/security/Passwords.h"
#include "runtime/security/Users.h"

#include <gmock/gmock.h>

namespace tutti {

static void addUser(Database &database, std::string_view name, bool isRole) {
  Transaction transaction(*database.store);
  ASSERT_TRUE(createUser(**transaction.changeCatalog(), name, isRole));
  ASSERT_TRUE(transaction.commit());
}

TEST(Login, OnlyAUserLogsIn) {
  TestDatabase database;
  addUser(database, "Ann", false);
  addUser(database, "staff", true);
  Client client(database);
  EXPECT_EQ(client.connection.logIn("nobody").error().state, "28000");
  EXPECT_EQ(client.connection.logIn("staff").error().state, "28000");
  EXPECT_EQ(client.connection.user(), "dba");
  ASSERT_TRUE(client.connection.logIn("ann"));
  EXPECT_EQ(client.connection.user(), "Ann");
  EXPECT_EQ(client("select user"), "Ann");
}

TEST(Login, NobodyHasAPasswordUntilOneIsSet) {
  TestDatabase database;
  Client client(database), other(database);
  EXPECT_EQ(*other.connection.passwordVerifier("dba"), "");
  EXPECT_EQ(*other.connection.passwordVerifier("nobody"), "");
  EXPECT_EQ(client.connection.setPassword("nobody", "pencil").error().state, "28000");
  EXPECT_EQ(client.connection.setPassword("dba", "").error().state, "22023");
  ASSERT_TRUE(client.connection.setPassword("dba", "pencil"));
  std::string verifier = *other.connection.passwordVerifier("DBA");
  EXPECT_THAT(verifier, testing::MatchesRegex(R"(SCRAM-SHA-256\$4096:.{24}\$.{43}=:.{43}=)"));
  EXPECT_TRUE(matchesVerifier("pencil", verifier));
  EXPECT_FALSE(matchesVerifier("Pencil", verifier));
  EXPECT_FALSE(matchesVerifier("pencil", ""));
}

TEST(Login, VerifiersAgreeWithPythonsHashlib) {
  EXPECT_TRUE(matchesVerifier("pencil", "SCRAM-SHA-256$4096:ZWlnaHRlZW4gYnl0ZSBzYWx0$"
                                        "6XaC5uRuhSTPyjbZVwMvXU3etVK4erLH0dgNHTrm6AA=:"
                                        "2Kz5KeaqTJs2VsH110UYPCKOSUK9kgTwqqubCwOq9Hs="));
}

TEST(Login, APlanDoesNotOutliveARevokeOnAnotherConnection) {
  TestDatabase database;
  Client dba(database), ann(database);
  dba.must({"create user ann", "create table t (id integer)", "grant select on t to ann"});
  ASSERT_TRUE(ann.connection.logIn("ann"));
  ann.must({"begin", "select id from t"});
  dba.must({"revoke select on t from ann"});
  EXPECT_EQ(ann("select id from t"), "error 42000");

  dba.must({"grant select on t to ann"});
  ann.must({"commit", "begin isolation level repeatable read", "select id from t"});
  dba.must({"revoke select on t from ann"});
  EXPECT_EQ(ann("select id from t"), "error 40001");

  ann.must({"rollback"});
  dba.must({"drop user ann", "create user ann"});
  EXPECT_EQ(ann("select 1"), "error 28000");
}

} // namespace tutti
