// How `tutti shell --connect` talks to the server. PostgreSQL's types and errors would lose what a
// script shows: vectors, columns of mixed kinds, a call's value, and the notes of a diagnostic. So
// a request is a Query that starts with a mark, and its answer is a result set with one binary
// column, each row of which is a reply in our own encoding.
#pragma once

#include "tools/driver/Standing.h"

namespace tutti::server::shell {

struct Request {
  enum Kind : char { Greet = 'g', Run = 'r', ListNames = 'n' } kind = Greet;
  StoredText statement = {};
};

bool isRequest(std::string_view query);
std::string encode(const Request &request);
Result<Request> decodeRequest(std::string_view query);

/// The last reply to every request.
struct Ending {
  Outcome outcome;
  Standing standing;
};

std::string encodeColumns(std::span<const std::string> names);
/// What cannot be stored, such as a dictionary, goes as its text.
std::string encodeRow(std::span<const Value> row);
std::string encode(const KnownName &name);
std::string encode(const Ending &ending);

using Reply = std::variant<std::vector<std::string>, Row, KnownName, Ending>;
Result<Reply> decodeReply(std::string_view bytes);

} // namespace tutti::server::shell
