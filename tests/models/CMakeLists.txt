add_executable(network_probe)
move_sources(network_probe TENSOR_SOURCES network_probe.cpp second_stage_probe.cpp USES move_method move_models)
add_executable(weights_probe)
move_sources(weights_probe SOURCES weights_probe.cpp USES move_models)
set_target_properties(network_probe weights_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

move_test(likeness TENSOR_SOURCES likeness_test.cpp USES move_models)
