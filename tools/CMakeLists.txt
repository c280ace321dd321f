find_package(Boost REQUIRED COMPONENTS program_options)
pkg_check_modules(LIBEDIT REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(LIBPQ REQUIRED libpq)

add_subdirectory(driver)
add_subdirectory(server)

foreach(program tutti tutti-opt)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE Boost::program_options)
endforeach()

target_link_libraries(tutti PRIVATE tutti_server PkgConfig::LIBEDIT ${CMAKE_DL_LIBS})
# Only its headers: the shell loads it when it connects.
target_include_directories(tutti SYSTEM PRIVATE ${LIBPQ_INCLUDE_DIRS})
target_compile_definitions(tutti PRIVATE TUTTI_VERSION="${PROJECT_VERSION}")
target_link_libraries(tutti-opt PRIVATE tutti_ir)
