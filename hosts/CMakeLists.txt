# The command-line parser that both programs use.
add_library(takens_arguments STATIC common/arguments.cpp)
target_include_directories(takens_arguments PUBLIC .)
target_link_libraries(takens_arguments PUBLIC takens::framework PRIVATE Boost::program_options)

# An object library, since nothing calls into it: it runs as a program loads.
add_library(takens_startup OBJECT common/startup.cpp)

add_subdirectory(cli)
add_subdirectory(conformance)
