find_package(OpenSSL REQUIRED)

tutti_library(tutti_server)
target_link_libraries(tutti_server PUBLIC tutti_driver PRIVATE Boost::headers OpenSSL::SSL)
