if(TARGET libtorch::nccl)
  set(cuda_source cuda.cpp)
  set(cuda_library libtorch::nccl)
else()
  set(cuda_source no_cuda.cpp)
endif()

move_layer(distributed TENSOR_SOURCES batch_norm.cpp communicator.cpp cpu_allocator.cpp placement.cpp transfer.cpp
           ${cuda_source} USES move_config)
target_link_libraries(move_distributed PRIVATE ${cuda_library})
target_link_libraries(move_distributed_tensors PRIVATE ${cuda_library})

if(MPI_FOUND)
  move_module(mpi SOURCES mpi_module.cpp USES MPI::MPI_CXX)
endif()
