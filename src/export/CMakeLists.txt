move_layer(export TENSOR_SOURCES *.cpp USES move_inference)
