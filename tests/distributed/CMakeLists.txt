move_test(ranks RANKS 1 3 TENSOR_SOURCES ranks_test.cpp USES move_distributed)
move_test(cpu_allocator TENSOR_SOURCES cpu_allocator_test.cpp USES move_distributed)
move_test(gpu_start SOURCES gpu_layout_test.cpp start_deadline_test.cpp USES move_distributed)
