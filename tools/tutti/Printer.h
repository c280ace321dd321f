// The output formats.
#pragma once

#include "tools/tutti/CommandLine.h"
#include "tools/tutti/Terminal.h"

namespace tutti::cli {

/// Takes a statement's rows as they come, and then its outcome. By itself it drops the rows, and
/// prints listings and errors.
class Printer : public ResultSink {
public:
  void beginResult(std::span<const std::string>) override {}
  Status addRow(std::span<const Value>) override { return {}; }

  virtual void finishStatement(const StoredText &statement, const Outcome &outcome,
                               double milliseconds);
  virtual void finishScripts() {}
};

std::unique_ptr<Printer> makeResultPrinter(Format format, const Settings &settings);
std::unique_ptr<Printer> makePlanPrinter(const Invocation &invocation);

} // namespace tutti::cli
