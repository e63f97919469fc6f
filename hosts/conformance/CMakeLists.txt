# Python runs the checks too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(takens_checks STATIC ${sources})
batch_by_folder(takens_checks)
target_include_directories(takens_checks PRIVATE . INTERFACE ..)
target_link_libraries(takens_checks
  PUBLIC takens::framework PRIVATE Boost::headers nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(takens_checks PUBLIC TAKENS_VERSION="${PROJECT_VERSION}")

add_executable(takens-conformance main.cpp)
add_executable(takens::conformance ALIAS takens-conformance)
set_target_properties(takens-conformance PROPERTIES EXPORT_NAME conformance)
target_link_libraries(takens-conformance PRIVATE takens_checks takens_arguments takens_startup)
