#include "tools/tutti/shell/Libpq.h"

#include <dlfcn.h>

namespace tutti::cli {

Result<Libpq> loadLibpq() {
  void *library = dlopen("libpq.so.5", RTLD_NOW);
  bool isWhole = library != nullptr;
  Libpq pq{};
#define FIND(name)                                                                                 \
  isWhole = isWhole && (pq.name = reinterpret_cast<decltype(pq.name)>(dlsym(library, "P"           \
                                                                                     "Q" #name)));
  TUTTI_LIBPQ_FUNCTIONS(FIND)
#undef FIND
  if (!isWhole)
    return makeError(sqlstate::cannotConnect, "--connect needs PostgreSQL's libpq: {}", dlerror());
  return pq;
}

} // namespace tutti::cli
