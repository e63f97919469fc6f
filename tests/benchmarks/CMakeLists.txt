# Our side of the benchmark. The SDK hides its kernels, so the program has its own copy of those that
# make up one product with H.
set(kernels algebra.cpp ket.cpp simd_overlaps.cpp simd_pauli.cpp)
list(TRANSFORM kernels PREPEND ${PROJECT_SOURCE_DIR}/sdk/src/kernels/)
add_executable(takens-benchmark EXCLUDE_FROM_ALL driver.cpp product.cpp ${kernels})
target_include_directories(takens-benchmark PRIVATE ${PROJECT_SOURCE_DIR}/sdk/src)
target_compile_definitions(takens-benchmark PRIVATE $<TARGET_PROPERTY:takens_sdk,COMPILE_DEFINITIONS>)
target_link_libraries(takens-benchmark PRIVATE takens::framework Boost::headers hwy::hwy
  nlohmann_json::nlohmann_json)
set_target_properties(takens-benchmark PROPERTIES
  UNITY_BUILD OFF RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
