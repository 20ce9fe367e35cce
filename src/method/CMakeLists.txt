move_layer(method TENSOR_SOURCES *.cpp USES move_data move_models)
