add_library(meter MODULE)
move_target_sources(meter TENSOR_SOURCES meter.cpp USES MPI::MPI_CXX)
set_source_files_properties(meter.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)  # MPI may add -pthread.
set_target_properties(meter PROPERTIES LINKER_LANGUAGE CXX LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

add_executable(score_models)
move_target_sources(score_models TENSOR_SOURCES score_models.cpp USES move_evaluation)
add_executable(probe_discriminator)
move_target_sources(probe_discriminator TENSOR_SOURCES probe_discriminator.cpp USES move_training)
set_target_properties(score_models probe_discriminator PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
