move_layer(postprocess TENSOR_SOURCES pamr.cpp propagation.cpp USES Eigen3::Eigen move_data move_models)
