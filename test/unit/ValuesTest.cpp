#include "runtime/storage/ColumnPart.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace tutti {
namespace {

Value exact(std::string_view digits) { return decimal::parse(digits).take(); }

/// In the order of collate().
std::vector<Value> ascendingValues() {
  return {Value(),
          Value::floating(-1e300),
          Value::integer(INT64_MIN),
          exact("-0.5"),
          Value::integer(0),
          exact("0.00000000000000000001"),
          Value::floating(2.5),
          Value::integer(INT64_MAX),
          exact("1234567890123456789012345678901234567890"),
          Value::string(""),
          Value::string(std::string_view("\0", 1)),
          Value::string("a"),
          Value::string("a string too long to be kept inline"),
          Value::string("\xff"),
          Value::date(-1),
          Value::dateTime(1)};
}

TEST(Value, ACopyIsPrivateOnceItIsChanged) {
  Value original = Value::vector(2), copy = original;
  copy.mutableElements()[0] = Value::integer(1);
  EXPECT_TRUE(original.elements()[0].isNull());
  EXPECT_FALSE(original.isShared());
}

TEST(Value, ACopyOutlivesWhatTheOriginalBorrowed) {
  std::string bytes(100, 'x');
  Value borrowed = Value::borrowedString(bytes, Kind::String), copy;
  copy = borrowed;
  bytes[0] = 'y';
  EXPECT_EQ(copy.bytes()[0], 'x');
}

TEST(Value, EqualNumbersHashAlike) {
  EXPECT_EQ(hash(Value::integer(3)), hash(Value::floating(3)));
  EXPECT_EQ(hash(Value::integer(3)), hash(exact("3.000")));
  EXPECT_EQ(hash(Value::floating(0.25)), hash(exact("0.250")));
  EXPECT_EQ(hash(Value::floating(0.0)), hash(Value::floating(-0.0)));
}

TEST(Decimal, KeepsFortyDigits) {
  Value large = exact("99999999999999999999");
  EXPECT_EQ(decimal::toString(decimal::multiply(large, large).take()),
            "9999999999999999999800000000000000000001");
  EXPECT_FALSE(decimal::multiply(large, exact("999999999999999999999")));
  EXPECT_EQ(decimal::toString(decimal::divide(exact("2"), exact("3")).take(), decimal::maxScale),
            "0.66666666666666666666");
}

TEST(Codec, ValuesComeBackAndCutOnesAreRefused) {
  Value all = Value::vectorOf(ascendingValues()), decoded;
  std::string bytes;
  encodeValue(bytes, all);
  std::string_view whole = bytes;
  ASSERT_TRUE(decodeValue(whole, decoded));
  EXPECT_EQ(toLiteral(decoded), toLiteral(all));
  for (size_t size = 0; size < bytes.size(); ++size) {
    std::string_view cut(bytes.data(), size);
    EXPECT_FALSE(decodeValue(cut, decoded)) << size;
  }
}

TEST(Codec, KeysSortAsTheirValuesDo) {
  std::vector<Value> values = ascendingValues();
  for (size_t i = 1; i < values.size(); ++i) {
    std::string lower, higher;
    encodeKey(lower, values[i - 1], std::nullopt);
    encodeKey(higher, values[i], std::nullopt);
    EXPECT_TRUE(collate(values[i - 1], values[i]) < 0) << toLiteral(values[i]);
    EXPECT_LT(lower, higher) << toLiteral(values[i]);
  }
}

TEST(ColumnPart, EveryEncodingGivesBackItsValues) {
  std::mt19937_64 random(1);
  std::vector<Value> mixed = ascendingValues();
  std::function<Value()> columns[] = {
      [&] { return Value::integer(7); },
      [&] { return Value::integer(static_cast<int64_t>(random() % 200) - 100); },
      [&] { return Value::integer(static_cast<int64_t>(random())); },
      [&] { return random() % 3 ? Value::date(static_cast<int64_t>(random() % 70000)) : Value(); },
      [&] { return Value::string(std::string(random() % 3 * 20, 'x')); },
      [&] { return Value::string(std::to_string(random())); },
      [&] { return mixed[random() % mixed.size()]; }};
  for (const auto &generate : columns) {
    std::vector<Value> values(1000);
    std::ranges::generate(values, generate);
    std::string bytes = encodeColumnPart(values.data(), values.size(), 1);
    ASSERT_TRUE(ColumnPart::isIntact(bytes));
    ColumnPart part(bytes);
    for (size_t i = 0; i < values.size(); ++i)
      ASSERT_EQ(toLiteral(part.at(i)), toLiteral(values[i]));
    bytes[random() % bytes.size()] ^= 1;
    EXPECT_FALSE(ColumnPart::isIntact(bytes));
  }
}

} // namespace
} // namespace tutti
