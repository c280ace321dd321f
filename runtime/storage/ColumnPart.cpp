#include "runtime/storage/ColumnPart.h"

#include "runtime/storage/Records.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Decimal.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstring>

namespace tutti {

/// LMDB aligns values to two bytes only.
template <class T>
static T load(const char *array, size_t index) {
  T number;
  std::memcpy(&number, array + index * sizeof(T), sizeof(T));
  return number;
}

/// Calls `use` with a function from an index to the number there, specialised on the width.
template <class Use>
static auto withNumbers(const char *array, uint8_t width, const Use &use) {
  switch (width) {
  case 0:
    return use([](size_t) -> uint64_t { return 0; });
  case 1:
    return use([=](size_t i) -> uint64_t { return load<uint8_t>(array, i); });
  case 2:
    return use([=](size_t i) -> uint64_t { return load<uint16_t>(array, i); });
  case 4:
    return use([=](size_t i) -> uint64_t { return load<uint32_t>(array, i); });
  default:
    return use([=](size_t i) -> uint64_t { return load<uint64_t>(array, i); });
  }
}

static uint64_t numberAt(const char *array, uint8_t width, size_t index) {
  return withNumbers(array, width, [&](auto at) { return at(index); });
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
         load<uint64_t>(bytes.data(), 0) == records::checksum(bytes.substr(sizeof(uint64_t)));
}

ColumnPart::ColumnPart(std::string_view bytes)
    : header(load<Header>(bytes.data(), 0)), boundsStart(bytes.data() + sizeof header),
      nulls(boundsStart + header.boundsSize),
      numbers(nulls + (header.hasNulls ? (header.rows + 7) / 8 : 0)),
      offsets(numbers + size_t{header.rows} * header.width),
      heap(offsets + (header.entries + size_t{1}) * header.offsetWidth) {}

Value ColumnPart::entry(size_t index) const {
  std::string_view bytes = withNumbers(offsets, header.offsetWidth, [&](auto offset) {
    return std::string_view(heap + offset(index), heap + offset(index + 1));
  });
  if (header.encoding != Encoding::Mixed)
    return Value::borrowedString(bytes, static_cast<Kind>(header.head));
  Value value;
  decodeValue(bytes, value);
  return value;
}

Value ColumnPart::at(size_t index) const {
  if (isNull(index))
    return {};
  if (header.encoding == Encoding::Packed)
    return Value::adopt({header.head, header.base + numberAt(numbers, header.width, index)});
  bool isCoded = header.encoding == Encoding::Dictionary;
  return entry(isCoded ? numberAt(numbers, header.width, index) : index);
}

void ColumnPart::read(size_t first, size_t count, Value *out, size_t stride) const {
  if (header.encoding != Encoding::Packed || header.hasNulls) {
    for (size_t i = 0; i < count; ++i)
      out[i * stride] = at(first + i);
    return;
  }
  withNumbers(numbers, header.width, [&, head = header.head, base = header.base](auto distance) {
    for (size_t i = 0; i < count; ++i)
      out[i * stride] = Value::adopt({head, base + distance(first + i)});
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
