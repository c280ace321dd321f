#include "runtime/storage/ColumnPart.h"

#include "runtime/storage/Records.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Decimal.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstring>

namespace tutti {

template <class T>
static T load(const char *bytes) {
  return PackedNumbers::Reader<T>{bytes}(0);
}

class PartEncoder {
public:
  PartEncoder(const Value *values, size_t count, size_t stride)
      : values(values), count(count), stride(stride) {
    header.rows = static_cast<uint32_t>(count);
    for (size_t i = 0; i < count; ++i)
      kinds |= at(i).kind();
  }

  std::string encode() {
    std::optional<Kind> kind = kinds.notNull().onlyKind();
    if (kind && types::bytes.mayBe(*kind))
      encodeStrings(*kind);
    else if (!(kind || kinds == Kind::Null) || !encodePacked())
      encodeMixed();

    std::string bytes(sizeof header, '\0');
    appendBounds(bytes);
    appendNulls(bytes);
    header.width = appendNumbers(bytes, numbers);
    header.offsetWidth = appendNumbers(bytes, offsets);
    bytes += heap;
    std::memcpy(bytes.data(), &header, sizeof header);
    header.checksum = records::checksum(std::string_view(bytes).substr(sizeof header.checksum));
    std::memcpy(bytes.data(), &header, sizeof header);
    return bytes;
  }

private:
  using Encoding = ColumnPart::Encoding;

  const Value &at(size_t index) const { return values[index * stride]; }

  /// Fails unless all values can share a head. Decimals do so by taking the largest scale.
  bool encodePacked() {
    for (size_t i = 0; i < count; ++i)
      header.head = std::max(header.head, at(i).raw().head);
    int scale = static_cast<int>(header.head >> layout::extentShift);
    int64_t smallest = INT64_MAX;
    numbers.resize(count);
    for (size_t i = 0; i < count; ++i) {
      if (at(i).isNull())
        continue;
      int64_t payload = at(i).asInteger();
      if (at(i).isCounted() || (at(i).raw().head != header.head && !at(i).is(Kind::Decimal)))
        return false;
      for (int places = decimal::scaleOf(at(i)); places < scale; ++places)
        if (__builtin_mul_overflow(payload, 10, &payload))
          return false;
      numbers[i] = payload;
      smallest = std::min(smallest, payload);
    }
    header.base = smallest;
    for (size_t i = 0; i < count; ++i)
      numbers[i] = at(i).isNull() ? 0 : numbers[i] - header.base;
    return true;
  }

  void addEntry(std::string_view bytes) {
    heap += bytes;
    offsets.push_back(heap.size());
    ++header.entries;
  }

  std::string_view textAt(size_t index) const {
    return at(index).isNull() ? "" : at(index).bytes();
  }

  void encodeStrings(Kind kind) {
    header.head = layout::headOf(kind);
    offsets = {0};
    absl::flat_hash_map<std::string_view, uint32_t, std::hash<std::string_view>, std::equal_to<>>
        codes;
    for (size_t i = 0; i < count && codes.size() <= count / 4; ++i)
      codes.try_emplace(textAt(i));
    if (codes.size() > count / 4) {
      header.encoding = Encoding::Strings;
      for (size_t i = 0; i < count; ++i)
        addEntry(textAt(i));
      return;
    }
    // Sorted, so that codes compare as their strings do.
    header.encoding = Encoding::Dictionary;
    std::vector<std::string_view> sorted;
    sorted.reserve(codes.size());
    for (const auto &[text, code] : codes)
      sorted.push_back(text);
    std::ranges::sort(sorted);
    for (std::string_view text : sorted) {
      codes[text] = header.entries;
      addEntry(text);
    }
    for (size_t i = 0; i < count; ++i)
      numbers.push_back(codes[textAt(i)]);
  }

  void encodeMixed() {
    header.encoding = Encoding::Mixed;
    header.head = header.base = 0;
    numbers.clear();
    offsets = {0};
    for (size_t i = 0; i < count; ++i) {
      encodeValue(heap, at(i));
      addEntry({});
    }
  }

  void appendBounds(std::string &bytes) {
    constexpr size_t longestBounds = 256;
    const Value *smallest = nullptr, *largest = nullptr;
    for (size_t i = 0; i < count; ++i) {
      if (at(i).isNull())
        continue;
      if (!largest || collate(at(i), *largest) > 0)
        largest = &at(i);
      if (!smallest || collate(at(i), *smallest) < 0)
        smallest = &at(i);
    }
    if (!smallest)
      return;
    std::string bounds;
    encodeValue(bounds, *smallest);
    encodeValue(bounds, *largest);
    if (bounds.size() <= longestBounds) {
      header.boundsSize = static_cast<uint32_t>(bounds.size());
      bytes += bounds;
    }
  }

  void appendNulls(std::string &bytes) {
    header.hasNulls = kinds.isNullable();
    if (!header.hasNulls)
      return;
    size_t start = bytes.size();
    bytes.append((count + 7) / 8, '\0');
    for (size_t i = 0; i < count; ++i)
      bytes[start + i / 8] = static_cast<char>(bytes[start + i / 8] | at(i).isNull() << i % 8);
  }

  /// Returns the width that it chose.
  static uint8_t appendNumbers(std::string &bytes, const std::vector<uint64_t> &list) {
    uint64_t largest = list.empty() ? 0 : std::ranges::max(list);
    size_t width = largest ? std::bit_ceil((std::bit_width(largest) + size_t{7}) / 8) : 0;
    size_t start = bytes.size();
    // Each number is written whole, and the next one overwrites its unused bytes.
    bytes.resize(start + list.size() * width + sizeof largest);
    for (size_t i = 0; i < list.size(); ++i)
      std::memcpy(&bytes[start + i * width], &list[i], sizeof largest);
    bytes.resize(start + list.size() * width);
    return static_cast<uint8_t>(width);
  }

  const Value *values;
  size_t count, stride;
  TypeSet kinds;
  ColumnPart::Header header;
  std::vector<uint64_t> numbers, offsets;
  std::string heap;
};

std::string encodeColumnPart(const Value *values, size_t count, size_t stride) {
  return PartEncoder(values, count, stride).encode();
}

bool ColumnPart::isIntact(std::string_view bytes) {
  return bytes.size() >= sizeof(Header) &&
         load<uint64_t>(bytes.data()) == records::checksum(bytes.substr(sizeof(uint64_t)));
}

ColumnPart::ColumnPart(std::string_view bytes)
    : header(load<Header>(bytes.data())), boundsStart(bytes.data() + sizeof header),
      nulls(boundsStart + header.boundsSize),
      numbers{nulls + (header.hasNulls ? (header.rows + 7) / 8 : 0), header.width},
      offsets{numbers.array + size_t{header.rows} * header.width, header.offsetWidth},
      heap(offsets.array + (header.entries + size_t{1}) * header.offsetWidth),
      largestCode(findLargestCode()) {}

bool ColumnPart::isOrdered() const {
  constexpr TypeSet ordered{Kind::Integer, Kind::Decimal, Kind::Date, Kind::Time, Kind::DateTime};
  return header.encoding == Encoding::Packed &&
         ordered.mayBe(static_cast<Kind>(header.head & layout::kindMask));
}

uint64_t ColumnPart::findLargestCode() const {
  if (!isOrdered())
    return header.entries - 1;
  Value largest = bounds().second;
  uint64_t payload = largest.raw().payload;
  for (int places = decimal::scaleOf(largest); places < decimal::scaleOf(decode(0)); ++places)
    payload *= 10;
  return payload - header.base;
}

Value ColumnPart::entry(size_t index) const {
  std::string_view bytes = textAt(index);
  if (header.encoding != Encoding::Mixed)
    return Value::borrowedString(bytes, static_cast<Kind>(header.head));
  Value value;
  decodeValue(bytes, value);
  return value;
}

Value ColumnPart::at(size_t index) const {
  if (isNull(index))
    return {};
  bool isCoded = header.encoding == Encoding::Packed || header.encoding == Encoding::Dictionary;
  return decode(isCoded ? numbers[index] : index);
}

void ColumnPart::read(const Selection &rows, Value *out, size_t stride) const {
  auto fill = [&](auto valueAt) {
    rows.forEach(
        [=](size_t i, size_t position) { new (out + i * stride) Value(valueAt(position)); });
  };
  if (header.encoding == Encoding::Dictionary && decoded.empty() &&
      header.entries <= rows.count * 4)
    for (size_t code = 0; code < header.entries; ++code)
      decoded.push_back(entry(code).leak());
  if (header.encoding != Encoding::Packed && decoded.empty())
    return fill([&](size_t i) { return at(i); });
  numbers.with([&](auto codeAt) {
    if (header.encoding == Encoding::Packed)
      fill([=, head = header.head, base = header.base](size_t i) {
        return Value::adopt({head, base + codeAt(i)});
      });
    else
      fill([=, entries = decoded.data()](size_t i) { return Value::adopt(entries[codeAt(i)]); });
  });
  if (header.hasNulls)
    rows.forEach([&](size_t i, size_t position) {
      if (isNull(position))
        out[i * stride] = Value();
    });
}

std::pair<Value, Value> ColumnPart::bounds() const {
  std::pair<Value, Value> found;
  std::string_view bytes(boundsStart, header.boundsSize);
  if (decodeValue(bytes, found.first))
    decodeValue(bytes, found.second);
  return found;
}

} // namespace tutti
