#include "runtime/support/Stack.h"

#include <pthread.h>

#include <cstddef>

namespace tutti {

static uintptr_t findStackLimit() {
  pthread_attr_t attributes;
  void *lowest = nullptr;
  size_t size = 0;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, &lowest, &size);
  pthread_attr_destroy(&attributes);
  // The reserve is for code that does not check: drivers, LLVM, a walk over one statement.
  return reinterpret_cast<uintptr_t>(lowest) + size / 4;
}

uintptr_t stackLimit() {
  static thread_local const uintptr_t limit = findStackLimit();
  return limit;
}

void runOnLargeStack(FunctionRef<void()> work) {
  constexpr size_t stackSize = size_t{128} << 20;
  auto start = [](void *argument) -> void * {
    (*static_cast<FunctionRef<void()> *>(argument))();
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stackSize);
  pthread_t thread;
  if (pthread_create(&thread, &attributes, start, &work) == 0)
    pthread_join(thread, nullptr);
  else
    work(); // The limit follows the stack that we do have.
  pthread_attr_destroy(&attributes);
}

} // namespace tutti
