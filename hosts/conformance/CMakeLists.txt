file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(takens-conformance ${sources})
batch_by_folder(takens-conformance)
add_executable(takens::conformance ALIAS takens-conformance)
set_target_properties(takens-conformance PROPERTIES EXPORT_NAME conformance)
target_include_directories(takens-conformance PRIVATE .)
target_link_libraries(takens-conformance PRIVATE
  takens_arguments takens_startup nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(takens-conformance PRIVATE TAKENS_VERSION="${PROJECT_VERSION}")
