cmake_minimum_required(VERSION 3.22)
project(takens VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Reconstructs a quantum Hamiltonian from time-delayed measurements")

option(TAKENS_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
option(TAKENS_FUZZ "Define the libFuzzer programs (Clang only); the target takens_fuzzers builds them" OFF)
option(TAKENS_BUILD_TESTS "Define the tests; the target takens_tests builds them" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# A new version of a shared library needs no relinking of the forty that use it.
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)

# The build tree has the shape of the installed one, so the programs find their parts alike in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(TAKENS_PLUGIN_DIR ${PROJECT_BINARY_DIR}/lib/takens/plugins)
set(TAKENS_SHARE_DIR ${PROJECT_BINARY_DIR}/share/takens)
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)

# Designated initializers leave out defaulted fields on purpose.
add_compile_options(-Wall -Wextra -Wpedantic -Wno-missing-field-initializers)
if(TAKENS_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()

find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(Armadillo REQUIRED)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(TBB REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)

include(sdk/cmake/TakensPlugin.cmake)
include(sdk/cmake/Unity.cmake)
add_subdirectory(sdk)
add_subdirectory(framework)
add_subdirectory(plugins)
add_subdirectory(hosts)
include(sdk/cmake/Install.cmake)
include(sdk/cmake/Debian.cmake)

if(TAKENS_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(TAKENS_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
