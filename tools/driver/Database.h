#pragma once

#include "codegen/llvm/Jit.h"
#include "runtime/exec/WorkMemory.h"
#include "runtime/storage/Store.h"
#include "tools/driver/CodePool.h"
#include "tools/driver/Settings.h"
#include "tools/driver/WorkerPool.h"

namespace tutti {

/// What all connections share. It must outlive them.
struct Database {
  Database(std::unique_ptr<Store> opened, Settings chosen)
      : settings(std::move(chosen)), store(std::move(opened)) {
    store->foldThreshold = settings.foldThreshold;
    store->remotes->options = settings.remote;
    if (settings.memoryLimit)
      setWorkMemoryLimit(settings.memoryLimit);
  }

  const Settings settings;
  const std::unique_ptr<Store> store;
  codegen::Jit jit;
  CodePool code;
  WorkerPool workers{*this}; ///< Last, since its connections use all the rest.
};

} // namespace tutti
