add_executable(weights_probe)
move_target_sources(weights_probe SOURCES weights_probe.cpp USES move_weights)
set_target_properties(weights_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
