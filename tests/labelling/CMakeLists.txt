move_test(labelling SOURCES labelling_test.cpp USES move_labelling)
