add_executable(network_probe)
move_sources(network_probe TENSOR_SOURCES network_probe.cpp second_stage_probe.cpp USES move_tasks)
add_executable(weights_probe)
move_sources(weights_probe SOURCES weights_probe.cpp USES move_weights)
set_target_properties(network_probe weights_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

move_test(affinity TENSOR_SOURCES affinity_test.cpp USES move_models)
