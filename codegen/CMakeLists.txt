find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)

tutti_library(tutti_codegen)
target_link_libraries(tutti_codegen PUBLIC tutti_ir)

# Only the back end sees LLVM. It is linked statically, since loading the shared library would
# take longer than most statements do.
file(GLOB back_end CONFIGURE_DEPENDS llvm/*.cpp)
set_source_files_properties(${back_end} PROPERTIES COMPILE_OPTIONS "-isystem;${LLVM_INCLUDE_DIRS}")
llvm_map_components_to_libnames(llvm_libraries orcjit passes native)
target_link_libraries(tutti_codegen PRIVATE ${llvm_libraries})
