# takens_add_plugin(TARGET SOURCE...)
#
# Builds TARGET.so, a plugin that exports its entry point and nothing else.
function(takens_add_plugin target)
  add_library(${target} MODULE ${ARGN})
  target_link_libraries(${target} PRIVATE takens::sdk)
  set_target_properties(${target} PROPERTIES
    PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()
