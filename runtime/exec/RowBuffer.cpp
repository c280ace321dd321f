#include "runtime/exec/RowBuffer.h"

#include <algorithm>
#include <memory>

namespace tutti {

Value *RowBuffer::append() {
  if (chunks.empty() || chunks.back().rows == chunks.back().capacity) {
    // Most buffers hold a row or two, so chunks start small.
    // A row without columns still needs an address, since null means "no row".
    size_t rowSize = std::max<size_t>(rowWidth, 1) * sizeof(Value);
    WorkBlock block(std::max(std::min(rowCount * rowSize, WorkBlock::large), 2 * rowSize));
    size_t capacity = block.size() / rowSize;
    chunks.push_back({std::move(block), 0, capacity});
  }
  ++rowCount;
  Value *row = chunks.back().values() + chunks.back().rows++ * rowWidth;
  std::uninitialized_default_construct_n(row, rowWidth);
  return row;
}

void RowBuffer::release(const std::vector<Chunk> &list) const {
  for (const Chunk &chunk : list)
    std::destroy_n(chunk.values(), chunk.rows * rowWidth);
}

std::vector<Value *> RowBuffer::rowPointers() {
  std::vector<Value *> pointers;
  pointers.reserve(rowCount);
  for (Chunk &chunk : chunks)
    for (size_t row = 0; row < chunk.rows; ++row)
      pointers.push_back(chunk.values() + row * rowWidth);
  return pointers;
}

void RowBuffer::rearrange(std::span<Value *const> kept) {
  std::vector<Chunk> old = std::exchange(chunks, {});
  rowCount = 0;
  for (Value *row : kept)
    std::move(row, row + rowWidth, RowBuffer::append());
  release(old);
}

Result<size_t> BufferScan::next() {
  const auto &rows = static_cast<RowBuffer &>(buffer.asObject());
  const auto &chunks = rows.chunks;
  if (nextChunk == chunks.size())
    return 0;
  size_t count = std::min(chunks[nextChunk].rows - nextRow, morselSize);
  morsel = chunks[nextChunk].values() + nextRow * rows.width();
  if (nextRow += count; nextRow == chunks[nextChunk].rows) {
    ++nextChunk;
    nextRow = 0;
  }
  return count;
}

} // namespace tutti
