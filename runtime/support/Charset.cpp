#include "runtime/support/Charset.h"

#include <iconv.h>

#include <cerrno>

namespace tutti {

void Recoder::Closer::operator()(void *handle) const { iconv_close(handle); }

Result<Recoder> Recoder::open(const std::string &from, const std::string &to) {
  // An empty name or a suffix such as //IGNORE would make iconv guess, or drop characters.
  bool isPlain = !from.empty() && !to.empty() && (from + to).find('/') == std::string::npos;
  iconv_t opened = isPlain ? iconv_open(to.c_str(), from.c_str()) : nullptr;
  if (!opened || reinterpret_cast<intptr_t>(opened) == -1)
    return makeError(sqlstate::invalidArgument, "cannot convert from the encoding '{}' to '{}'",
                     from, to);
  Recoder recoder;
  recoder.handle.reset(opened);
  recoder.from = from;
  recoder.to = to;
  return recoder;
}

Status Recoder::convert(std::string_view &input, std::string &out) {
  while (!input.empty()) {
    char buffer[16384], *target = buffer, *source = const_cast<char *>(input.data());
    size_t room = sizeof buffer, left = input.size();
    bool stopped = iconv(handle.get(), &source, &left, &target, &room) == static_cast<size_t>(-1);
    int reason = stopped ? errno : 0;
    out.append(buffer, target);
    input = {source, left};
    if (reason == EINVAL)
      break;
    if (reason == EILSEQ)
      return makeError(sqlstate::invalidEncoding, "the text is not {} that {} can hold", from, to);
  }
  return {};
}

Result<std::string> recode(std::string_view text, const std::string &from, const std::string &to) {
  std::string out;
  TRY(TRY(Recoder::open(from, to)).convert(text, out));
  if (!text.empty())
    return makeError(sqlstate::invalidEncoding, "the text ends inside a character of {}", from);
  return out;
}

} // namespace tutti
