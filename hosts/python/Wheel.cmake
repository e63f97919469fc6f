# What the wheel holds besides the installed tree, which lies in the package's folder.
set_target_properties(takens_python PROPERTIES INSTALL_RPATH "$ORIGIN/lib")
install(TARGETS takens_python DESTINATION . COMPONENT core)
install(FILES takens_launcher.py DESTINATION ${SKBUILD_PLATLIB_DIR} COMPONENT core)

# A plugin must see the same Armadillo as the SDK did, and should need nothing but a compiler.
set(bundled include/takens-bundled)
find_path(TAKENS_FMT_INCLUDE_DIR fmt/core.h REQUIRED)
install(DIRECTORY ${TAKENS_FMT_INCLUDE_DIR}/fmt ${ARMADILLO_INCLUDE_DIR}/armadillo_bits
  DESTINATION ${bundled} COMPONENT core)
install(FILES ${ARMADILLO_INCLUDE_DIR}/armadillo DESTINATION ${bundled} COMPONENT core)

# The licences of all that is compiled or copied in, where Debian's packages have them.
set(licences share/doc/takens/licences)
install(FILES ${nanobind_ROOT}/../../nanobind-${nanobind_VERSION}.dist-info/licenses/LICENSE
  DESTINATION ${licences} RENAME nanobind.txt COMPONENT core OPTIONAL)
foreach(name libarmadillo-dev libboost-dev libfmt-dev libgfortran5 libhwy-dev libnlopt-dev
    libopenblas-dev libtbb-dev nlohmann-json3-dev)
  file(REAL_PATH /usr/share/doc/${name}/copyright file)
  install(FILES ${file} DESTINATION ${licences} RENAME ${name}.txt COMPONENT core OPTIONAL)
endforeach()
