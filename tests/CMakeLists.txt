find_package(GTest REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(move_test_support STATIC)
move_target_sources(move_test_support SOURCES support/fixtures.cpp USES move_io GTest::gmock)
target_include_directories(move_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
add_library(move_mpi_main STATIC)
move_target_sources(move_mpi_main SOURCES support/mpi_main.cpp USES move_distributed move_test_support)
add_dependencies(move_mpi_main move_mpi)

# move_test(NAME [LABEL fast|slow|long] [RANKS n...] ...) builds test-bin/NAME_test and runs it alone.
# With RANKS it brings support/mpi_main.cpp and runs under mpirun, once per count. The other arguments are
# those of move_target_sources.
function(move_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "LABEL" "RANKS;SOURCES;TENSOR_SOURCES;USES")
  set(target ${name}_test)
  if(NOT arg_LABEL)
    set(arg_LABEL fast)
  endif()
  set(main GTest::gmock_main)
  if(arg_RANKS)
    set(main move_mpi_main)
  endif()
  add_executable(${target})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  move_target_sources(${target} SOURCES ${arg_SOURCES} TENSOR_SOURCES ${arg_TENSOR_SOURCES}
               USES ${arg_USES} move_test_support ${main})
  target_compile_options(${target} PRIVATE ${MOVE_QUICK_OPTIONS} -Og)
  if(arg_TENSOR_SOURCES)
    target_compile_options(${target}_tensors PRIVATE -Og)
  endif()

  set(tests)
  if(NOT arg_RANKS)
    add_test(NAME ${name} COMMAND ${target})
    set(tests ${name})
  endif()
  foreach(ranks ${arg_RANKS})
    add_test(NAME ${name}_on_${ranks} COMMAND ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe
             --bind-to none -np ${ranks} $<TARGET_FILE:${target}>)
    list(APPEND tests ${name}_on_${ranks})
  endforeach()
  set_tests_properties(${tests} PROPERTIES LABELS ${arg_LABEL} TIMEOUT 900)
endfunction()

# Two types of one name in different headers break the one-definition rule, and no linker says so. In a file that
# includes every header, the compiler does. clang-tidy keeps the types of source files in unnamed namespaces.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.h)
list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
string(JOIN "" includes ${headers})
file(CONFIGURE OUTPUT all_headers.cpp CONTENT "${includes}")
add_library(all_headers STATIC)
move_target_sources(all_headers TENSOR_SOURCES ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp USES move_cache move_config PkgConfig::ffmpeg)

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
