#include "runtime/files/TextReader.h"

#include "runtime/support/Text.h"

namespace tutti {

using namespace std::string_view_literals;

Status TextReader::start(size_t limit) {
  constexpr size_t longestMark = 4;
  hasStarted = true;
  while (undecoded.size() < longestMark && !undecoded.ends_with('\n') &&
         TRY(file.readSome(undecoded, limit)) > 0) {
  }
  position = undecoded.size();

  // A mark is better evidence than an option.
  constexpr std::pair<std::string_view, const char *> marks[] = {{"\xef\xbb\xbf"sv, "UTF-8"},
                                                                 {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                                 {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                                 {"\xff\xfe"sv, "UTF-16LE"},
                                                                 {"\xfe\xff"sv, "UTF-16BE"}};
  for (auto [mark, name] : marks) {
    if (undecoded.starts_with(mark)) {
      undecoded.erase(0, mark.size());
      encoding = name;
      break;
    }
  }
  if (encoding.empty() && undecoded.size() >= longestMark && !undecoded[0] != !undecoded[1] &&
      !undecoded[0] == !undecoded[2] && !undecoded[1] == !undecoded[3])
    encoding = undecoded[0] ? "UTF-16LE" : "UTF-16BE";
  if (!encoding.empty() && !equalsIgnoringCase(encoding, "UTF-8") &&
      !equalsIgnoringCase(encoding, "UTF8"))
    recoder = TRY(Recoder::open(encoding, "UTF-8"));
  return {};
}

Result<bool> TextReader::read(std::string &out, size_t limit) {
  size_t got = 0;
  if (hasStarted) {
    got = TRY(file.readSome(recoder ? undecoded : out, limit));
    position += got;
  } else {
    TRY(start(limit));
    got = position;
    if (!recoder)
      out += std::exchange(undecoded, {});
  }
  if (!recoder)
    return got > 0;
  std::string_view rest = undecoded;
  TRY(recoder->convert(rest, out));
  undecoded.erase(0, undecoded.size() - rest.size());
  if (got == 0 && !undecoded.empty())
    return makeError(sqlstate::invalidEncoding, "the file ends inside a character of {}", encoding);
  return got > 0;
}

Result<std::string> readTextFile(const std::string &path) {
  TextReader reader(path == "-" ? File::standardInput() : TRY(File::open(path)));
  std::string text;
  while (TRY(reader.read(text))) {
  }
  return text;
}

} // namespace tutti
