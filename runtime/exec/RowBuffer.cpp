#include "runtime/exec/RowBuffer.h"

#include <algorithm>

namespace tutti {

Value *RowBuffer::append() {
  if (chunks.empty() || chunks.back().rows == chunks.back().capacity) {
    // Most buffers hold a row or two, so chunks start small.
    Chunk &chunk = chunks.emplace_back();
    chunk.capacity = std::clamp<size_t>(rowCount, 2, RowSource::morselSize);
    // A row without columns still needs an address, since null means "no row".
    chunk.values.resize(std::max<size_t>(chunk.capacity * rowWidth, 1));
  }
  ++rowCount;
  return chunks.back().values.data() + chunks.back().rows++ * rowWidth;
}

std::vector<Value *> RowBuffer::rowPointers() {
  std::vector<Value *> pointers;
  pointers.reserve(rowCount);
  for (Chunk &chunk : chunks)
    for (size_t row = 0; row < chunk.rows; ++row)
      pointers.push_back(chunk.values.data() + row * rowWidth);
  return pointers;
}

void RowBuffer::rearrange(std::span<Value *const> kept) {
  std::vector<Chunk> old = std::exchange(chunks, {});
  rowCount = 0;
  for (Value *row : kept)
    std::move(row, row + rowWidth, RowBuffer::append());
}

Result<size_t> BufferScan::next() {
  const auto &chunks = static_cast<RowBuffer &>(buffer.asObject()).chunks;
  if (nextChunk == chunks.size())
    return 0;
  morsel = chunks[nextChunk].values.data();
  return chunks[nextChunk++].rows;
}

} // namespace tutti
