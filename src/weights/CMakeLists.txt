move_layer(weights TENSOR_SOURCES reader.cpp USES move_distributed)
