# Under pip, libtorch and Arrow are those of the Python that builds.
function(move_find_wheel variable package)
  execute_process(COMMAND ${Python_EXECUTABLE} -c
                  "import importlib.util as u; s = u.find_spec('${package}'); print(s.submodule_search_locations[0] if s else '')"
                  OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(${variable} "${folder}" PARENT_SCOPE)
endfunction()
move_find_wheel(MOVE_LIBTORCH torch)
move_find_wheel(MOVE_ARROW pyarrow)
if(NOT MOVE_LIBTORCH)
  message(FATAL_ERROR "${Python_EXECUTABLE} has no torch. Install it, or leave out --no-build-isolation.")
endif()
if(EXISTS ${MOVE_LIBTORCH}/lib/libtorch_cuda.so)
  set(MOVE_CUDA ON)
endif()

# pip builds in a temporary environment. CMake keeps implicit folders out of the binaries' search paths.
file(GLOB nvidia_folders ${MOVE_LIBTORCH}/../nvidia/*/lib)
foreach(folder ${MOVE_LIBTORCH}/lib ${MOVE_ARROW} ${nvidia_folders})
  cmake_path(NORMAL_PATH folder)
  list(APPEND CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES ${folder})
  add_link_options(LINKER:-rpath-link,${folder})
endforeach()
