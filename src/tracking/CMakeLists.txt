move_layer(tracking USES Eigen3::Eigen move_inference)
move_module(flow SOURCES flow_module.cpp USES opencv::video)
