# `cpack` in the build folder makes takens_*.deb, and one more for each optional module.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "takens" CACHE STRING "The Maintainer field of the Debian packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# Depends comes from the binaries. The libraries of takens itself are found in the build tree.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR}/lib)

set(CPACK_DEBIAN_CORE_PACKAGE_NAME takens)
set(CPACK_DEBIAN_CORE_DESCRIPTION "The programs, the bundled plugins, the studies and the SDK.")
# Only for building plugins.
set(CPACK_DEBIAN_CORE_PACKAGE_RECOMMENDS
  "cmake, make, g++, libfmt-dev, libarmadillo-dev, libopenblas-dev")
set(CPACK_DEBIAN_CORE_PACKAGE_SUGGESTS "takens-mpi, takens-nlopt")

set(CPACK_DEBIAN_MPI_DESCRIPTION "The module that shares a run among MPI ranks.")
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "takens (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_MPI_PACKAGE_RECOMMENDS mpi-default-bin)
set(CPACK_DEBIAN_NLOPT_DESCRIPTION "The optimizer plugin that calls NLopt.")
set(CPACK_DEBIAN_NLOPT_PACKAGE_DEPENDS "takens (= ${PROJECT_VERSION})")

include(CPack)
