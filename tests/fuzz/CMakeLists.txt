# Only the sources that read text are compiled again with the sanitizers.
file(GLOB_RECURSE readers CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/sdk/src/text/*.cpp ${PROJECT_SOURCE_DIR}/framework/src/io/*.cpp)
set(values interface lifetimes measurement notation pauli spec state)
list(TRANSFORM values REPLACE ".+" "${PROJECT_SOURCE_DIR}/sdk/src/\\0.cpp")
add_library(fuzzed STATIC EXCLUDE_FROM_ALL ${readers} ${values} plain_runtime.cpp)
target_include_directories(fuzzed
  PUBLIC ${PROJECT_SOURCE_DIR}/sdk/include ${PROJECT_SOURCE_DIR}/framework/include
  PRIVATE ${PROJECT_SOURCE_DIR}/sdk/src ${PROJECT_SOURCE_DIR}/framework/src)
target_compile_definitions(fuzzed PUBLIC _GLIBCXX_ASSERTIONS)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzzed PUBLIC -O1 -gline-tables-only ${sanitizers})
target_link_options(fuzzed PUBLIC ${sanitizers})
target_link_libraries(fuzzed PUBLIC fmt::fmt
  PRIVATE Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB)

add_custom_target(takens_fuzzers)
foreach(name data side_files spec arrays expressions)
  add_executable(fuzz-${name} EXCLUDE_FROM_ALL ${name}.cpp)
  target_link_libraries(fuzz-${name} PRIVATE fuzzed ZLIB::ZLIB Boost::headers)
  add_dependencies(takens_fuzzers fuzz-${name})
endforeach()
target_include_directories(fuzz-expressions PRIVATE ${PROJECT_SOURCE_DIR}/framework/src)
