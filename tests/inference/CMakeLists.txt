add_executable(picture_probe)
set_target_properties(picture_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
move_sources(picture_probe SOURCES ../support/picture_probe.cpp USES move_inference)

move_test(labelling SOURCES labelling_test.cpp zoom_test.cpp USES move_inference)
