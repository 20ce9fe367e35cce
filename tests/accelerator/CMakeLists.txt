add_library(pretend_accelerator MODULE)
move_target_sources(pretend_accelerator TENSOR_SOURCES pretend_accelerator.cpp mistakes.cpp)
set_target_properties(pretend_accelerator PROPERTIES LINKER_LANGUAGE CXX
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
