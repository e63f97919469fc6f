file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(takens ${sources})
target_link_libraries(takens PRIVATE takens_commands takens_startup Threads::Threads)

# The programs look for the bundled studies beside their own tree.
file(GLOB studies CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/studies/*.json)
foreach(study IN LISTS studies)
  get_filename_component(name ${study} NAME)
  configure_file(${study} ${TAKENS_SHARE_DIR}/studies/${name} COPYONLY)
endforeach()
