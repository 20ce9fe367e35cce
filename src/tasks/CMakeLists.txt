move_layer(tasks TENSOR_SOURCES *.cpp USES move_evaluation move_method move_supervision)
