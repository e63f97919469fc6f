file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(takens_framework SHARED ${sources})
batch_by_folder(takens_framework APART "/host/loader\\.cpp$")
add_library(takens::framework ALIAS takens_framework)
# Result and the options grow, so programs must be rebuilt. The number rises with a release that
# makes them grow, so that a stale program fails to load and doesn't misread them.
set_target_properties(takens_framework PROPERTIES
  EXPORT_NAME framework SOVERSION 2 CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(takens_framework
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
target_compile_definitions(takens_framework PRIVATE
  BOOST_DLL_USE_STD_FS TAKENS_VERSION="${PROJECT_VERSION}")
target_link_libraries(takens_framework
  PUBLIC takens::sdk
  PRIVATE Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB Threads::Threads ${CMAKE_DL_LIBS})

add_subdirectory(mpi)
