file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(takens_sdk SHARED ${sources})
# Highway includes these files again for each instruction set.
batch_by_folder(takens_sdk APART "/simd_[^/]*$")
add_library(takens::sdk ALIAS takens_sdk)
set_target_properties(takens_sdk PROPERTIES
  EXPORT_NAME sdk SOVERSION 1 CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_features(takens_sdk PUBLIC cxx_std_20)
target_include_directories(takens_sdk
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
target_include_directories(takens_sdk SYSTEM PUBLIC $<BUILD_INTERFACE:${ARMADILLO_INCLUDE_DIRS}>)
# Armadillo calls LAPACK directly: its wrapper library would load ARPACK and SuperLU at every start.
target_compile_definitions(takens_sdk PUBLIC
  ARMA_DONT_USE_WRAPPER ARMA_DONT_USE_ARPACK ARMA_DONT_USE_SUPERLU ARMA_DONT_USE_HDF5
  ARMA_DONT_USE_OPENMP ARMA_WARN_LEVEL=0 ARMA_DONT_PRINT_EXCEPTIONS)
# Its aligned allocations would bypass the quick path of glibc, and nothing here needs them.
target_compile_definitions(takens_sdk PUBLIC
  ARMA_ALIEN_MEM_ALLOC_FUNCTION=std::malloc ARMA_ALIEN_MEM_FREE_FUNCTION=std::free)
if(SKBUILD)
  # A plugin for the wheel takes the wheel's own headers of fmt, and its LAPACK through this library.
  target_link_libraries(takens_sdk PUBLIC $<BUILD_INTERFACE:fmt::fmt> $<BUILD_INTERFACE:LAPACK::LAPACK>)
  target_compile_definitions(takens_sdk INTERFACE $<INSTALL_INTERFACE:FMT_HEADER_ONLY>)
else()
  target_link_libraries(takens_sdk PUBLIC fmt::fmt LAPACK::LAPACK)
endif()
target_link_libraries(takens_sdk
  PRIVATE Boost::headers hwy::hwy TBB::tbb ZLIB::ZLIB Threads::Threads ${CMAKE_DL_LIBS})
# Complex products without the checks for infinities, which cost a call each.
target_compile_options(takens_sdk PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# At -O2, GCC vectorises a plain loop only if it knows the length.
target_compile_options(takens_sdk PRIVATE -ftree-vectorize)
# Lets its exported functions inline one another, which a reader does for each cell of a table.
target_compile_options(takens_sdk PRIVATE -fno-semantic-interposition)
# A tile is an array of vectors, which the sizeless vectors of SVE and RVV can't form.
target_compile_definitions(takens_sdk PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")

# What `takens new-plugin` copies.
file(GLOB templates RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS templates/*)
foreach(template IN LISTS templates)
  configure_file(${template} ${TAKENS_SHARE_DIR}/${template} COPYONLY)
endforeach()
