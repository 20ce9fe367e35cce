move_test(sources SOURCES folders_test.cpp training_images_test.cpp USES move_sources)
