move_test(method TENSOR_SOURCES method_test.cpp target_test.cpp USES move_inference move_method)
