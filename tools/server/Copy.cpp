// The messages of COPY.
#include "tools/server/Client.h"

namespace tutti::server {

static void beginCopy(Channel &channel, char type, size_t columns, bool isBinary) {
  channel.begin(type).byte(isBinary).int16(static_cast<int64_t>(columns));
  for (size_t i = 0; i < columns; ++i)
    channel.int16(isBinary);
}

Status Client::beginReceiving(size_t columns, bool isBinary) {
  announceNoRows();
  beginCopy(channel, 'G', columns, isBinary);
  return channel.flush();
}

Result<bool> Client::receive(std::string &bytes) {
  if (connection->currentContext().cancelRequested)
    return cancellation();
  Message message = TRY(channel.read());
  if (message.type == 'd')
    bytes += message.body;
  else if (message.type == 'f')
    return makeError(sqlstate::cancelled, "the client gave up the COPY: {}",
                     Fields(message.body).string());
  else if (message.type != 'c' && message.type != 'H' && message.type != 'S')
    return *(channel.failure =
                 makeError(sqlstate::protocolViolation, "expected the data of a COPY"));
  return message.type != 'c';
}

void Client::beginSending(size_t columns, bool isBinary) {
  announceNoRows();
  beginCopy(channel, 'H', columns, isBinary);
}

Status Client::send(std::string_view row) { return channel.begin('d').bytes(row).flushIfFull(); }

void Client::endSending() { channel.begin('c'); }

Status Client::encode(std::string &out, const Value &value, SqlType type) {
  return encodeValue(out, value, type, true);
}

Result<Value> Client::decode(std::string_view bytes, SqlType type) {
  return decodeValue(bytes, postgres::oidFor(type), true);
}

} // namespace tutti::server
