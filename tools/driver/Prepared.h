// A statement that a client has sent, and may run many times with other values.
#pragma once

#include "frontend/syntax/Ast.h"

namespace tutti {

struct Prepared {
  /// `placeholders` are the parameters that stand for a call's outputs, and have no value.
  explicit Prepared(StoredText text, std::span<const size_t> placeholders = {});
  Prepared(const Prepared &) = delete;

  const StoredText source;
  ast::Arena arena;
  const ast::Statement *syntax = nullptr; ///< Null if there are errors.
  std::vector<Diagnostic> errors;
};

/// What a statement will give, as far as that is known before it runs.
struct Description {
  std::vector<Diagnostic> errors = {};
  std::vector<SqlType> parameters = {}; ///< ANY where nothing says what is meant.
  std::vector<Column> columns = {};     ///< Of its first result set. The same holds.
};

/// The client's end of COPY FROM STDIN and COPY TO STDOUT.
class CopyChannel {
public:
  virtual ~CopyChannel() = default;
  virtual Status beginReceiving(size_t columns, bool isBinary) = 0;
  /// Appends some more. False at the end.
  virtual Result<bool> receive(std::string &bytes) = 0;
  virtual void beginSending(size_t columns, bool isBinary) = 0;
  virtual Status send(std::string_view row) = 0;
  virtual void endSending() = 0;
  // A field of the binary format.
  virtual Status encode(std::string &out, const Value &value, SqlType type) = 0;
  virtual Result<Value> decode(std::string_view bytes, SqlType type) = 0;
};

} // namespace tutti
