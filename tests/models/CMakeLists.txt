add_executable(network_probe)
move_target_sources(network_probe TENSOR_SOURCES network_probe.cpp second_stage_probe.cpp USES move_tasks)
set_target_properties(network_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

move_test(affinity TENSOR_SOURCES affinity_test.cpp border_prior_test.cpp selection_test.cpp spectral_norm_test.cpp USES move_models)
