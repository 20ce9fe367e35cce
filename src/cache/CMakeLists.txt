move_layer(cache USES HDF5::HDF5 move_distributed)
