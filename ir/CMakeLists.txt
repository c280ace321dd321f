tutti_library(tutti_ir)
target_link_libraries(tutti_ir PUBLIC tutti_runtime)
