#include "runtime/exec/Options.h"

#include "runtime/storage/Transaction.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Format.h"

#include <algorithm>
#include <charconv>
#include <filesystem>

namespace tutti {

static Result<bool> isOn(const Value &value) {
  if (value.isNull())
    return makeError(sqlstate::invalidArgument, "an option cannot be NULL");
  return TRY(cast(value, {TypeName::Boolean})).asInteger() != 0;
}

static Status setIsolation(Context &context, const Value &value) {
  context.transaction->isolation = TRY(isolationNamed(toText(value)));
  return {};
}

static Status setTriggers(Context &context, const Value &value) {
  context.options.firesTriggers = TRY(isOn(value));
  context.options.triggersSetBy = context.rights.author;
  return {};
}

static Status setNoEscapes(Context &context, const Value &value) {
  context.options.cEscapes = !TRY(isOn(value));
  return {};
}

static Status setBatchSize(Context &context, const Value &value) {
  int64_t size = value.isNull() ? 0 : TRY(toInteger(value));
  if (size < 1 || std::cmp_greater(size, layout::maxVectorSize))
    return makeError(sqlstate::invalidArgument, "a batch has 1 to {} rows", layout::maxVectorSize);
  context.options.batchSize = size;
  return {};
}

/// It says when row locks may become page locks. Ours never do, which every percentage allows.
static Status setEscalation(Context &, const Value &value) {
  if (value.isNull() || TRY(toInteger(value)) < 0)
    return makeError(sqlstate::invalidArgument, "LOCK_ESCALATION_PCT takes a percentage");
  return {};
}

/// Clients may send a number of milliseconds, or one with a unit.
template <int64_t ClientOptions::*limit>
static Status setTimeout(Context &context, const Value &value) {
  constexpr std::pair<std::string_view, int64_t> units[] = {
      {"", 1}, {"ms", 1}, {"s", 1000}, {"min", 60'000}, {"h", 3'600'000}};
  std::string text = toText(value);
  uint32_t count = 0;
  auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), count);
  for (auto [unit, milliseconds] : units) {
    if (failure == std::errc() && trimSpace(end) == unit) {
      context.client.*limit = count * milliseconds;
      return {};
    }
  }
  return makeError(sqlstate::invalidArgument, "'{}' is not a time such as 500, '30s' or '5min'",
                   text);
}

static Status setApplication(Context &context, const Value &value) {
  constexpr size_t longest = 63;
  std::string name = toText(value).substr(0, longest);
  std::ranges::replace_if(name, [](char c) { return c < ' ' || c > '~'; }, '?');
  context.client.application = name;
  return {};
}

/// For an option with several spellings of the one behaviour that we have.
static Status allowOnly(const Value &value, std::initializer_list<std::string_view> spellings) {
  std::string text = lowerCase(toText(value));
  std::erase_if(text, [](char c) { return c == ' ' || c == '-' || c == '\''; });
  if (std::ranges::count(spellings, text))
    return {};
  return makeError(sqlstate::notSupported, "'{}' is not supported here; only '{}' is",
                   toText(value), *spellings.begin());
}

static std::string onOrOff(bool isOn) { return isOn ? "on" : "off"; }

static std::string zoneName(const Context &) {
  if (const char *chosen = std::getenv("TZ"); chosen && *chosen)
    return chosen;
  constexpr std::string_view folder = "zoneinfo/";
  std::error_code ignored;
  std::string file = std::filesystem::read_symlink("/etc/localtime", ignored);
  size_t at = file.find(folder);
  return at == std::string::npos || file.ends_with("UTC") ? "UTC" : file.substr(at + folder.size());
}

static Status setMessageLevel(Context &context, const Value &value) {
  std::string level = lowerCase(toText(value));
  context.client.wantsNotices = level != "warning" && level != "error";
  return level.starts_with("debug")
             ? Status()
             : allowOnly(value, {"notice", "log", "info", "warning", "error"});
}

constexpr Option options[] = {
    {"isolation", setIsolation},
    {"transaction", setIsolation},
    {"transaction_isolation", setIsolation,
     [](const Context &c) { return std::string(nameOf(c.transaction->isolation)); }},
    {"default_transaction_isolation",
     [](Context &c, const Value &value) -> Status {
       c.client.isolation = TRY(isolationNamed(toText(value)));
       return {};
     },
     [](const Context &c) { return std::string(nameOf(c.client.isolation)); }},
    {"transaction_read_only", nullptr,
     [](const Context &c) { return onOrOff(c.transaction->isReadOnly); }},
    {"default_transaction_read_only",
     [](Context &c, const Value &value) -> Status {
       c.client.isReadOnly = TRY(isOn(value));
       return {};
     },
     [](const Context &c) { return onOrOff(c.client.isReadOnly); }},
    {"triggers", setTriggers, [](const Context &c) { return onOrOff(c.options.firesTriggers); }},
    {"param_batch", setBatchSize,
     [](const Context &c) { return std::to_string(c.options.batchSize); }},
    {"no_char_c_escape", setNoEscapes},
    {"sql_no_char_c_escape", setNoEscapes},
    {"standard_conforming_strings", setNoEscapes,
     [](const Context &c) { return onOrOff(!c.options.cEscapes); }, true},
    {"lock_escalation_pct", setEscalation},
    {"application_name", setApplication, [](const Context &c) { return c.client.application; },
     true},
    {"statement_timeout", setTimeout<&ClientOptions::statementTimeout>,
     [](const Context &c) { return std::to_string(c.client.statementTimeout); }},
    {"idle_in_transaction_session_timeout", setTimeout<&ClientOptions::idleTimeout>,
     [](const Context &c) { return std::to_string(c.client.idleTimeout); }},
    {"client_min_messages", setMessageLevel,
     [](const Context &c) -> std::string { return c.client.wantsNotices ? "notice" : "warning"; }},
    // SQL_ASCII means that the client takes the bytes as they are.
    {"client_encoding",
     [](Context &, const Value &value) {
       return allowOnly(value, {"utf8", "unicode", "sql_ascii"});
     },
     [](const Context &) -> std::string { return "UTF8"; }, true},
    {"DateStyle",
     [](Context &, const Value &value) { return allowOnly(value, {"iso", "iso,mdy", "iso,ymd"}); },
     [](const Context &) -> std::string { return "ISO, MDY"; }, true},
    // Any of these asks for as many digits as identify the number.
    {"extra_float_digits",
     [](Context &, const Value &value) { return allowOnly(value, {"1", "2", "3"}); },
     [](const Context &) -> std::string { return "1"; }},
    {"TimeZone", nullptr, zoneName, true},
    {"IntervalStyle", nullptr, [](const Context &) -> std::string { return "postgres"; }, true},
    {"bytea_output", nullptr, [](const Context &) -> std::string { return "hex"; }},
    {"search_path", nullptr, [](const Context &) { return std::string(defaultOwner); }},
    {"server_encoding", nullptr, [](const Context &) -> std::string { return "UTF8"; }, true},
    {"server_version", nullptr, [](const Context &) { return std::string(serverVersion()); }, true},
    {"server_version_num", nullptr, [](const Context &) -> std::string { return "150000"; }},
    {"integer_datetimes", nullptr, [](const Context &) { return onOrOff(true); }, true},
    {"max_identifier_length", nullptr, [](const Context &) -> std::string { return "200"; }},
    {"max_index_keys", nullptr, [](const Context &) -> std::string { return "32"; }},
};

std::span<const Option> allOptions() { return options; }
std::string_view serverVersion() { return "15.0 (tutti " TUTTI_VERSION ")"; }

static Result<const Option *> findOption(std::string_view verb, std::string_view name) {
  for (const Option &option : options)
    if (equalsIgnoringCase(option.name, name) && (verb == "SET" || option.show))
      return &option;
  return makeError(sqlstate::notSupported, "{} {} is not supported; SHOW ALL lists the options",
                   verb, name);
}

Status checkOptionName(std::string_view name) {
  TRY(findOption("SET", name));
  return {};
}

Status setOption(Context &context, std::string_view name, const Value &value) {
  const Option &option = *TRY(findOption("SET", name));
  if (option.set)
    return option.set(context, value);
  if (std::string fixed = option.show(context); !equalsIgnoringCase(fixed, toText(value)))
    return makeError(sqlstate::notSupported, "SET cannot change {} from '{}'", option.name, fixed);
  return {};
}

Result<std::string> showOption(const Context &context, std::string_view name) {
  return TRY(findOption("SHOW", name))->show(context);
}

OptionScope::OptionScope(Context &context) : context(context), depth(context.outerOptions.size()) {
  context.outerOptions.emplace_back(context.options, context.transaction->isolation);
}

/// The rows of a batch each have a scope, and those end in any order.
OptionScope::~OptionScope() {
  if (context.outerOptions.size() <= depth)
    return;
  std::tie(context.options, context.transaction->isolation) = context.outerOptions[depth];
  context.outerOptions.resize(depth);
}

} // namespace tutti
