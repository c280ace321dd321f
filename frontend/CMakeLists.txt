find_program(RE2C re2c REQUIRED)
find_program(LEMON lemon REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

set(grammar Tokens Expressions Queries Commands Connections Procedures Security Automaton)
list(TRANSFORM grammar REPLACE .+ ${CMAKE_CURRENT_SOURCE_DIR}/syntax/grammar/\\0.y)

# lemon fails on a conflict. -c keeps every reduction explicit, which soft keywords need: a keyword
# falls back to a name exactly where it has no action of its own. sed keeps the token names without
# the coverage table, which all threads would write.
add_custom_command(
  OUTPUT ${generated}/Grammar.cpp ${generated}/Grammar.h
  COMMAND ${CMAKE_COMMAND} -E cat ${grammar} > ${generated}/Grammar.y
  COMMAND ${LEMON} -c -q -d${generated} ${generated}/Grammar.y
  COMMAND sed "s/^#if defined(YYCOVERAGE) || .*/#if 1/" ${generated}/Grammar.c > ${generated}/Grammar.cpp
  COMMAND ${CMAKE_COMMAND} -E touch ${generated}/Grammar.h
  DEPENDS ${grammar}
  VERBATIM)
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
