# Installs the build tree's bin/, lib/ and share/, with the headers and the CMake package.
# Every path in it is relative, so the tree may be moved. It is lib/ on every system, because the
# framework finds its plugins and share/ from its own place.
include(CMakePackageConfigHelpers)

function(collect_targets directory result)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    collect_targets(${child} more)
    list(APPEND targets ${more})
  endforeach()
  set(${result} ${targets} PARENT_SCOPE)
endfunction()

function(install_relocatable target destination component)
  file(RELATIVE_PATH to_lib /${destination} /lib)
  set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_lib}")
  if(SKBUILD)
    # A wheel keeps no symbolic links, and would hold a second copy of each library.
    install(TARGETS ${target} ${ARGN} RUNTIME DESTINATION ${destination} COMPONENT ${component}
      LIBRARY DESTINATION ${destination} COMPONENT ${component} NAMELINK_SKIP)
  else()
    install(TARGETS ${target} ${ARGN} DESTINATION ${destination} COMPONENT ${component})
  endif()
endfunction()

install_relocatable(takens_sdk lib core EXPORT takensTargets)
install_relocatable(takens_framework lib core EXPORT takensTargets)
install_relocatable(takens-conformance bin core EXPORT takensTargets)

# The other programs, and the modules. One that needs an optional library is a component, and so a
# Debian package, of its own.
collect_targets(${PROJECT_SOURCE_DIR} targets)
list(REMOVE_ITEM targets takens-conformance)
foreach(target IN LISTS targets)
  get_target_property(type ${target} TYPE)
  get_target_property(excluded ${target} EXCLUDE_FROM_ALL)
  if(excluded OR NOT type MATCHES "^(EXECUTABLE|MODULE_LIBRARY)$")
    continue()
  elseif(type STREQUAL "EXECUTABLE")
    get_target_property(folder ${target} RUNTIME_OUTPUT_DIRECTORY)
  else()
    get_target_property(folder ${target} LIBRARY_OUTPUT_DIRECTORY)
  endif()
  file(RELATIVE_PATH destination ${PROJECT_BINARY_DIR} ${folder})
  set(component core)
  if(target MATCHES "[-_](mpi|nlopt)$")
    set(component ${CMAKE_MATCH_1})
  endif()
  if(destination MATCHES "^(bin|lib/takens)(/|$)")
    install_relocatable(${target} ${destination} ${component})
  endif()
endforeach()

install(DIRECTORY sdk/include/ framework/include/ DESTINATION include COMPONENT core)
install(DIRECTORY ${TAKENS_SHARE_DIR}/ DESTINATION share/takens COMPONENT core)
install(DIRECTORY docs examples DESTINATION share/doc/takens COMPONENT core)
install(FILES README.md DESTINATION share/doc/takens COMPONENT core OPTIONAL)

# The build tree is a CMake package too, so that a plugin can be built without installing.
set(package lib/cmake/takens)
set(package_files takensConfig.cmake TakensPlugin.cmake)
foreach(file IN LISTS package_files)
  configure_file(sdk/cmake/${file} ${package}/${file} COPYONLY)
endforeach()
# What was written against one release builds with every later one.
write_basic_package_version_file(${PROJECT_BINARY_DIR}/${package}/takensConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
export(EXPORT takensTargets NAMESPACE takens::
  FILE ${PROJECT_BINARY_DIR}/${package}/takensTargets.cmake)
install(EXPORT takensTargets NAMESPACE takens:: DESTINATION ${package} COMPONENT core)
foreach(file IN LISTS package_files ITEMS takensConfigVersion.cmake)
  install(FILES ${PROJECT_BINARY_DIR}/${package}/${file} DESTINATION ${package} COMPONENT core)
endforeach()
