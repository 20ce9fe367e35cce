# The tests beside it are in Python, as TensorBoard's reader is.
add_executable(report_driver)
set_target_properties(report_driver PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
move_target_sources(report_driver SOURCES report_driver.cpp USES move_report)
