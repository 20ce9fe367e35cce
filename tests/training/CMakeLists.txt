move_test(usage TENSOR_SOURCES usage_test.cpp USES move_training)
