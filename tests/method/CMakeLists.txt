move_test(method TENSOR_SOURCES method_test.cpp USES move_tasks)
