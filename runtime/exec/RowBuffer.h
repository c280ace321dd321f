#pragma once

#include "runtime/exec/RowSource.h"
#include "runtime/exec/WorkMemory.h"

#include <vector>

namespace tutti {

/// Rows of one width, in the order they came. A row never moves.
class RowBuffer : public Object {
public:
  explicit RowBuffer(size_t width) : rowWidth(width) {}
  ~RowBuffer() override { release(chunks); }

  /// A new row of NULLs, for the caller to fill.
  virtual Value *append();

  size_t width() const { return rowWidth; }
  size_t size() const { return rowCount; }
  std::vector<Value *> rowPointers();

  /// Keeps just these rows, in this order.
  void rearrange(std::span<Value *const> kept);

private:
  friend class BufferScan;

  struct Chunk {
    WorkBlock block;
    size_t rows = 0, capacity = 0;

    Value *values() const { return reinterpret_cast<Value *>(block.data()); }
  };

  void release(const std::vector<Chunk> &list) const;

  size_t rowWidth;
  size_t rowCount = 0;
  std::vector<Chunk> chunks;
};

/// Reads a RowBuffer, and keeps it alive meanwhile.
class BufferScan final : public RowSource {
public:
  explicit BufferScan(Value buffer) : buffer(std::move(buffer)) {}
  Result<size_t> next() override;

private:
  Value buffer;
  size_t nextChunk = 0, nextRow = 0;
};

} // namespace tutti
