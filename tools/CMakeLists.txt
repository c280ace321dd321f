find_package(Boost REQUIRED COMPONENTS program_options)

add_subdirectory(driver)
add_subdirectory(server)

foreach(program tutti tutti-opt)
  file(GLOB sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE Boost::program_options)
endforeach()

target_link_libraries(tutti PRIVATE tutti_server)
target_compile_definitions(tutti PRIVATE TUTTI_VERSION="${PROJECT_VERSION}")
target_link_libraries(tutti-opt PRIVATE tutti_ir)
