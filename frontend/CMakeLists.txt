find_program(RE2C re2c REQUIRED)
find_program(LEMON lemon REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

# lemon fails on a conflict. -c keeps every reduction explicit, which soft keywords need: a keyword
# falls back to a name exactly where it has no action of its own.
add_custom_command(
  OUTPUT ${generated}/Grammar.cpp ${generated}/Grammar.h
  COMMAND ${LEMON} -c -q -d${generated} ${CMAKE_CURRENT_SOURCE_DIR}/syntax/Grammar.y
  COMMAND ${CMAKE_COMMAND} -E rename ${generated}/Grammar.c ${generated}/Grammar.cpp
  COMMAND ${CMAKE_COMMAND} -E touch ${generated}/Grammar.h
  DEPENDS syntax/Grammar.y)
add_custom_command(
  OUTPUT ${generated}/Lexer.cpp
  COMMAND ${RE2C} -W --no-generation-date -o ${generated}/Lexer.cpp
          ${CMAKE_CURRENT_SOURCE_DIR}/syntax/Lexer.re
  DEPENDS syntax/Lexer.re)
set_source_files_properties(${generated}/Grammar.cpp PROPERTIES
  COMPILE_OPTIONS "-Wno-unused-variable;-Wno-unused-parameter;-Wno-unused-but-set-variable")

tutti_library(tutti_frontend ${generated}/Grammar.cpp ${generated}/Grammar.h ${generated}/Lexer.cpp)
target_include_directories(tutti_frontend PRIVATE ${generated})
target_link_libraries(tutti_frontend PUBLIC tutti_ir)
