move_layer(models TENSOR_SOURCES *.cpp EXCEPT suppression USES move_data move_weights)

# These let its loop be vectorised, and change no result.
set_source_files_properties(detector/suppression.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-trapping-math" SKIP_PRECOMPILE_HEADERS ON)
