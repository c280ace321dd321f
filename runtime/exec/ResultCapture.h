#pragma once

#include "runtime/exec/Context.h"

namespace tutti {

/// While it lives, result sets come here and not to the client.
class ResultCapture : public ResultSink {
public:
  explicit ResultCapture(Context &context)
      : context(context), outerSink(std::exchange(context.results, this)),
        outerColumns(std::exchange(context.resultColumns, nullptr)),
        outerNames(std::exchange(context.namedColumns, {})) {}
  ResultCapture(const ResultCapture &) = delete;
  ResultCapture &operator=(const ResultCapture &) = delete;
  ~ResultCapture() override {
    context.results = outerSink;
    context.resultColumns = outerColumns;
    context.namedColumns = std::move(outerNames);
  }

  void beginResult(std::span<const std::string>) override {}
  Status addRow(std::span<const Value>) override { return {}; }

private:
  Context &context;
  ResultSink *outerSink;
  const std::vector<std::string> *outerColumns;
  std::vector<std::string> outerNames;
};

} // namespace tutti
