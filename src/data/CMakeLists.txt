move_layer(data TENSOR_SOURCES batches.cpp pixels.cpp quantize.cpp views.cpp USES move_sources)
