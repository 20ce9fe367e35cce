move_test(batches RANKS 1 2 3 TENSOR_SOURCES batches_test.cpp USES move_tasks)
move_test(collapse SOURCES collapse_test.cpp USES move_tasks)
move_test(labelled_views TENSOR_SOURCES labelled_views_test.cpp USES move_tasks)
move_test(parity LABEL slow RANKS 1 2 TENSOR_SOURCES parity_test.cpp USES move_inference move_tasks)
