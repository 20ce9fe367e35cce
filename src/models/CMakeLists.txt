move_layer(models TENSOR_SOURCES *.cpp USES move_weights opencv::imgproc)

# These let the loop of NMS be vectorised, and change no result.
set_source_files_properties(detection/box_ops.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-trapping-math" SKIP_PRECOMPILE_HEADERS ON)
