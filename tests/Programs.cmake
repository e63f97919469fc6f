# How the test files become programs.

function(add_test_program target source)
  add_executable(${target} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${target} PRIVATE test_support)
  # The work is in the libraries; optimising the tests would only slow the build.
  target_compile_options(${target} PRIVATE -O0)
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD OFF RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

# One program for several test files. Each becomes a test suite named after it, and so gets a
# namespace for its own names. The headers come first, to stay outside those namespaces.
# A file that opens takens or takens::test there opens a new namespace, so it is given their names.
function(add_test_batch target)
  set(headers "#include <boost/test/unit_test.hpp>" "#include \"support/process.hpp\"")
  set(suites "")
  foreach(source IN LISTS ARGN)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source STEM suite)
    cmake_path(GET source PARENT_PATH folder)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(STRINGS ${source} includes REGEX "^#include ")
    list(APPEND headers ${includes})
    string(APPEND suites "
BOOST_AUTO_TEST_SUITE(${suite})
namespace takens {
using namespace ::takens;
namespace test { using namespace ::takens::test; using ::takens::test::takens; }
}
#include \"${source}\"
BOOST_AUTO_TEST_SUITE_END()
")
  endforeach()
  list(REMOVE_DUPLICATES headers)
  list(JOIN headers "\n" headers)
  set(batch ${CMAKE_CURRENT_BINARY_DIR}/${target}.cxx)
  file(CONFIGURE OUTPUT ${batch} CONTENT "@headers@\n@suites@" @ONLY)
  add_test_program(${target} ${batch})
  target_include_directories(${target} PRIVATE ${folder})
endfunction()
