find_package(Boost 1.74 QUIET COMPONENTS unit_test_framework filesystem)
if(NOT TARGET Boost::unit_test_framework OR NOT TARGET Boost::filesystem)
  message(STATUS "Boost.Test or Boost.Filesystem is missing: no tests")
  return()
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${support})
# It defines the name of the test module before it includes Boost.Test.
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC BOOST_TEST_DYN_LINK
  TAKENS_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TAKENS_BINARY_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(test_support PUBLIC takens::framework Boost::unit_test_framework
  Boost::filesystem nlohmann_json::nlohmann_json ZLIB::ZLIB Threads::Threads)

add_custom_target(takens_tests)
add_dependencies(takens_tests takens takens_plugins)
if(TARGET takens-mpi)
  takens_add_plugin(faulty-model mpi/faulty_model.cpp)
  set_target_properties(faulty-model PROPERTIES
    EXCLUDE_FROM_ALL ON LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/mpi-plugins)
  add_dependencies(takens_tests takens-mpi faulty-model)
endif()

# Each FOLDER/NAME_test.cpp is one target, test-FOLDER-NAME, and one CTest, FOLDER-NAME. A unity
# build makes one program of a folder, without the files whose global fixture would act on the rest.
include(Programs.cmake)
set(batches "")
file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *_test.cpp)
foreach(source IN LISTS sources)
  string(REPLACE "_test.cpp" "" name ${source})
  string(REPLACE "/" "-" name ${name})
  file(STRINGS ${source} global_fixture REGEX "^BOOST_(TEST_)?GLOBAL_FIXTURE")
  if(CMAKE_UNITY_BUILD AND NOT global_fixture)
    cmake_path(GET source STEM suite)
    string(REGEX REPLACE "-[^-]*$" "" folder ${name})
    list(APPEND batches ${folder})
    list(APPEND batch_${folder} ${source})
    add_custom_target(test-${name})
    add_dependencies(test-${name} tests-${folder})
    add_test(NAME ${name} COMMAND tests-${folder} --run_test=${suite} --log_level=message)
  else()
    add_test_program(test-${name} ${source})
    add_test(NAME ${name} COMMAND test-${name} --log_level=message)
  endif()
  add_dependencies(takens_tests test-${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77)
endforeach()
list(REMOVE_DUPLICATES batches)
foreach(folder IN LISTS batches)
  add_test_batch(tests-${folder} ${batch_${folder}})
endforeach()

# Compiles sources that no library exports into the test FOLDER-NAME, which may include FROM.
function(test_internals folder name from)
  set(target test-${folder}-${name})
  if(CMAKE_UNITY_BUILD)
    set(target tests-${folder})
  endif()
  foreach(source IN LISTS ARGN)
    target_sources(${target} PRIVATE ../${from}/${source}.cpp)
  endforeach()
  target_include_directories(${target} PRIVATE ../${from})
endfunction()
test_internals(forward stage framework/src
  forward/affine_link forward/jacobian_rows forward/link forward/stage)
test_internals(sdk cgroup sdk/src runtime/cgroup)
test_internals(plugins anchored_problem plugins/optimizers auto/anchored_problem)
test_internals(plugins segments plugins/optimizers shooting/segments tomography/snapshots)

if(TARGET takens_python)
  add_dependencies(takens_tests takens_python)
  add_test(NAME python COMMAND ${TAKENS_PYTHON} -m pytest -q tests/python --doctest-modules --pyargs takens
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  add_test(NAME docs COMMAND ${TAKENS_PYTHON} -m pytest -q tests/docs
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python PYTHONDONTWRITEBYTECODE=1
    TAKENS_BUILD=${PROJECT_BINARY_DIR})
  set_tests_properties(python docs PROPERTIES TIMEOUT 900 COST 1000 ENVIRONMENT "${environment}")
endif()

add_subdirectory(broken)
add_subdirectory(released)
add_dependencies(takens_tests takens-conformance)

# The install test and TAKENS_FUZZ build these. This target only tells clang-tidy their flags.
file(GLOB outside ../sdk/templates/*.cpp ../examples/fit_in_memory/*.cpp fuzz/*.cpp)
add_library(built_outside OBJECT EXCLUDE_FROM_ALL ${outside})
set_target_properties(built_outside PROPERTIES UNITY_BUILD OFF)
target_link_libraries(built_outside PRIVATE takens::framework)
target_include_directories(built_outside PRIVATE ../framework/src)
add_subdirectory(benchmarks)

# A plugin that tests load from build/tests/FOLDER.
function(test_plugin target folder source)
  takens_add_plugin(${target} ${source})
  set_target_properties(${target} PROPERTIES
    EXCLUDE_FROM_ALL ON LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/${folder})
  target_compile_options(${target} PRIVATE -O0)
  add_dependencies(takens_tests ${target})
endfunction()
test_plugin(probe-check-derivatives probes probes/check_derivatives.cpp)
test_plugin(model-depolarised example-plugins ../examples/depolarised/depolarised.cpp)
