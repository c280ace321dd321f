#include "tools/driver/Settings.h"

#include "runtime/files/TextReader.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"

#include <algorithm>
#include <charconv>

namespace tutti {

Result<bool> parseSwitch(std::string_view value) {
  return TRY(cast(Value::string(value), {TypeName::Boolean})).asInteger() != 0;
}

template <class Number>
static Status setCount(Number &target, std::string_view value) {
  constexpr Number largest = 1'000'000'000;
  auto [end, failure] = std::from_chars(value.begin(), value.end(), target);
  if (failure != std::errc() || end != value.end() || target < 1 || target > largest)
    return makeError(sqlstate::invalidArgument, "'{}' is not a number from 1 to {}", value,
                     largest);
  return {};
}

static Status setSwitch(bool &target, std::string_view value, bool isNegated = false) {
  target = TRY(parseSwitch(value)) != isNegated;
  return {};
}

static Status setIsolation(Settings &settings, std::string_view value) {
  // Virtuoso's numbers.
  constexpr std::pair<std::string_view, std::string_view> levels[] = {
      {"1", "uncommitted"}, {"2", "committed"}, {"4", "repeatable"}, {"8", "serializable"}};
  for (auto [number, name] : levels)
    value = value == number ? name : value;
  settings.isolation = TRY(isolationNamed(value));
  return {};
}

static Status setCallStack(Settings &settings, std::string_view value) {
  if (value != "0" && value != "1" && value != "2")
    return makeError(sqlstate::invalidArgument, "'{}' is not 0, 1 or 2", value);
  settings.engine.callStack = static_cast<codegen::EngineOptions::CallStack>(value[0] - '0');
  return {};
}

static Status setSeconds(std::chrono::seconds &target, std::string_view value) {
  int64_t seconds = 0;
  if (value != "0")
    TRY(setCount(seconds, value));
  target = std::chrono::seconds(seconds);
  return {};
}

/// With 2, Virtuoso also sends the keys of a query as an array. We always send those as a list.
static Status setArrays(Settings &settings, std::string_view value) {
  if (value != "0" && value != "1" && value != "2")
    return makeError(sqlstate::invalidArgument, "'{}' is not 0, 1 or 2", value);
  settings.remote.usesArrays = value != "0";
  return {};
}

static Status setSize(size_t &bytes, std::string_view value) {
  size_t unit = value.empty()
                    ? 0
                    : std::string_view("kmg").find(toLower(value.back())) + 1; // npos wraps to 0.
  if (!setCount(bytes, value.substr(0, value.size() - (unit > 0))))
    return makeError(sqlstate::invalidArgument, "'{}' is not a size such as 500M or 2G", value);
  bytes <<= 10 * unit;
  return {};
}

static Status disablePasses(Settings &settings, std::string_view names) {
  for (size_t start = 0, end = 0; start < names.size(); start = end + 1) {
    end = std::min(names.find(',', start), names.size());
    std::string_view name = trimSpace(names.substr(start, end - start));
    for (const ir::Pass &pass : ir::allPasses())
      if (name == "all" || name == pass.name)
        settings.pipeline.disabled.push_back(&pass);
    if (name != "all" && !ir::findPass(name))
      return makeError(
          sqlstate::invalidArgument, "there is no pass '{}'; the passes are {}", name,
          joinMapped(ir::allPasses(), ", ", [](const ir::Pass &pass) { return pass.name; }));
  }
  return {};
}

constexpr Setting settingTable[] = {
    {"DefaultIsolation", "committed (the default), repeatable or serializable", setIsolation},
    {"SQL_NO_CHAR_C_ESCAPE", "1: a backslash in a string is plain text",
     [](Settings &s, std::string_view value) { return setSwitch(s.cEscapes, value, true); }},
    {"CallstackOnException", "1: messages list the procedures passed; 2: with arguments",
     setCallStack},
    {"AsyncQueueMaxThreads", "threads that all async queues share (20)",
     [](Settings &s, std::string_view value) { return setCount(s.queueThreads, value); }},
    {"MemoryLimit", "for sorts, groups and joins, such as 2G (half the machine's)",
     [](Settings &s, std::string_view value) { return setSize(s.memoryLimit, value); }},
    {"ThreadsPerQuery", "the most threads for one statement",
     [](Settings &s, std::string_view value) { return setCount(s.threadsPerQuery, value); }},
    {"VectorSize", "rows in a batch of vectored code or lookups (10000)",
     [](Settings &s, std::string_view value) { return setCount(s.vectorSize, value); }},
    {"AdjustVectorSize", "1: a batch may grow to MaxVectorSize",
     [](Settings &s, std::string_view value) { return setSwitch(s.adjustsVectorSize, value); }},
    {"MaxVectorSize", "rows in such a batch (1000000)",
     [](Settings &s, std::string_view value) { return setCount(s.maxVectorSize, value); }},
    {"ArrayOptimization", "1: send rows to sources as arrays; 0: one by one", setArrays},
    {"NumArrayParameters", "rows in such an array, or in one INSERT",
     [](Settings &s, std::string_view value) { return setCount(s.remote.batchSize, value); }},
    {"VDBDisconnectTimeout", "seconds that an idle remote connection is kept (1000)",
     [](Settings &s, std::string_view value) { return setSeconds(s.remote.longestIdle, value); }},
    {"RemoteLoginTimeout", "seconds to wait for a login (15); 0: no limit",
     [](Settings &s, std::string_view value) {
       return setSeconds(s.remote.timeouts.login, value);
     }},
    {"RemoteQueryTimeout", "seconds to wait for a source's answer (no limit)",
     [](Settings &s, std::string_view value) {
       return setSeconds(s.remote.timeouts.query, value);
     }},
    {"MaxClientConnections", "clients of the server at a time (100)",
     [](Settings &s, std::string_view value) { return setCount(s.server.maxConnections, value); }},
    {"MaxMessageSize", "of one message from a client (64M)",
     [](Settings &s, std::string_view value) { return setSize(s.server.maxMessageSize, value); }},
    {"LoginTimeout", "seconds for a client to log in (10); 0: no limit",
     [](Settings &s, std::string_view value) { return setSeconds(s.server.loginTimeout, value); }},
    {"StatementTimeout", "seconds that a client's statement may take (no limit)",
     [](Settings &s, std::string_view value) {
       return setSeconds(s.server.statementTimeout, value);
     }},
    {"IdleTransactionTimeout", "seconds that an open transaction may lie idle (600)",
     [](Settings &s, std::string_view value) { return setSeconds(s.server.idleTimeout, value); }},
    {"SlowStatementMs", "a statement that takes longer is logged (1000)",
     [](Settings &s, std::string_view value) {
       return setCount(s.server.slowMilliseconds, value);
     }},
    {"SSLCertificate", "the server's certificate chain, as a PEM file",
     [](Settings &s, std::string_view value) {
       s.server.certificate = value;
       return Status();
     }},
    {"SSLPrivateKey", "its key, unless that is in the same file",
     [](Settings &s, std::string_view value) {
       s.server.privateKey = value;
       return Status();
     }},
    {"ScriptEncoding", "the code page of scripts, such as windows-1252",
     [](Settings &s, std::string_view value) -> Status {
       s.scriptEncoding = value;
       TRY(Recoder::open(s.scriptEncoding, "UTF-8"));
       return {};
     }},
    {"GuardFormulas", "0: CSV gets no apostrophe before text like =A1",
     [](Settings &s, std::string_view value) { return setSwitch(s.guardsFormulas, value); }},
    {"JitThreshold", "calls or loop rounds before compiling (10000)",
     [](Settings &s, std::string_view value) { return setCount(s.engine.threshold, value); }},
    {"FoldThreshold", "changed rows before they go into segments (4096)",
     [](Settings &s, std::string_view value) { return setCount(s.foldThreshold, value); }},
    {"DisabledPasses", "optimiser passes to skip, with commas, or all", disablePasses},
    {"VerifyIr", "1: check the IR after each pass",
     [](Settings &s, std::string_view value) {
       return setSwitch(s.pipeline.verifiesEachPass, value);
     }},
};

std::span<const Setting> allSettings() { return settingTable; }

const Setting *findSetting(std::string_view name) {
  for (const Setting &setting : settingTable)
    if (equalsIgnoringCase(setting.name, name))
      return &setting;
  return nullptr;
}

Result<std::vector<std::string>> readConfiguration(const std::string &path, Settings &settings) {
  std::string text = TRY(readTextFile(path));
  std::vector<std::string> ignored;
  for (size_t start = 0, end = 0, number = 1; start < text.size(); start = end + 1, ++number) {
    end = std::min(text.find('\n', start), text.size());
    std::string_view line = std::string_view(text).substr(start, end - start);
    line = trimSpace(line.substr(0, line.find(';')));
    if (line.empty() || line[0] == '[' || line[0] == '#')
      continue;
    size_t equals = line.find('=');
    std::string_view key = trimSpace(line.substr(0, equals));
    Status applied;
    if (equals == std::string_view::npos)
      applied = makeError(sqlstate::invalidArgument, "expected a [section], or a name and '='");
    else if (const Setting *setting = findSetting(key))
      applied = setting->apply(settings, trimSpace(line.substr(equals + 1)));
    else if (!std::ranges::count(ignored, key))
      ignored.emplace_back(key);
    if (!applied)
      return Error{applied.error().state,
                   fmt::format("{}:{}: {}", path, number, applied.error().message)};
  }
  return ignored;
}

} // namespace tutti
