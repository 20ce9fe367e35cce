move_layer(postprocess TENSOR_SOURCES dominance.cpp pamr.cpp propagation.cpp USES Eigen3::Eigen move_data move_models)
