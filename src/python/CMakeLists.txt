# The package moveseg, laid out in python/ of the build folder as in a wheel.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/moveseg)
nanobind_add_module(move_python NB_SUPPRESS_WARNINGS binding.cpp)
target_link_libraries(move_python PRIVATE moveseg move_base)
target_compile_options(nanobind-static PRIVATE -w)
set_target_properties(move_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

# Which torch package the binaries need. A libtorch from elsewhere fits none.
if(EXISTS ${MOVE_LIBTORCH}/version.py)
  file(READ ${MOVE_LIBTORCH}/version.py versions)
endif()
string(REGEX MATCH "__version__ = '([^'+]+)" found "${versions}")
set(torch_version ${CMAKE_MATCH_1})
if(TARGET libtorch::nccl AND versions MATCHES "\ncuda[^=]*= '([0-9]+)")
  set(cuda_version ${CMAKE_MATCH_1})
endif()
file(CONFIGURE OUTPUT ${package}/build.json
     CONTENT [[{"version": "@PROJECT_VERSION@", "torch": "@torch_version@", "cuda": "@cuda_version@"}]] @ONLY)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/moveseg moveseg/*.py* moveseg/py.typed)
foreach(source ${sources})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/moveseg/${source} ${package}/${source} SYMBOLIC)
endforeach()
