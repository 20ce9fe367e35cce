move_layer(inference TENSOR_SOURCES *.cpp USES move_postprocess)
