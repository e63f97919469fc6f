# The parser of options, and the wording of progress, which the hosts share.
add_library(takens_arguments STATIC common/arguments.cpp common/progress_text.cpp)
target_include_directories(takens_arguments PUBLIC .)
target_link_libraries(takens_arguments PUBLIC takens::framework PRIVATE Boost::program_options)

# An object library, since nothing calls into it: it runs as a program loads.
add_library(takens_startup OBJECT common/startup.cpp)

# The commands and their options, which the command line and Python share.
file(GLOB sources CONFIGURE_DEPENDS commands/*.cpp)
add_library(takens_commands STATIC ${sources})
target_link_libraries(takens_commands PUBLIC takens_arguments PRIVATE nlohmann_json::nlohmann_json)

add_subdirectory(cli)
add_subdirectory(conformance)
if(TAKENS_PYTHON OR SKBUILD)
  add_subdirectory(python)
endif()
