# The package takens: the module _core, and the Python files around it.
if(TAKENS_PYTHON)
  set(Python_EXECUTABLE ${TAKENS_PYTHON})
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(takens_python NB_SUPPRESS_WARNINGS NB_DOMAIN takens ${sources})
get_directory_property(targets BUILDSYSTEM_TARGETS)
list(FILTER targets INCLUDE REGEX "^nanobind")
set_target_properties(${targets} PROPERTIES UNITY_BUILD OFF COMPILE_OPTIONS -w)
target_link_libraries(takens_python PRIVATE takens_commands takens_checks)

# With PYTHONPATH=build/python, the build tree can be imported as the wheel can.
set(package ${PROJECT_BINARY_DIR}/python/takens)
set_target_properties(takens_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/takens CONFIGURE_DEPENDS takens/*.py)
foreach(file IN LISTS files)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/takens/${file} ${package}/${file} SYMBOLIC)
endforeach()

if(SKBUILD)
  include(Wheel.cmake)
endif()
