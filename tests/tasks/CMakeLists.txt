move_test(tasks TENSOR_SOURCES additions_test.cpp collapse_test.cpp consensus_test.cpp labelled_views_test.cpp USES move_tasks)
move_test(parity LABEL slow TENSOR_SOURCES parity_test.cpp USES move_tasks)
