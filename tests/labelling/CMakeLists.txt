move_test(labelling SOURCES corrections_test.cpp labelling_test.cpp yolo_dataset_test.cpp USES move_labelling)
