#include "tools/driver/CopyBinary.h"

#include "runtime/files/Csv.h"
#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"

namespace tutti::copy_binary {

constexpr size_t signatureSize = 11, countSize = 2, lengthSize = 4;
constexpr uint64_t nullLength = UINT32_MAX;

Status writeRow(CopyChannel &client, std::span<const Column> columns, std::span<const Value> row,
                std::string &out) {
  appendBigEndian(out, row.size(), countSize);
  std::string field;
  for (size_t i = 0; i < row.size(); ++i) {
    field.clear();
    if (Status encoded = row[i].isNull() ? Status() : client.encode(field, row[i], columns[i].type);
        !encoded) {
      encoded.error().message.insert(0, fmt::format("column '{}': ", columns[i].name));
      return encoded;
    }
    appendBigEndian(out, row[i].isNull() ? nullLength : field.size(), lengthSize);
    out += field;
  }
  return {};
}

static Error malformed(std::string_view why) {
  return makeError(sqlstate::invalidCast, "this is not COPY's binary format: {}", why);
}

namespace {

/// The client may cut its data into messages anywhere.
class Reader {
public:
  explicit Reader(CopyChannel &client) : client(client) {}

  Result<bool> has(size_t count) {
    while (buffer.size() - position < count && hasMore) {
      buffer.erase(0, std::exchange(position, 0));
      hasMore = TRY(client.receive(buffer));
    }
    return buffer.size() - position >= count;
  }

  /// Valid until the next call.
  Result<std::string_view> bytes(size_t count) {
    if (count > layout::maxTextSize)
      return malformed("a length is out of range");
    if (!TRY(has(count)))
      return malformed("it ends too early");
    return std::string_view(buffer).substr(std::exchange(position, position + count), count);
  }

  Result<uint64_t> number(size_t size) { return readBigEndian(TRY(bytes(size))); }

private:
  CopyChannel &client;
  std::string buffer;
  size_t position = 0;
  bool hasMore = true;
};

} // namespace

static Status readHeader(Reader &reader) {
  if (!TRY(reader.has(signatureSize)) ||
      TRY(reader.bytes(signatureSize)) != header.substr(0, signatureSize))
    return malformed("it lacks the signature");
  if (TRY(reader.number(lengthSize)) >> 16) // A reader may ignore only the lower flags.
    return makeError(sqlstate::notSupported,
                     "the header of the data has flags that are not supported");
  uint64_t extension = TRY(reader.number(lengthSize));
  TRY(reader.bytes(extension));
  return {};
}

static Status convertField(Reader &reader, CopyChannel &client, SqlType type, std::string &out) {
  uint64_t length = TRY(reader.number(lengthSize));
  if (length == nullLength) {
    out += csv::explicitNull;
    return {};
  }
  std::string_view bytes = TRY(reader.bytes(length));
  Value value = TRY(client.decode(bytes, type));
  out += quote(
      value.is(Kind::Decimal) ? decimal::toString(value, decimal::maxScale) : toText(value), '"');
  return {};
}

Status spool(CopyChannel &client, std::span<const Column> columns, File &file) {
  constexpr size_t writeSize = 1 << 16;
  Reader reader(client);
  TRY(readHeader(reader));
  std::string out;
  for (uint64_t row = 1; TRY(reader.has(1)); ++row) {
    uint64_t count = TRY(reader.number(countSize));
    if (count == readBigEndian(trailer))
      break;
    if (count != columns.size())
      return makeError(sqlstate::wrongValueCount, "row {} has {}, not {}", row,
                       counted(count, "field"), columns.size());
    for (const Column &column : columns) {
      if (Status converted = convertField(reader, client, column.type, out); !converted) {
        converted.error().message.insert(0, fmt::format("row {}, column '{}': ", row, column.name));
        return converted;
      }
      out += &column == &columns.back() ? '\n' : ',';
    }
    if (out.size() >= writeSize)
      TRY(file.write(std::exchange(out, {})));
  }
  if (TRY(reader.has(1)))
    return malformed("it goes on after its trailer");
  return file.write(out);
}

} // namespace tutti::copy_binary
