move_test(batches RANKS 1 2 3 TENSOR_SOURCES batches_test.cpp USES move_data)
