find_package(absl REQUIRED)
find_package(Boost REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL REQUIRED)
pkg_check_modules(LMDB REQUIRED IMPORTED_TARGET lmdb)
pkg_check_modules(RE2 REQUIRED IMPORTED_TARGET re2)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(ODBC REQUIRED IMPORTED_TARGET odbc)

tutti_library(tutti_runtime)
set_source_files_properties(exec/Options.cpp PROPERTIES COMPILE_DEFINITIONS
                            TUTTI_VERSION="${PROJECT_VERSION}")
# Generated code stores a value as two words. Loading both at once would wait for those stores.
target_compile_options(tutti_runtime PRIVATE -fno-tree-slp-vectorize)
target_link_libraries(tutti_runtime
  PUBLIC fmt::fmt Threads::Threads absl::btree absl::flat_hash_map absl::inlined_vector
  PRIVATE Boost::headers FastFloat::fast_float OpenSSL::Crypto PkgConfig::LMDB PkgConfig::ODBC
          PkgConfig::RE2 PkgConfig::XXHASH)
if(TUTTI_SANITIZE MATCHES thread)
  set_source_files_properties(exec/Lanes.cpp PROPERTIES COMPILE_DEFINITIONS TUTTI_SANITIZES_THREADS)
endif()
