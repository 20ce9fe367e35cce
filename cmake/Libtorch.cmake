# Defines libtorch::link (the libraries), libtorch::core (with headers) and, where libtorch was built with CUDA, libtorch::nccl.
# libtorch's own CMake package is not used: it demands a CUDA toolkit even for work on a CPU.
if(NOT EXISTS ${MOVE_LIBTORCH}/lib/libtorch_cpu.so)
  message(FATAL_ERROR "There is no lib/libtorch_cpu.so in MOVE_LIBTORCH='${MOVE_LIBTORCH}'. "
                      "Run launch/setup, or pass -DMOVE_LIBTORCH=DIR.")
endif()

# libtorch bundles a newer fmt than spdlog was built with, so only its own headers are exposed.
set(torch_include ${PROJECT_BINARY_DIR}/libtorch)
file(MAKE_DIRECTORY ${torch_include})
foreach(folder ATen c10 caffe2 torch)
  file(CREATE_LINK ${MOVE_LIBTORCH}/include/${folder} ${torch_include}/${folder} SYMBOLIC)
endforeach()

add_library(libtorch::link INTERFACE IMPORTED)
add_library(libtorch::core INTERFACE IMPORTED)
target_link_libraries(libtorch::core INTERFACE libtorch::link)
target_include_directories(libtorch::core INTERFACE ${torch_include} ${torch_include}/torch/csrc/api/include)
target_link_libraries(libtorch::link INTERFACE ${MOVE_LIBTORCH}/lib/libtorch_cpu.so ${MOVE_LIBTORCH}/lib/libc10.so)
if(MOVE_CUDA)
  if(NOT EXISTS ${MOVE_LIBTORCH}/lib/libtorch_cuda.so)
    message(FATAL_ERROR "The libtorch in ${MOVE_LIBTORCH} has no CUDA kernels. Use another, or pass --cpu to launch/setup.")
  endif()
  # Its kernels register themselves as it loads; no symbol of it is named.
  target_link_libraries(libtorch::link INTERFACE
                        -Wl,--push-state,--no-as-needed ${MOVE_LIBTORCH}/lib/libtorch_cuda.so -Wl,--pop-state)
endif()

if(EXISTS ${MOVE_LIBTORCH}/lib/libc10_cuda.so)
  # The copies that libtorch loads come first: the system's may be other versions under the same names.
  cmake_path(GET MOVE_LIBTORCH PARENT_PATH wheels)
  file(GLOB cuda_roots ${wheels}/nvidia/cu1* ${wheels}/nvidia/cuda_* ${wheels}/nvidia/nccl)
  list(APPEND cuda_roots ${MOVE_LIBTORCH} $ENV{NCCL_HOME} $ENV{CUDA_HOME} /usr/local/cuda)
  foreach(scope NO_DEFAULT_PATH "")
    set(places HINTS ${cuda_roots} PATH_SUFFIXES include lib lib64 NO_CACHE ${scope})
    find_path(MOVE_CUDA_INCLUDE cuda_runtime_api.h ${places})
    find_path(MOVE_NCCL_INCLUDE nccl.h ${places})
    find_library(MOVE_CUDART NAMES libcudart.so.13 libcudart.so.12 cudart NAMES_PER_DIR ${places})
    find_library(MOVE_NCCL libnccl.so.2 ${places})
    # The runtime's headers include these two, whose wheels torch does not need. Triton's has a copy of the first.
    find_path(MOVE_CRT_INCLUDE crt/host_defines.h ${places} HINTS ${wheels}/triton/backends/nvidia)
    find_path(MOVE_CCCL_INCLUDE nv/target ${places})
  endforeach()
endif()

set(cuda_problem)
if(NOT (MOVE_CUDA_INCLUDE AND MOVE_NCCL_INCLUDE AND MOVE_CUDART AND MOVE_NCCL))
  set(cuda_problem "NCCL or the CUDA runtime was not found. Set NCCL_HOME and CUDA_HOME.")
elseif(NOT (MOVE_CRT_INCLUDE AND MOVE_CCCL_INCLUDE))
  set(header_wheels "nvidia-cuda-crt nvidia-cuda-cccl")
  if(MOVE_CUDART MATCHES "so[.]12")
    set(header_wheels "nvidia-cuda-nvcc-cu12 nvidia-cuda-cccl-cu12")
  endif()
  string(CONCAT cuda_problem "CUDA's header crt/host_defines.h or nv/target was not found. Set CUDA_HOME to a CUDA "
                "toolkit, or run this with the Python that has your torch: pip install ${header_wheels}")
  if(NOT MOVE_CUDA)
    message(WARNING "This build will have no NCCL. ${cuda_problem}")
  endif()
endif()
if(NOT cuda_problem)
  add_library(libtorch::nccl INTERFACE IMPORTED)
  target_include_directories(libtorch::nccl INTERFACE ${MOVE_NCCL_INCLUDE} ${MOVE_CUDA_INCLUDE} ${MOVE_CCCL_INCLUDE}
                             ${MOVE_CRT_INCLUDE})
  target_link_libraries(libtorch::nccl INTERFACE ${MOVE_LIBTORCH}/lib/libc10_cuda.so ${MOVE_NCCL} ${MOVE_CUDART})
elseif(MOVE_CUDA)
  message(FATAL_ERROR ${cuda_problem})
endif()
