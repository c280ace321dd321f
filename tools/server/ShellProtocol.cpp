#include "tools/server/ShellProtocol.h"

#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti::server::shell {

/// No statement starts with the mark. Change the version with any of the layouts below.
constexpr std::string_view mark = "\001shell ", version = "1 ";

/// In the order of Reply.
enum Tag : uint8_t { ColumnsTag, RowTag, NameTag, EndingTag };

/// Lists the fields of a record, for write() and read() alike.
template <class T>
static auto fieldsOf(T &r) {
  using Record = std::remove_const_t<T>;
  if constexpr (std::is_same_v<Record, QualifiedName>)
    return std::tie(r.qualifier, r.owner, r.name);
  else if constexpr (std::is_same_v<Record, KnownName>)
    return std::tie(r.name, r.isProcedure, r.columns);
  else if constexpr (std::is_same_v<Record, Place>)
    return std::tie(r.file, r.line, r.column, r.before, r.marked, r.after);
  else if constexpr (std::is_same_v<Record, Note>)
    return std::tie(r.place, r.message);
  else if constexpr (std::is_same_v<Record, Diagnostic>)
    return std::tie(r.error.state, r.error.message, r.place, r.hint, r.notes);
  else if constexpr (std::is_same_v<Record, Standing>)
    return std::tie(r.user, r.qualifier, r.cEscapes, r.isInBlock, r.hasUncommittedChanges);
  else if constexpr (std::is_same_v<Record, StoredText>) // Its text follows as it is.
    return std::tie(r.file, r.line, r.column, r.cEscapes);
  else
    return std::tie(r.outcome.errors, r.outcome.rowCount, r.outcome.returned, r.standing);
}

template <class T>
concept Optional = requires(T t) { t.has_value(); };

template <class T>
static void write(std::string &out, const T &item) {
  if constexpr (std::is_same_v<T, Value>) {
    tutti::encodeValue(out, checkStorable(item) ? item : Value::string(toText(item)));
  } else if constexpr (std::is_same_v<T, std::string>) {
    write(out, Value::string(item));
  } else if constexpr (std::integral<T>) {
    write(out, Value::integer(static_cast<int64_t>(item)));
  } else if constexpr (Optional<T>) {
    write(out, item.has_value());
    if (item)
      write(out, *item);
  } else if constexpr (std::ranges::range<T>) {
    write(out, item.size());
    for (const auto &element : item)
      write(out, element);
  } else {
    std::apply([&](const auto &...fields) { (write(out, fields), ...); }, fieldsOf(item));
  }
}

/// False if the bytes are malformed.
template <class T>
static bool read(std::string_view &bytes, T &item) {
  if constexpr (std::is_same_v<T, Value>) {
    Value borrowed;
    bool isRead = tutti::decodeValue(bytes, borrowed);
    item = borrowed;
    return isRead;
  } else if constexpr (std::is_same_v<T, std::string>) {
    Value text;
    if (!read(bytes, text) || !text.is(Kind::String))
      return false;
    item = text.bytes();
    return true;
  } else if constexpr (std::integral<T>) {
    Value number;
    if (!read(bytes, number) || !number.is(Kind::Integer))
      return false;
    item = static_cast<T>(number.asInteger());
    return true;
  } else if constexpr (Optional<T>) {
    bool isThere = false;
    return read(bytes, isThere) && (!isThere || read(bytes, item.emplace()));
  } else if constexpr (std::ranges::range<T>) {
    size_t count = 0;
    bool isRead = read(bytes, count);
    while (isRead && item.size() < count)
      isRead = read(bytes, item.emplace_back());
    return isRead;
  } else {
    return std::apply([&](auto &...fields) { return (read(bytes, fields) && ...); },
                      fieldsOf(item));
  }
}

static Error malformed() {
  return makeError(sqlstate::protocolViolation,
                   "a message between the shell and the server is malformed");
}

bool isRequest(std::string_view query) { return query.starts_with(mark); }

std::string encode(const Request &request) {
  std::string place;
  write(place, request.statement);
  return fmt::format("{}{}{}{}\n{}", mark, version, static_cast<char>(request.kind), toHex(place),
                     request.statement.text);
}

Result<Request> decodeRequest(std::string_view query) {
  constexpr size_t longestFile = 4096;
  query.remove_prefix(mark.size());
  if (!query.starts_with(version))
    return makeError(sqlstate::notSupported,
                     "this server does not support that version of the shell");
  query.remove_prefix(version.size());
  size_t lineEnd = query.find('\n');
  if (lineEnd == 0 || lineEnd == std::string_view::npos)
    return malformed();
  Request request{static_cast<Request::Kind>(query[0]), {std::string(query.substr(lineEnd + 1))}};
  std::string place = fromHex(query.substr(1, lineEnd - 1)).value_or("");
  std::string &file = request.statement.file;
  if (std::string_view rest = place; !read(rest, request.statement) || file.size() > longestFile)
    return malformed();
  // It is stored with a definition, and then shown on other users' terminals.
  std::ranges::replace_if(file, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return request;
}

template <class T>
static std::string tagged(Tag tag, const T &content) {
  std::string out(1, static_cast<char>(tag));
  write(out, content);
  return out;
}

std::string encodeColumns(std::span<const std::string> names) { return tagged(ColumnsTag, names); }
std::string encodeRow(std::span<const Value> row) { return tagged(RowTag, row); }
std::string encode(const KnownName &name) { return tagged(NameTag, name); }
std::string encode(const Ending &ending) { return tagged(EndingTag, ending); }

template <Tag tag>
static Result<Reply> decodeAs(std::string_view bytes) {
  Reply reply(std::in_place_index<tag>);
  if (!read(bytes, *std::get_if<tag>(&reply)) || !bytes.empty())
    return malformed();
  return reply;
}

Result<Reply> decodeReply(std::string_view bytes) {
  constexpr std::array decoders{decodeAs<ColumnsTag>, decodeAs<RowTag>, decodeAs<NameTag>,
                                decodeAs<EndingTag>};
  if (bytes.empty() || static_cast<uint8_t>(bytes[0]) >= decoders.size())
    return malformed();
  return decoders[static_cast<uint8_t>(bytes[0])](bytes.substr(1));
}

} // namespace tutti::server::shell
