move_layer(data TENSOR_SOURCES batches.cpp pixels.cpp views.cpp USES move_sources)
