# find_package(takens) gives:
#   takens::sdk          what a plugin links to
#   takens::framework    for programs that load plugins and fit
#   takens::conformance  the program takens-conformance
#   takens_add_plugin(TARGET SOURCE...)

# The wheel has the headers of fmt and Armadillo in it.
get_filename_component(takens_bundled_headers "${CMAKE_CURRENT_LIST_DIR}/../../../include/takens-bundled" ABSOLUTE)
if(EXISTS "${takens_bundled_headers}")
  set(TAKENS_ARMADILLO_INCLUDE_DIR "${takens_bundled_headers}")
else()
  include(CMakeFindDependencyMacro)
  find_dependency(fmt)
  find_dependency(LAPACK)
  # Only Armadillo's headers are used, and only by optimizers and takens/dense.hpp.
  find_path(TAKENS_ARMADILLO_INCLUDE_DIR armadillo)
  mark_as_advanced(TAKENS_ARMADILLO_INCLUDE_DIR)
endif()

include("${CMAKE_CURRENT_LIST_DIR}/takensTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/TakensPlugin.cmake")
if(TAKENS_ARMADILLO_INCLUDE_DIR)
  target_include_directories(takens::sdk INTERFACE "${TAKENS_ARMADILLO_INCLUDE_DIR}")
endif()
