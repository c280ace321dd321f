find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)
find_file(LIT lit.py REQUIRED HINTS ${LLVM_TOOLS_BINARY_DIR}/../build/utils/lit)

file(GLOB sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(tutti-unit ${sources})
target_link_libraries(tutti-unit PRIVATE tutti_driver GTest::gmock GTest::gtest)

add_test(NAME unit COMMAND tutti-unit)
add_test(NAME lit
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/support/with-servers.sh ${Python3_EXECUTABLE} -B ${LIT} -sv
          --param build=${PROJECT_BINARY_DIR} --param llvm=${LLVM_TOOLS_BINARY_DIR}
          ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/docs/examples)
