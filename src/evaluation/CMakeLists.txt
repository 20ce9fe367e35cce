move_layer(evaluation TENSOR_SOURCES inpainting_error.cpp USES move_annotations move_tracking pugixml::pugixml)
