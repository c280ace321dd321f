// The messages of COPY.
#include "tools/server/Client.h"

namespace tutti::server {

static void beginCopy(Channel &channel, char type, size_t columns) {
  channel.begin(type).byte(0).int16(static_cast<int64_t>(columns)); // Text, as is each column.
  for (size_t i = 0; i < columns; ++i)
    channel.int16(0);
}

Status Client::beginReceiving(size_t columns) {
  announceNoRows();
  beginCopy(channel, 'G', columns);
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

void Client::beginSending(size_t columns) {
  announceNoRows();
  beginCopy(channel, 'H', columns);
}

Status Client::send(std::string_view row) { return channel.begin('d').bytes(row).flushIfFull(); }

void Client::endSending() { channel.begin('c'); }

} // namespace tutti::server
