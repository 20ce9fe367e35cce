move_layer(training TENSOR_SOURCES *.cpp USES move_cache move_report move_tasks)
