move_test(supervision SOURCES copy_paste_test.cpp restaging_test.cpp USES move_supervision)
