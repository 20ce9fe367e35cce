add_executable(image_probe)
set_target_properties(image_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
move_target_sources(image_probe SOURCES ../support/image_probe.cpp USES move_postprocess)

move_test(postprocess SOURCES bridges_test.cpp certainty_test.cpp instance_map_test.cpp instance_masks_test.cpp
          matte_test.cpp zoom_test.cpp
          TENSOR_SOURCES dominance_test.cpp propagation_test.cpp USES move_postprocess)
