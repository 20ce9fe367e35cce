# The library for other projects. It is shared, so that they need not find what it uses.
add_library(moveseg SHARED call.cpp evaluate.cpp logging.cpp segmenter.cpp)
add_library(moveseg::moveseg ALIAS moveseg)
target_link_libraries(moveseg PRIVATE move_evaluation)
target_include_directories(moveseg PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:include>)
target_compile_features(moveseg INTERFACE cxx_std_17)
target_link_options(moveseg PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)
set_target_properties(moveseg PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
if(NOT SKBUILD)  # A wheel cannot hold the links that versions need.
  set_target_properties(moveseg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
endif()
add_dependencies(programs moveseg)
