# Functions that declare a layer's library and a program.
# Files listed under TENSOR_SOURCES may use libtorch; the others cannot, and compile much faster.

add_library(move_base INTERFACE)
target_include_directories(move_base INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(move_base INTERFACE spdlog::spdlog nlohmann_json::nlohmann_json opencv::core Threads::Threads)

set(plain_headers <algorithm> <chrono> <filesystem> <fstream> <functional> <map> <memory> <optional> <span>
    <string> <vector> <fmt/format.h> <spdlog/spdlog.h> <opencv2/core.hpp>)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/headers.cpp CONTENT "")
foreach(kind plain tensor)
  add_library(move_${kind}_headers OBJECT ${PROJECT_BINARY_DIR}/headers.cpp)
  target_link_libraries(move_${kind}_headers PUBLIC move_base)
  target_precompile_headers(move_${kind}_headers PRIVATE ${plain_headers})
endforeach()
target_link_libraries(move_tensor_headers PUBLIC libtorch::core)
target_precompile_headers(move_tensor_headers PRIVATE <ATen/ATen.h>)

# Code that only calls libtorch gains nothing from -O2. From GCC 13, the precompiled headers need what -O2 sets.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-munroll-only-small-loops MOVE_HAS_UNROLL_FLAG)
set(MOVE_QUICK_OPTIONS -O1)
if(MOVE_HAS_UNROLL_FLAG)
  list(APPEND MOVE_QUICK_OPTIONS -munroll-only-small-loops -mvzeroupper)
endif()

# move_target_sources(TARGET [SOURCES file...] [TENSOR_SOURCES file...] [USES library...])
function(move_target_sources target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;TENSOR_SOURCES;USES")
  target_sources(${target} PRIVATE ${arg_SOURCES})
  target_link_libraries(${target} PUBLIC move_base ${arg_USES})
  target_precompile_headers(${target} REUSE_FROM move_plain_headers)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MOVE_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  get_target_property(type ${target} TYPE)
  if(type STREQUAL EXECUTABLE)
    # CMake would pass -fPIE, with which the precompiled header is not valid.
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    target_compile_options(${target} PRIVATE -fPIC)
  endif()
  if(arg_TENSOR_SOURCES)
    add_library(${target}_tensors OBJECT ${arg_TENSOR_SOURCES})
    target_link_libraries(${target}_tensors PRIVATE move_base libtorch::core ${arg_USES})
    target_precompile_headers(${target}_tensors REUSE_FROM move_tensor_headers)
    target_compile_options(${target}_tensors PRIVATE ${MOVE_QUICK_OPTIONS})
    set_target_properties(${target}_tensors PROPERTIES UNITY_BUILD ${MOVE_UNITY} UNITY_BUILD_BATCH_SIZE 0)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_tensors>)
    target_link_libraries(${target} PRIVATE libtorch::link)
  endif()
endfunction()

# move_layer(NAME [TENSOR_SOURCES pattern... [EXCEPT stem]] [USES library...]) makes the library move_NAME of all
# the sources under the current folder.
function(move_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "EXCEPT" "TENSOR_SOURCES;USES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  set(tensor_sources)
  if(arg_TENSOR_SOURCES)
    file(GLOB_RECURSE tensor_sources CONFIGURE_DEPENDS ${arg_TENSOR_SOURCES})
    list(FILTER tensor_sources EXCLUDE REGEX "/${arg_EXCEPT}[.]cpp$")
    list(REMOVE_ITEM sources ${tensor_sources})
  endif()
  list(FILTER sources EXCLUDE REGEX "/((no_)?cuda|[a-z]+_module(/[a-z_]+)?)[.]cpp$")  # These need optional libraries.
  add_library(move_${name} STATIC)
  move_target_sources(move_${name} SOURCES ${sources} TENSOR_SOURCES ${tensor_sources} USES ${arg_USES})
endfunction()

# move_program(NAME ...) makes bin/NAME; the arguments are those of move_target_sources.
add_custom_target(programs)
function(move_program name)
  add_executable(${name})
  move_target_sources(${name} ${ARGN})
  add_dependencies(programs ${name})
  set_property(GLOBAL APPEND PROPERTY MOVE_PROGRAMS ${name})
endfunction()

# move_module(NAME SOURCES file... USES library...) makes lib/move/NAME.so, which io/module.h loads on demand.
function(move_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  add_library(move_${name} MODULE ${arg_SOURCES})
  target_link_libraries(move_${name} PRIVATE move_base ${arg_USES})
  target_link_options(move_${name} PRIVATE LINKER:--no-undefined)
  set_target_properties(move_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/move)
  add_dependencies(programs move_${name})
  set_property(GLOBAL APPEND PROPERTY MOVE_MODULES move_${name})
endfunction()

# The programs find their recipes in ../share/move, in the build tree as after installing.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/move)
set(MOVE_VERSION_FILE ${PROJECT_BINARY_DIR}/share/move/version)
add_custom_target(move_version ALL VERBATIM
                  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                          -DFILE=${MOVE_VERSION_FILE} -P ${PROJECT_SOURCE_DIR}/cmake/Version.cmake)
add_dependencies(programs move_version)
set(MOVE_SHARED_FOLDERS configs datasets models)
foreach(folder ${MOVE_SHARED_FOLDERS})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/move/${folder} SYMBOLIC)
endforeach()
