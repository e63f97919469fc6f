# What others wrote against each release, built from its own headers and sources.
set(fixtures ${PROJECT_SOURCE_DIR}/tests/fixtures)

# Builds TARGET for the tests, into FOLDER, with any further folders of headers ahead of today's.
function(released_target target folder)
  target_include_directories(${target} BEFORE PRIVATE ${ARGN})
  target_compile_options(${target} PRIVATE -O0)
  set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON UNITY_BUILD OFF
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder}
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder})
  add_dependencies(takens_tests ${target})
endfunction()

# MINOR is the minor version of the headers.
function(layout_program name minor)
  add_executable(layout-${name} layout.cpp)
  target_compile_definitions(layout-${name} PRIVATE RELEASE=${minor})
  target_link_libraries(layout-${name} PRIVATE takens::sdk)
  released_target(layout-${name} bin ${ARGN})
endfunction()

foreach(minor 1 2)
  set(version 0.${minor})
  set(release ${fixtures}/release-${version})
  foreach(kind model observable schedule loss optimizer)
    set(NAME old-${kind})
    configure_file(${release}/templates/${kind}.cpp ${version}/${NAME}.cpp @ONLY)
    takens_add_plugin(${NAME}-${version} ${CMAKE_CURRENT_BINARY_DIR}/${version}/${NAME}.cpp)
    released_target(${NAME}-${version} plugins-${version} ${release}/include)
  endforeach()
  add_executable(fit-in-memory-${version} ${release}/fit_in_memory.cpp)
  target_link_libraries(fit-in-memory-${version} PRIVATE takens::framework)
  released_target(fit-in-memory-${version} bin)
  layout_program(${version} ${minor} ${release}/include)
endforeach()

takens_add_plugin(old-damped damped_model.cpp)
released_target(old-damped plugins-0.1 ${fixtures}/release-0.1/include)
takens_add_plugin(old-depolarised ${fixtures}/release-0.2/depolarised.cpp)
released_target(old-depolarised plugins-0.2 ${fixtures}/release-0.2/include)

# Copies one of today's headers with LINE added after ANCHOR, to show that the guard notices.
set(altered ${CMAKE_CURRENT_BINARY_DIR}/altered)
function(alter_header header anchor line)
  set(source ${PROJECT_SOURCE_DIR}/sdk/include/takens/${header})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  string(REPLACE "${anchor};" "${anchor};\n  ${line};" text "${text}")
  file(CONFIGURE OUTPUT ${altered}/takens/${header} CONTENT "@text@" @ONLY)
endfunction()
alter_header(predictor.hpp "double time_offset = 0" "double control = 0")
alter_header(experiment.hpp "bool shifts_time = false" "bool fits_in_the_padding = false")
alter_header(loss.hpp "gentler() const" "virtual void one_more_method() const {}")

layout_program(today ${PROJECT_VERSION_MINOR})
layout_program(altered ${PROJECT_VERSION_MINOR} ${altered})
