#include "ir/analysis/Estimates.h"
#include "ir/text/Text.h"
#include "test/unit/TestDatabase.h"

#include <gmock/gmock.h>

#include <future>

namespace tutti {
namespace {

constexpr const char *countingLoop = R"(
  create procedure count_to (in n integer) {
    declare i, total integer;
    sequence_next ('calls');
    while (i < n) { i := i + 1; total := total + i; }
    return total;
  })";

Settings tier(codegen::JitMode mode) {
  return {.engine = {.mode = mode, .compilesInBackground = false}};
}

TEST(Tiering, ShortWorkStaysInTheVm) {
  TestDatabase database(tier(codegen::JitMode::Auto));
  Client sql(database);
  sql.must({countingLoop});
  EXPECT_EQ(sql("select count_to (10)"), "55");
  EXPECT_EQ(database.jit.unitsCompiled(), 0);
}

TEST(Tiering, ALongFirstCallMovesToNativeCodeWithoutStartingAgain) {
  TestDatabase database(tier(codegen::JitMode::Auto));
  Client sql(database);
  sql.must({countingLoop});
  EXPECT_EQ(sql("select count_to (1000000)"), "500000500000");
  EXPECT_EQ(database.jit.unitsCompiled(), 1);
  EXPECT_EQ(sql("select sequence_next ('calls')"), "1");
}

TEST(Tiering, ALongFirstQueryMovesToNativeCode) {
  TestDatabase database(tier(codegen::JitMode::Auto));
  EXPECT_EQ(Client(database)("select sum (n * 2) from generate_series (1, 1000000) g (n)"),
            "1000001000000");
  EXPECT_EQ(database.jit.unitsCompiled(), 1);
}

constexpr const char *twice = "create procedure twice (in x any) { return x + x; }";
constexpr const char *summing = R"(
  create procedure total_of (in n integer, in changes integer) {
    declare v, total any;
    v := vector (1, 2);
    for (declare i integer, i := 0; i < n; i := i + 1) {
      if (i = changes) v[0] := 0.25e0;
      total := total + twice (v[0]);
    }
    return total;
  })";

TEST(Tiering, ARareKindIsLeftToTheVm) {
  TestDatabase database(tier(codegen::JitMode::Auto));
  Client sql(database);
  sql.must({twice, summing});
  EXPECT_EQ(sql("select total_of (100001, 100000)"), "200000.5");
  EXPECT_LE(database.jit.unitsCompiled(), 2);
}

TEST(Tiering, CodeThatKeepsLeavingIsCompiledAgain) {
  TestDatabase database(tier(codegen::JitMode::Auto));
  Client sql(database);
  sql.must({twice, summing});
  EXPECT_EQ(sql("select total_of (100000, -1)"), "200000");
  size_t forIntegers = database.jit.unitsCompiled();
  EXPECT_EQ(sql("select total_of (200000, 100000)"), "250000");
  EXPECT_GT(database.jit.unitsCompiled(), forIntegers);
  EXPECT_LE(database.jit.unitsCompiled(), forIntegers + 4);
}

TEST(Tiering, NeverAndAlwaysMeanWhatTheySay) {
  TestDatabase never(tier(codegen::JitMode::Never)), always(tier(codegen::JitMode::Always));
  EXPECT_EQ(Client(never)("select count (*) from generate_series (1, 1000000)"), "1000000");
  EXPECT_EQ(never.jit.unitsCompiled(), 0);
  EXPECT_EQ(Client(always)("select 1"), "1");
  EXPECT_EQ(always.jit.unitsCompiled(), 1);
}

// LLVM works on another thread, and the statement may end meanwhile.
TEST(Tiering, AUnitOutlivesItsEngine) {
  codegen::Jit jit;
  codegen::CompileUnit unit;
  {
    ir::Module module =
        ir::parseModule("func @f(%s: varchar) {\n^entry:\n  return (initcap %s)\n}").take();
    ir::TableStatistics guesses;
    ir::Specialiser specialiser(nullptr, guesses, {});
    codegen::Engine engine(jit, specialiser, {});
    unit = engine.routineFor(module.functions[0]).unitFrom(std::nullopt, 0);
  }
  EXPECT_THAT(jit.list(unit, codegen::Jit::Listing::Llvm).take(), testing::HasSubstr("%initcap"));
}

TEST(Tiering, AnEndlessLoopCanBeCancelledDespiteItsHandler) {
  for (codegen::JitMode mode : {codegen::JitMode::Never, codegen::JitMode::Always}) {
    TestDatabase database(tier(mode));
    Client sql(database);
    sql.must({"create procedure spin () { declare continue handler for sqlstate '*' ; "
              "while (1) signal ('X', 'x'); }"});
    auto answer = std::async(std::launch::async, [&] { return sql("select spin ()"); });
    while (answer.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready)
      sql.connection.cancel();
    EXPECT_EQ(answer.get(), "error 57014");
  }
}

} // namespace
} // namespace tutti
