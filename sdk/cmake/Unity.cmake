# With CMAKE_UNITY_BUILD, which ./run sets, the sources of a target are compiled as one batch, so
# that heavy headers are parsed and instantiated once. File-local names must differ within a batch.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
if(CMAKE_UNITY_BUILD)
  # GCC takes a batch's sources for headers, where a member of a file-local type would be a fault.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()

# batch_by_folder(TARGET [APART regex])
#
# Splits a large target into a batch for each folder. Sources that match APART stay on their own.
function(batch_by_folder target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" APART "")
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  if(arg_APART)
    list(FILTER sources EXCLUDE REGEX "${arg_APART}")
  endif()
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
