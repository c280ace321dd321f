// What `--set` and `--config` can change.
#pragma once

#include "codegen/engine/Engine.h"
#include "ir/passes/Pass.h"
#include "runtime/exec/Context.h"
#include "runtime/remote/RemotePool.h"
#include "runtime/storage/Transaction.h"

namespace tutti {

/// A limit of zero seconds is none.
struct ServerSettings {
  size_t maxConnections = 100, maxMessageSize = 64 << 20;
  std::chrono::seconds loginTimeout{10}, statementTimeout{0}, idleTimeout{600};
  int64_t slowMilliseconds = 1000;
  std::string certificate, privateKey;
};

struct Settings {
  codegen::EngineOptions engine;
  ir::PipelineOptions pipeline;
  RemoteOptions remote;
  ServerSettings server;
  unsigned threads = 1;
  Isolation isolation = Isolation::ReadCommitted;
  bool cEscapes = true;
  bool guardsFormulas = true;
  size_t foldThreshold = 4096;
  std::string scriptEncoding;
  unsigned threadsPerQuery = UINT32_MAX, queueThreads = 20;
  size_t vectorSize = Options().batchSize, maxVectorSize = 1'000'000;
  bool adjustsVectorSize = false;
  size_t memoryLimit = 0; ///< Zero leaves the default.

  Options connectionOptions() const {
    return {.cEscapes = cEscapes,
            .batchSize = adjustsVectorSize ? std::max(vectorSize, maxVectorSize) : vectorSize};
  }
};

struct Setting {
  std::string_view name;
  std::string_view doc;
  Status (*apply)(Settings &, std::string_view value);
};

std::span<const Setting> allSettings();
/// Whatever the case. Null if there is none.
const Setting *findSetting(std::string_view name);

/// Reads an INI file, whatever its sections. Returns the keys that are not ours.
Result<std::vector<std::string>> readConfiguration(const std::string &path, Settings &settings);

Result<bool> parseSwitch(std::string_view value);

} // namespace tutti
