cmake_minimum_required(VERSION 3.24)
project(moveseg VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "MOVE: object segmentation without labels")

set(MOVE_LIBTORCH "$ENV{MOVE_LIBTORCH}" CACHE PATH "The folder with libtorch's include/ and lib/")
set(MOVE_ARROW "" CACHE PATH "The folder of the pyarrow package, for reading parquet files")
option(MOVE_CUDA "Link libtorch's CUDA kernels" OFF)
option(MOVE_BUNDLE_LIBTORCH "Install a copy of libtorch with the programs" ON)
option(MOVE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MOVE_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Libtorch.cmake)
include(cmake/Arrow.cmake)
include(cmake/Targets.cmake)

# Within another project, only what that project links is built.
set(on_demand)
if(NOT PROJECT_IS_TOP_LEVEL)
  set(on_demand EXCLUDE_FROM_ALL)
endif()
foreach(layer io config distributed data weights models method cache postprocess inference evaluation report
              tasks training labelling library apps)
  add_subdirectory(src/${layer} ${on_demand})
endforeach()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()

if(MOVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
