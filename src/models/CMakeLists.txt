move_layer(models TENSOR_SOURCES *.cpp USES move_weights opencv::imgproc)
