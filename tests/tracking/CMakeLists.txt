move_test(tracking SOURCES subject_test.cpp USES move_tracking)
