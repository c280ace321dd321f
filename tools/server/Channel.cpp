#include "tools/server/Channel.h"

#include "runtime/values/Codec.h"

#include <cstring>

namespace tutti::server {

constexpr size_t bufferSize = 1 << 16, lengthSize = 4;

std::string_view Fields::bytes(size_t count) {
  isShort |= count > rest.size();
  std::string_view taken = rest.substr(0, count);
  rest.remove_prefix(taken.size());
  return isShort ? "" : taken;
}

uint64_t Fields::number(size_t size) { return readBigEndian(bytes(size)); }

std::string_view Fields::string() {
  std::string_view text = bytes(rest.find('\0'));
  bytes(1);
  return text;
}

std::optional<std::string_view> Fields::sized() {
  int32_t length = int32();
  return length == -1 ? std::nullopt : std::optional(bytes(static_cast<uint32_t>(length)));
}

Status Fields::finish() const {
  if (isShort || !rest.empty())
    return makeError(sqlstate::protocolViolation, "a message is {} than its fields",
                     isShort ? "shorter" : "longer");
  return {};
}

static Error lostConnection() { return makeError(sqlstate::connectionLost, "the client has gone"); }

/// The buffer grows with what has arrived, and not with what a length promises.
Status Channel::fill(size_t count) {
  while (!failure && end - start < count) {
    TRY(flush());
    std::memmove(input.data(), input.data() + start, end - start);
    end -= std::exchange(start, 0);
    if (end == 0 && input.size() > bufferSize)
      input = {};
    if (end == input.size())
      input.resize(std::max(bufferSize, std::min(input.size() * 2, count + bufferSize)));
    transport.isWaiting = true;
    size_t arrived = transport.read(std::span(input).subspan(end));
    transport.isWaiting = false;
    end += arrived;
    if (arrived == 0)
      failure = lostConnection();
  }
  return failure ? Status(*failure) : Status();
}

Result<Message> Channel::peekAt(size_t &offset, bool hasType) {
  size_t lengthAt = offset + hasType;
  TRY(fill(lengthAt + lengthSize));
  size_t length = readBigEndian(std::string_view(input).substr(start + lengthAt, lengthSize));
  if (length < lengthSize || length > longestMessage)
    failure =
        makeError(sqlstate::protocolViolation, "a message claims {} bytes, and may have {} to {}",
                  length, lengthSize, longestMessage);
  TRY(fill(lengthAt + length));
  return Message{
      hasType ? input[start + std::exchange(offset, lengthAt + length)] : '\0',
      std::string_view(input).substr(start + lengthAt + lengthSize, length - lengthSize)};
}

Result<Message> Channel::peek(bool hasType) {
  size_t offset = 0;
  return peekAt(offset, hasType);
}

Result<Message> Channel::read(bool hasType) {
  Message message = TRY(peek(hasType));
  start += hasType + lengthSize + message.body.size();
  return message;
}

static void writeLength(std::string &buffer, size_t at, size_t length) {
  uint32_t swapped = __builtin_bswap32(static_cast<uint32_t>(length));
  std::memcpy(&buffer[at], &swapped, sizeof swapped);
}

void Channel::completeMessage() {
  if (std::optional<size_t> at = std::exchange(openMessage, std::nullopt))
    writeLength(output, *at + 1, output.size() - *at - 1);
}

Channel &Channel::begin(char type) {
  completeMessage();
  openMessage = output.size();
  return byte(type).int32(0);
}

void Channel::discardMessage() {
  output.resize(std::exchange(openMessage, std::nullopt).value_or(output.size()));
}

Channel &Channel::byte(char value) {
  output += value;
  return *this;
}

Channel &Channel::int16(int64_t value) {
  appendBigEndian(output, value, 2);
  return *this;
}

Channel &Channel::int32(int64_t value) {
  appendBigEndian(output, value, 4);
  return *this;
}

Channel &Channel::bytes(std::string_view raw) {
  output += raw;
  return *this;
}

Channel &Channel::string(std::string_view text) {
  for (char c : text)
    output += c ? c : '?';
  return byte('\0');
}

Status Channel::sized(FunctionRef<Status(std::string &)> write) {
  size_t at = output.size();
  int32(0);
  TRY(write(output));
  if (output.size() - openMessage.value_or(0) > INT32_MAX)
    return makeError(sqlstate::limitExceeded, "a row may have at most {} bytes", INT32_MAX);
  writeLength(output, at, output.size() - at - lengthSize);
  return {};
}

Status Channel::flush() {
  completeMessage();
  transport.isWaiting = true;
  bool isSent = output.empty() || transport.write(output);
  transport.isWaiting = false;
  output.clear();
  if (output.capacity() > 4 * bufferSize)
    output.shrink_to_fit();
  if (!isSent && !failure)
    failure = lostConnection();
  return isSent ? Status() : lostConnection();
}

Status Channel::flushIfFull() { return output.size() < bufferSize ? Status() : flush(); }

} // namespace tutti::server
