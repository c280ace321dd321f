// The messages of PostgreSQL's protocol: a letter, a length, and big-endian fields.
#pragma once

#include "tools/server/Network.h"

namespace tutti::server {

/// Reads a message's fields. Past the end it gives zeros, and finish() says so.
class Fields {
public:
  explicit Fields(std::string_view body) : rest(body) {}

  char byte() { return static_cast<char>(number(1)); }
  uint16_t uint16() { return static_cast<uint16_t>(number(2)); }
  int16_t int16() { return static_cast<int16_t>(number(2)); }
  int32_t int32() { return static_cast<int32_t>(number(4)); }
  int64_t int64() { return static_cast<int64_t>(number(8)); }
  /// Up to a zero.
  std::string_view string();
  std::string_view bytes(size_t count);
  /// After its length. Nothing for NULL.
  std::optional<std::string_view> sized();

  std::string_view unread() const { return rest; }
  bool isAtEnd() const { return rest.empty(); }
  /// Fails unless exactly the whole message has been read.
  Status finish() const;

private:
  uint64_t number(size_t size);

  std::string_view rest;
  bool isShort = false;
};

struct Message {
  char type;
  std::string_view body; ///< Valid until the next message is looked at.
};

class Channel {
public:
  explicit Channel(Transport &transport) : transport(transport) {}

  /// Waits for the next message, and leaves it there. The first ones of a connection have no type.
  Result<Message> peek(bool hasType = true);
  /// The same for a later one. `offset` counts the bytes before it, and moves past it.
  Result<Message> peekAt(size_t &offset, bool hasType = true);
  Result<Message> read(bool hasType = true);
  bool hasUnreadBytes() const { return start < end; }

  /// The fields follow, and the next message or flush completes it.
  Channel &begin(char type);
  Channel &byte(char value);
  Channel &int16(int64_t value);
  Channel &int32(int64_t value);
  Channel &string(std::string_view text);
  Channel &bytes(std::string_view raw);
  /// Takes back the message that was last begun.
  void discardMessage();

  /// What `write` appends to the buffer goes after its length.
  Status sized(FunctionRef<Status(std::string &)> write);

  Status flush();
  /// Blocks while the client does not read, which is what holds a query back.
  Status flushIfFull();

  /// Once it is set, every read fails with it.
  std::optional<Error> failure;
  size_t longestMessage = 10'000;

private:
  Status fill(size_t count);
  void completeMessage();

  Transport &transport;
  std::string input, output;
  size_t start = 0, end = 0;
  std::optional<size_t> openMessage;
};

} // namespace tutti::server
